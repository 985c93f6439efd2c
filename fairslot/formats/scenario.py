"""The scenario file."""

import os

from fairslot.files.json_file import read_json
from fairslot.files.report import naming
from fairslot.files.source import open_source
from fairslot_schemas import Scenario

__all__ = ["read_scenario"]


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Raises `InputError`, which names the file, the field and the cause."""
    with naming(path):
        return Scenario.model_validate(read_json(open_source(path)))
