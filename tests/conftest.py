import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests import class_archive
from tests.live import Live

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

SHARED_SERVERS = ("rig", "secured", "hosted", "tabs", "fairslot_stack")
"""Fixtures that are slow to start, and keep polling while they idle. The pages' tests are a group apart, as one
worker would take too long over all that use a stack. That lasts until its worker ends, so those two come last."""
SLOW_FOLDERS = ("exercise", "stack", "methods", "deploy", "study")


def pytest_configure():
    gc.set_threshold(50_000)  # As in the services: with the default, it walks all that is imported over and over.


def pytest_collection_finish():
    gc.freeze()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """With `--dist loadgroup`, one worker takes all the tests of a set of servers, or of a module."""
    if not config.getoption("loadgroup", False):
        return
    ranks, order = {}, (*SHARED_SERVERS, *SLOW_FOLDERS)
    for item in items:
        servers = next((name for name in SHARED_SERVERS if name in item.fixturenames), None)
        item.add_marker(pytest.mark.xdist_group(servers or item.nodeid.partition("::")[0]))
        kind = servers or item.path.parent.name
        ranks[item] = order.index(kind) if kind in order else len(order)
    items.sort(key=ranks.get)  # The long go first, so that the workers end together.


@pytest.fixture(scope="session", autouse=True)
def _quick_starts_of_java():
    with pytest.MonkeyPatch.context() as patch:
        if class_archive.ARCHIVE.exists():
            patch.setenv("JDK_JAVA_OPTIONS", " ".join(class_archive.JAVA_OPTIONS))
        yield


@pytest.fixture(scope="session", autouse=True)
def _receipts_out_of_the_home_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FAIRSLOT_RECEIPTS", str(tmp_path_factory.mktemp("receipts")))
        yield


@pytest.fixture(scope="session")
def public_data():
    """Other people's files, which the project does not carry: see docs/development.md."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(f"{folder} is not there")
    return folder


@pytest.fixture(scope="session")
def chromium(tmp_path_factory):
    """The path of a browser. The headless shell has no windows or menus of its own to draw, and so costs much less."""
    usual = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    names = [named] if (named := os.environ.get("CHROMIUM")) else usual
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        reason = f"found no {' or '.join(names)}: install Chromium, or set CHROMIUM to its path"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NODE_COMPILE_CACHE", str(tmp_path_factory.mktemp("node")))  # For Playwright's driver.
        yield path


@pytest.fixture
async def live(fairslot_stack):
    async with Live(fairslot_stack) as program:
        yield program
