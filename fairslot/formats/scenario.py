"""The scenario file."""

import os

from fairslot.formats.json_file import read_json
from fairslot.formats.report import naming
from fairslot.formats.source import open_source
from fairslot_schemas import Scenario

__all__ = ["read_scenario"]


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Raises `InputError`, which names the file, the field and the cause."""
    with naming(path):
        return Scenario.model_validate(read_json(open_source(path)))
