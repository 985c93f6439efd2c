"""Every benchmark, each in a process of its own. Exits with 1 if any misses its target."""

import subprocess
import sys

NAMES = (
    *("allocation", "methods", "routes", "dialling", "fold", "simulation", "trading"),
    *("pipeline", "answers", "days", "reading", "scale"),
)

results = []
for name in sys.argv[1:] or NAMES:
    print(f"\n== {name}", flush=True)
    results.append(subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode)
sys.exit(any(results))
