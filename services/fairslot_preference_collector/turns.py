"""A carrier's requests take turns, so that however many it sends, everyone else waits for one of them at most."""

import asyncio
from collections.abc import Callable
from functools import partial
from weakref import WeakValueDictionary

from starlette.exceptions import HTTPException
from starlette.types import Scope

WAIT_SECONDS = 30
VALUES_A_SECOND = 150_000
"""A large body holds up the whole collector while it is parsed. Its sender's next request waits some times as long."""

_SLOW = ("/what-if", "/drafts", "/transcript")


class Turns:
    def __init__(self) -> None:
        self._queues: WeakValueDictionary[tuple[str, str], asyncio.Lock] = WeakValueDictionary()

    async def take(self, carrier: str, scope: Scope) -> Callable[[int], None]:
        """Waits for the turn. Returns how to end it, given how many values its body had."""
        # Three queues, or a carrier's own what-ifs would hold up its moves, and those its page.
        kind = "what-ifs" if scope["path"].endswith(_SLOW) else "reads" if scope["method"] == "GET" else "changes"
        queue = self._queues.setdefault((carrier, kind), asyncio.Lock())
        try:
            async with asyncio.timeout(WAIT_SECONDS):
                await queue.acquire()
        except TimeoutError:
            detail = f"too many {kind} at once: this one waited {WAIT_SECONDS} seconds behind the carrier's others"
            raise HTTPException(429, detail, {"Retry-After": "1"}) from None
        return partial(_end_turn, queue)


def _end_turn(queue: asyncio.Lock, values: int) -> None:
    if (rest := values / VALUES_A_SECOND) > 0.01:
        asyncio.get_running_loop().call_later(rest, queue.release)
    else:
        queue.release()
