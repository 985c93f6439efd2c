"""Parquet and Feather as pandas, Polars and pyarrow write them."""

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

from fairslot import InputError, read_flights, read_scenario

ENTRIES = pd.to_datetime(["2025-07-18T18:00:30Z", "2025-07-19T00:00:00Z", "2025-07-18T18:10:00Z"])
FRAME = pd.DataFrame({"id": ["1", "2", "3"], "callsign": ["UAL1", "DAL2", "UAL3"], "carrier": "É", "entry": ENTRIES})
WRITERS = {
    "parquet": lambda table, path: pyarrow.parquet.write_table(table, path, row_group_size=2, compression="zstd"),
    "feather": lambda table, path: pyarrow.feather.write_feather(table, path, chunksize=2, compression="lz4"),
}
SAME = {
    "nanoseconds in a zone": FRAME.assign(entry=ENTRIES.as_unit("ns").tz_convert("Asia/Kathmandu")),
    "seconds in no zone": FRAME.assign(entry=ENTRIES.as_unit("s").tz_localize(None)),
    "a date and a duration": FRAME.assign(date=ENTRIES.date, entry=ENTRIES - ENTRIES.normalize()),
    "categories": FRAME.astype("category"),
    "an index of two columns": FRAME.set_index(["id", "entry"]),
    "an index that counts": FRAME.drop(columns="id").set_axis(pd.RangeIndex(1, 4, name="id")),
    "views of bytes": pl.from_pandas(FRAME).cast({"carrier": pl.Binary}).to_arrow(compat_level=pl.CompatLevel.newest()),
}
pytestmark = pytest.mark.filterwarnings("ignore::fairslot.InputWarning")


@pytest.fixture(params=WRITERS)
def stored(request, tmp_path):
    def store(data):
        WRITERS[request.param](pa.table(data), tmp_path / "stored")
        return tmp_path / "stored"

    return store


@pytest.mark.parametrize("variant", SAME)
def test_the_type_of_a_column_changes_no_flight(stored, variant):
    assert read_flights(stored(SAME[variant])) == read_flights(FRAME)


def test_an_index_that_counts_other_rows_than_the_files_is_not_read(stored):
    filtered = pa.table(SAME["an index that counts"]).slice(1)
    assert [flight.id for flight in read_flights(stored(filtered))] == ["DAL2", "UAL3"]


def test_the_seconds_of_a_duration_do_not_pass_for_minutes(stored):
    costs = stored({"flight": ["1"], "max_delay": pa.array([2_700], pa.duration("s"))})
    with pytest.raises(InputError, match="max_delay '0:45:00' is not a number"):
        read_scenario(FRAME, start=ENTRIES[0], end=ENTRIES[1], rate=1, preferences=costs)
