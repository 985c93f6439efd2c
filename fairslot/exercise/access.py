"""Tokens that stay the same from one start of an exercise to the next."""

from datetime import UTC, datetime, timedelta

from fairslot.client import RefusedError
from fairslot.client.connection import Connection
from fairslot.pipeline import tokens
from fairslot.replay.endpoints import Endpoints
from fairslot.replay.live import Clients, whose

_LEAST_LIFE = timedelta(hours=12)


def carrier_token(clients: Clients, secret: str, carrier: str) -> str:
    """The carrier's first token that is still good, signed again from the log; or a new one if it has none.

    As nothing is stored here, no crash can lose a token and so cause a second.
    """
    subject = tokens.subject_of(carrier)

    async def issued() -> str:
        async with Connection(clients.endpoints.api, tokens.issue(secret, subject).token) as asking:
            known = (await asking.whoami()).tokens
        good = (each for each in known if not each.revoked and each.expires_at > datetime.now(UTC) + _LEAST_LIFE)
        first = next(good, None)
        return tokens.sign(secret, subject, first).token if first else await clients.manager.issue_token(carrier)

    return clients.wait(issued())


def manager_token(clients: Clients, earlier: str) -> str:
    """The earlier one, unless it has been revoked or has expired."""
    if earlier:
        try:
            clients.wait(whose(Endpoints(clients.endpoints.api, earlier)))
        except RefusedError:
            return clients.endpoints.token
    return earlier or clients.endpoints.token
