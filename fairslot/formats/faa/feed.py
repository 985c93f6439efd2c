"""The FAA's own forms of a flight list, as they arrive on `fairslot.adl`."""

from fairslot.errors import InputError
from fairslot.files.limits import MAX_DOCUMENT_BYTES, require_size
from fairslot.files.report import Report, naming
from fairslot.files.text import decode
from fairslot.formats.faa.adl import is_adl, parse_adl
from fairslot.formats.faa.tfmdata import is_tfmdata, parse_record
from fairslot_schemas import FlightList

__all__ = ["parse_flight_lists"]


def parse_flight_lists(data: bytes, fca: str | None) -> list[FlightList]:
    """The lists in a record of ADL text or TFMData, each FCA's oldest first.

    `fca` is used where the content names none. Any fault, one unusable row included, raises `InputError`.
    """
    with naming("the record"):
        require_size(len(data), MAX_DOCUMENT_BYTES)
        report = Report()
        if is_adl(text := decode(data)):
            lists = parse_adl(text, fca or None, None, report)
        elif is_tfmdata(text):
            lists = parse_record(text, fca or None, report)
        else:
            raise InputError("is not JSON, nor TFMData XML, nor ADL text with a START_UPDATE line")
        report.require_all_used()
        return lists
