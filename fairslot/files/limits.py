"""How much input is read before it is refused. Each limit is well above what real files bring."""

from fairslot.errors import InputError

MB = 1_000_000

MAX_FILE_BYTES = 4_000 * MB
"""A table, which is read as a stream, both as stored and unpacked. A year of BTS data is about 3,200 MB."""

MAX_DOCUMENT_BYTES = 200 * MB
"""JSON, XML, ADL text or an unpacked workbook, which are held in memory."""

MAX_PACKING = 200
"""Unpacked size over packed size, past `ALWAYS_UNPACKED`. BTS data packs about tenfold."""

ALWAYS_UNPACKED = 50 * MB

MAX_LINE = 100_000
MAX_COLUMNS = 1_000
MAX_NESTING = 50

MAX_ROWS = 1_000_000
"""The rows kept from one table. Rows of other days are not kept."""


def require_size(size: int, limit: int, what: str = "is") -> None:
    if size > limit:
        raise InputError(f"{what} larger than the limit of {limit // MB:,} MB; split it")
