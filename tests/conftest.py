from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.live import Live

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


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


@pytest.fixture
async def live(fairslot_stack):
    async with Live(fairslot_stack) as program:
        yield program
