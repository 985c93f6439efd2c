"""Programs that are not Python packages. .ci/run installs them all."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed; .ci/run shows how to get it")


def needs(program):
    return shutil.which(program) or missing(program)


def output_of(program, *arguments, cwd=ROOT, env=None, **options):
    command = [needs(program), *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=os.environ | (env or {}), capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout[-4_000:]}\n{done.stderr[-4_000:]}"
    return done.stdout
