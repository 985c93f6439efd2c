"""`python -m chaos`. Exits with 1 if fairslot broke a promise."""

import argparse
import asyncio
import logging
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import structlog
from pydantic_core import to_json

from chaos.plan import KINDS, plan
from chaos.run import Report, Run


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m chaos", description="Break a running fairslot, and audit it.")
    parser.add_argument("--faults", type=int, default=40, help=f"how many; the first {len(KINDS)} are one of each kind")
    parser.add_argument("--seed", type=int, default=1, help="fixes the faults and the actions, but not their timing")
    parser.add_argument(
        "--only", action="append", choices=[each.kind for each in KINDS], help="this kind of fault alone"
    )
    parser.add_argument("--acknowledge-early", action="store_true", help="run faulty workers, to see the audit fail")
    parser.add_argument("--folder", type=Path, help="where to put the data and the logs; by default, a temporary one")
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    options = parser.parse_args()
    if options.faults < 1:
        parser.error("--faults must be at least 1")

    # The harness's own clients meet every outage too.
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    began, folder = time.monotonic(), Path(tempfile.mkdtemp(prefix="fairslot-chaos-", dir=options.folder)).resolve()

    def say(line: str) -> None:
        print(f"{time.monotonic() - began:5.0f} s  {line}", file=sys.stderr)

    say(f"starting; the data and the logs are in {folder}, and stay there if the run fails")
    faults = plan(options.faults, options.seed, [each for each in KINDS if each.kind in (options.only or [each.kind])])
    report = asyncio.run(Run(options.seed, folder, say, options.acknowledge_early).carry_out(faults))
    print(to_json(report).decode() if options.json else _summary(report))
    if report.broken:
        sys.exit(1)
    shutil.rmtree(folder)


def _summary(report: Report) -> str:
    lines = [f"{'Seconds':50} {'count':>5} {'median':>7} {'most':>7}"]
    for what, seconds in sorted(report.seconds.items()):
        lines.append(f"{what:50} {len(seconds):5} {statistics.median(seconds):7.1f} {max(seconds):7.1f}")
    lines += [
        f"{report.faults.total()} faults; {report.inputs.total():,} acknowledged inputs, {report.events:,} events and "
        f"{report.repeats:,} repeats audited.",
        f"Services that ended by themselves and were restarted: {dict(report.gave_up) or 'none'}.",
        *(f"BROKEN on {each}" for each in report.broken),
    ]
    return "\n".join(lines if report.broken else [*lines, "Nothing was lost."])


if __name__ == "__main__":
    main()
