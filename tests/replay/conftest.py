import pytest


@pytest.fixture
def running(fairslot_stack):
    """The environment of a user whose stack is running, and who has no Kafka client set up."""
    return {"FAIRSLOT_API": fairslot_stack.api, "FAIRSLOT_TOKEN": fairslot_stack.manager_token, "FAIRSLOT_KAFKA": ""}
