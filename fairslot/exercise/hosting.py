"""Puts an exercise together: its stack, its server, its links and its runner."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from fairslot.exercise.access import carrier_token, manager_token
from fairslot.exercise.control import Control
from fairslot.exercise.folder import Folder, Progress
from fairslot.exercise.server import serving
from fairslot.exercise.setup import Setup
from fairslot.methods.table import unpackaged
from fairslot.replay.endpoints import Endpoints
from fairslot.replay.live import Clients
from fairslot.settings import Settings, apart
from fairslot.stack import Stack
from fairslot.stack.supervisor import free_port


class Hosted(NamedTuple):
    control: Control
    settings: Settings
    """These reach the stack itself."""
    manager: str
    people: dict[str, str]
    """Their sign-in links, as is `manager`."""


@contextmanager
def hosted(folder: Folder, setup: Setup, progress: Progress, tell: Callable[[str], None]) -> Iterator[Hosted]:
    address = progress.address.model_copy(update={"port": progress.address.port or free_port()})
    settings = apart("kafka_fsync", "log_level")
    stack = Stack(folder.path, settings=settings, progress=tell, methods=unpackaged(setup.method))
    # The server outlasts the stack, whose end closes the event streams that the server would wait for.
    with folder.claimed(), address.listen() as listener, ExitStack() as server:
        folder.save(setup)
        folder.save(progress := progress.model_copy(update={"address": address}))
        if address.is_exposed(listener.getsockname()[0]):
            tell(
                "Warning: the exercise is open to the network without TLS, so whoever can watch the traffic can "
                "take a sign-in link. Give --tls-cert and --tls-key unless you trust the network."
            )
        with stack:
            secret = stack.settings.require("token_secret")
            with Clients(Endpoints(stack.api, stack.manager_token)) as clients:
                public = Endpoints(address.url, manager_token(clients, progress.manager_token))
                people = {code: public.console(carrier_token(clients, secret, code)) for code in setup.people}
            folder.save(progress := progress.model_copy(update={"manager_token": public.token}))
            server.enter_context(serving(control := Control(folder, setup, progress), stack.api, listener))
            yield Hosted(control, stack.settings, public.console(), people)
