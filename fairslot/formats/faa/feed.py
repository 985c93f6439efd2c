"""The FAA's own forms of a flight list, as they arrive on `fairslot.adl` or lie in a file."""

from datetime import datetime

from fairslot.errors import InputError
from fairslot.files.limits import MAX_DOCUMENT_BYTES, require_size
from fairslot.files.report import Report, naming
from fairslot.files.text import decode
from fairslot.formats.faa.adl import is_adl, parse_adl
from fairslot.formats.faa.tfmdata import parse_tfmdata
from fairslot_schemas import FlightList

__all__ = ["parse_flight_lists"]


def parse_flight_lists(data: bytes, fca: str | None) -> list[FlightList]:
    """The lists in a record of ADL text or TFMData, each FCA's oldest first.

    `fca` is used where the content names none. Any fault, one unusable row included, raises `InputError`.
    """
    with naming("the record"):
        require_size(len(data), MAX_DOCUMENT_BYTES)
        report = Report()
        lists = parse_feed(decode(data), fca or None, None, report)
        report.require_all_used()
        return lists


def parse_feed(text: str, fca: str | None, near: datetime | None, report: Report) -> list[FlightList]:
    if text.lstrip().startswith("<"):
        return parse_tfmdata(text, fca, report)
    if is_adl(text):
        return parse_adl(text, fca, near, report)
    raise InputError("is not JSON, nor TFMData XML, nor ADL text with a START_UPDATE line")
