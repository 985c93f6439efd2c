"""A running fairslot for any project's tests: name the fixture `fairslot_stack`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from fairslot.stack import Stack


@pytest.fixture(scope="session")
def fairslot_stack(tmp_path_factory: pytest.TempPathFactory) -> Iterator["Stack"]:
    """The four services on real Kafka and Redis, for the whole session."""
    from fairslot.stack import Stack

    with Stack(tmp_path_factory.mktemp("fairslot")) as stack:
        yield stack
