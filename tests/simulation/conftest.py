import pytest

from tests.simulation.days import bundled_day


@pytest.fixture(scope="package", params=["NYWEST", "NYGAPS"])
def day(request):
    return bundled_day(request.param)
