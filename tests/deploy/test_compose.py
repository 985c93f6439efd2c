"""The Compose file, run as the docs say. Only `make test-containers` runs these."""

import json
import secrets
from types import SimpleNamespace

import pytest

from fairslot.settings import Settings
from fairslot.stack.stack import SERVICES
from fairslot.stack.supervisor import free_port
from fairslot_schemas import Preferences
from tests.deploy.outside_tools import output_of
from tests.live import Live, eventually
from tests.scenarios import fleet

pytestmark = pytest.mark.timeout(900)  # The first test may have to pull and build the images.


class Project:
    """With a name and ports of its own, so that a fairslot that is running already is left alone."""

    def __init__(self):
        self.name, self.api_port = f"fairslot-test-{secrets.token_hex(3)}", free_port()
        self.kafka_port = free_port(avoid=[self.api_port])

    def __call__(self, *arguments):
        own = {"API_PORT": str(self.api_port), "KAFKA_PORT": str(self.kafka_port), "FAIRSLOT_IMAGE": self.name}
        return output_of("docker", "compose", "--project-name", self.name, *arguments, env=own, input="")

    def containers(self):
        ids = output_of("docker", "ps", "-aq", f"--filter=label=com.docker.compose.project={self.name}").split()
        inspected = json.loads(output_of("docker", "inspect", *ids))
        return {each["Config"]["Labels"]["com.docker.compose.service"]: each for each in inspected}

    async def healthy(self):
        def all_are():
            return {each["State"]["Health"]["Status"] for each in self.containers().values()} == {"healthy"}

        await eventually(all_are, 120)


@pytest.fixture(scope="module")
def started(pytestconfig):
    if not pytestconfig.getoption("fairslot_containers"):
        pytest.skip("needs Docker: make test-containers")
    project = Project()
    try:
        project("up", "--detach")
        yield project
    finally:
        print(project("logs", "--tail=20"))
        project("--profile=command", "--profile=replay", "down", "--volumes", "--timeout=0")
        for image in output_of("docker", "images", "--quiet", f"{project.name}*").split():
            output_of("docker", "rmi", image)


@pytest.fixture
async def compose(started):
    await started.healthy()
    return started


@pytest.fixture
async def live(compose):
    stack = SimpleNamespace(
        api=f"http://127.0.0.1:{compose.api_port}",
        manager_token=compose("run", "--rm", "-T", "fairslot", "token").strip(),
        settings=Settings(kafka=f"127.0.0.1:{compose.kafka_port}"),
    )
    async with Live(stack) as program:
        yield program


def test_the_services_share_one_image_and_nothing_is_open_beyond_loopback(compose):
    containers = compose.containers()
    assert containers.keys() == {"kafka", "redis", *SERVICES}
    assert len({containers[name]["Image"] for name in SERVICES}) == 1
    assert output_of("docker", "exec", containers["allocator"]["Id"], "id", "-u").strip() == "10001"
    bindings = [each for one in containers.values() for each in (one["HostConfig"]["PortBindings"] or {}).values()]
    assert [each["HostIp"] for binding in bindings for each in binding] == ["127.0.0.1"] * 2


async def test_a_whole_program_runs_and_outlives_its_containers(compose, live):
    await live.open(fleet("A", 6) + fleet("B", 6), [4])
    await (await live.carrier("A")).submit(live.fca, Preferences(policy="volume"))
    allocation = await live.manager.allocate(live.fca)
    for code in "AB":
        (told,) = await live.told(code)
        assert [each["flight"] for each in told["assignments"]] == [
            each.flight for each in allocation.assignments if each.carrier == code
        ]
    assert len(allocation.assignments) == 4

    compose("stop", *SERVICES)
    assert [compose.containers()[name]["State"]["ExitCode"] for name in SERVICES] == [0] * 4
    compose("down")
    compose("up", "--detach")
    await compose.healthy()
    assert (await live.manager.allocation(live.fca)).assignments == allocation.assignments
    assert len(await live.told("A")) == 1


async def test_the_replay_profile_replays_the_demo_day(compose, live):
    before = set(await live.manager.programs())
    compose("run", "--rm", "-T", "replay")
    (fca,) = set(await live.manager.programs()) - before
    assert len((await live.manager.allocation(fca)).assignments) > 50
