"""Coverage-guided fuzzing of the ADL and TFMData parsers, which may raise InputError and nothing else.

pip install atheris && python -m tests.fuzz.feeds adl|tfmdata [SECONDS]

An input that breaks the rule is saved as crash-* in the temporary folder. Keep it as a case in tests/formats.
"""

import contextlib
import re
import sys
import tempfile
from pathlib import Path

import atheris

from tests.formats import samples

with atheris.instrument_imports(include=["fairslot", "fairslot_schemas"]):
    from fairslot.errors import InputError
    from fairslot.formats.faa.feed import parse_flight_lists
    from fairslot_schemas import FlightList


def parse(data):
    lists = []
    try:
        lists = parse_flight_lists(data, "KEY" if len(data) % 2 else None)
    except InputError as error:
        str(error).encode()  # The reason must fit in a dead letter's header.
    for flight_list in lists:
        assert FlightList.model_validate_json(flight_list.model_dump_json()) == flight_list


def main(kind, seconds="60"):
    sample = {"adl": samples.ADL, "tfmdata": samples.TFMDATA}[kind]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("corpus").mkdir()
        Path("corpus/utf-8").write_text(sample, "utf-8")
        Path("corpus/utf-16").write_text(sample, "utf-16")
        words = {*re.findall(r"[\w:/-]{2,}", sample), "<!DOCTYPE", "&#0;", "+23:59", "9999", "cp1252", "utf-7"}
        Path("words").write_text("".join(f'"{word}"\n' for word in sorted(words)))
        flags = [f"-max_total_time={seconds}", f"-artifact_prefix={tempfile.gettempdir()}/", "-timeout=5"]
        atheris.Setup([sys.argv[0], "corpus", "-dict=words", *flags], parse)
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
