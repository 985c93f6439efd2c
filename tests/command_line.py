"""Runs the `fairslot` command as a user would."""

import json
import os
import subprocess
import sys


def run(*arguments, env=None, **options):
    command = [sys.executable, "-m", "fairslot", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | (env or {}), **options)


def run_json(*arguments, **options):
    result = run(*arguments, "--json", **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)
