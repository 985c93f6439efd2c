"""Formats that are not read, told by their first bytes so that the refusal can name them."""

import re

from fairslot.errors import InputError

_AS_TABLE = "save it as CSV or Parquet"
_FOREIGN = {
    rb"RD[ABX][23]\n|[XB]\n\0\0\0[\2\3]|A\n[23]\n[0-9]{6}\n": "an R data file (RDS or RData); write.csv saves a table",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as CSV or xlsx",
    rb"FEA1": "Feather of version 1; save it as version 2, or as Parquet",
    rb"SQLite format 3\0": "an SQLite database or a GeoPackage; export it as CSV or GeoJSON",
    rb"\x80[\2-\5]": f"a Python pickle; {_AS_TABLE}",
    rb"\x89HDF": f"an HDF5 file; {_AS_TABLE}",
    rb"<stata_dta>": f"a Stata file; {_AS_TABLE}",
    rb"%PDF-": "a PDF file; save its table as CSV",
    rb"\0\0\x27\x0a": "a shapefile; save it as GeoJSON",
    rb"(?s).{257}ustar(\0|  \0)": "a tar archive; unpack it, and give the file or the folder",
    rb"\x28\xb5\x2f\xfd": "packed with Zstandard; unpack it",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7-Zip or RAR archive; unpack it",
}


def refuse_foreign(head: bytes) -> None:
    for signature, what in _FOREIGN.items():
        if re.match(signature, head):
            raise InputError(f"is {what}")
