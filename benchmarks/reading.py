"""Picking one day from a month of BTS data, beside pandas loading the same file.

    python -m benchmarks.reading

Each side is a fresh process, timed in CPU seconds from its start, and the best of three runs counts. The month is
generated, in the 110 columns of a TranStats download and in a narrow selection of 12. Exits with 1 on a miss.
"""

import csv
import os
import random
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROWS, DAYS, RUNS = 600_000, 31, 3
MOST_RATIO, MOST_MEGABYTES = 2, 500

AIRPORTS = "ATL BOS BWI CLT DEN DFW DTW EWR HNL IAH JFK LAS LAX LGA MCO MIA MSP ORD PHL PHX SEA SFO SLC".split()  # noqa: SIM905
NARROW = (
    "FlightDate,Reporting_Airline,Tail_Number,Flight_Number_Reporting_Airline,Origin,Dest,"
    "CRSDepTime,DepTime,DepDelay,CRSArrTime,Cancelled,CRSElapsedTime"
)
OURS = """
import datetime, sys
from fairslot.formats.options import ReadOptions
from fairslot.formats.traffic_file import read_schedule
legs, report = read_schedule(sys.argv[1], ReadOptions(date=datetime.date(2025, 7, 18)))
assert len(legs) > 19_000 and not report.unusable
"""
PANDAS = """
import sys, pandas
(pandas.read_parquet if sys.argv[1].endswith("parquet") else pandas.read_csv)(sys.argv[1])
"""
TO_PARQUET = "import sys, pandas; pandas.read_csv(sys.argv[1]).to_parquet(sys.argv[2])"


def write_month(path: Path, wide: bool) -> None:
    """Days are mixed through the file, as in BTS's own, so that no reader can stop early."""
    draw = random.Random(0).randrange
    with path.open("w", newline="") as file:
        file.write(NARROW + "".join(f",Other{n}" for n in range(98 * wide)) + "\n")
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        for row in range(ROWS):
            origin = draw(len(AIRPORTS))
            ends = AIRPORTS[origin], AIRPORTS[origin - draw(1, len(AIRPORTS))]
            clock = f"{draw(24):02}{draw(60):02}"
            flight = (f"2025-07-{row % DAYS + 1:02}", ("AA", "B6", "9E", "UA")[draw(4)], f"N{draw(999)}US")
            used = (*flight, row // DAYS, *ends, clock, clock, draw(90) - 9.0, clock, 0.0, 60.0 + draw(300))
            others = [*["New York, NY", "NY"] * 5, *range(row % 999, row % 999 + 36), *[""] * 52] if wide else []
            writer.writerow((*used, *others))


def measure(code: str, *paths: Path) -> tuple[float, float]:
    """CPU seconds, and the peak resident megabytes."""
    process = subprocess.Popen([sys.executable, "-c", code, *map(str, paths)])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"the run on {paths[0].name} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> None:
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        # Both sides get cached bytecode; where it is switched off, compiling pandas would flatter us.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = folder
        wide, narrow, packed = (Path(folder, name) for name in ("wide.csv", "narrow.csv", "wide.zip"))
        write_month(wide, wide=True)
        write_month(narrow, wide=False)
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.write(wide, wide.name)
        parquets = [path.with_suffix(".parquet") for path in (wide, narrow)]
        for path, parquet in zip((wide, narrow), parquets, strict=True):
            measure(TO_PARQUET, path, parquet)
        print(f"One day from {ROWS:,} rows. Targets: a ratio under {MOST_RATIO}, and under {MOST_MEGABYTES} MB.")
        print(f"{'file':15}{'fairslot s':>11}{'pandas s':>10}{'ratio':>7}{'fairslot MB':>13}{'pandas MB':>11}")
        for path in (wide, packed, narrow, *parquets):
            runs = [(measure(OURS, path), measure(PANDAS, path)) for _ in range(RUNS)]
            (ours, memory), (theirs, their_memory) = (min(side) for side in zip(*runs, strict=True))
            miss = ours / theirs >= MOST_RATIO or memory >= MOST_MEGABYTES
            missed |= miss
            figures = f"{ours:11.2f}{theirs:10.2f}{ours / theirs:7.2f}{memory:13.0f}{their_memory:11.0f}"
            print(f"{path.name:15}{figures}{'  MISS' * miss}", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()
