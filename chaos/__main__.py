"""`python -m chaos`. It always ends with a report, and exits with 1 if a promise broke or the run could not finish."""

import argparse
import asyncio
import logging
import shutil
import signal
import statistics
import sys
import tempfile
import time
import traceback
from pathlib import Path

import structlog
from pydantic_core import to_json

from chaos.plan import KINDS, plan
from chaos.run import Report, Run
from chaos.waiting import causes

STOP_SIGNALS = signal.SIGINT, signal.SIGTERM


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m chaos", description="Break a running fairslot, and audit it.")
    parser.add_argument("--faults", type=int, default=40, help=f"how many; the first {len(KINDS)} are one of each kind")
    parser.add_argument("--seed", type=int, default=1, help="fixes the faults and the actions, but not their timing")
    parser.add_argument(
        "--only", action="append", choices=[each.kind for each in KINDS], help="this kind of fault alone"
    )
    parser.add_argument("--lanes", type=int, default=2, help="how many deployments with replicas run side by side")
    parser.add_argument("--acknowledge-early", action="store_true", help="run faulty workers, to see the audit fail")
    parser.add_argument("--folder", type=Path, help="where to put the data and the logs; by default, a temporary one")
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    options = parser.parse_args()
    if min(options.faults, options.lanes) < 1:
        parser.error("--faults and --lanes must be at least 1")

    # The harness's own clients meet every outage too.
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    began, folder = time.monotonic(), Path(tempfile.mkdtemp(prefix="fairslot-chaos-", dir=options.folder)).resolve()

    def say(line: str) -> None:
        print(f"{time.monotonic() - began:5.0f} s  {line}", file=sys.stderr)

    say(f"starting; the data and the logs are in {folder}, and stay there if the run fails")
    faults = plan(options.faults, options.seed, [each for each in KINDS if each.kind in (options.only or [each.kind])])
    run = Run(options.seed, folder, say, options.acknowledge_early, options.lanes)

    def print_report() -> None:
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        print(to_json(run.report).decode() if options.json else _summary(run.report), flush=True)
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_DFL)

    def on_signal(number: int, _: object) -> None:
        # Closing in order could wait on a frozen server. Each supervisor's children end with us, however we end.
        run.stop(f"stopped by {signal.Signals(number).name}")
        print_report()
        signal.raise_signal(number)

    for number in STOP_SIGNALS:
        signal.signal(number, on_signal)
    # The report comes before the loop closes, which waits for every task and thread that a failure left behind.
    with asyncio.Runner() as runner:
        try:
            runner.run(run.carry_out(faults))
        except BaseException as error:
            traceback.print_exc()
            run.stop(causes(error))
        print_report()
    if run.report.broken or run.report.unfinished:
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
    ]
    failures = [f"BROKEN on {each}" for each in report.broken] + [f"UNFINISHED on {each}" for each in report.unfinished]
    return "\n".join(lines + (failures or ["Nothing was lost."]))


if __name__ == "__main__":
    main()
