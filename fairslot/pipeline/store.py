"""Redis: views and checkpoints, each written together with the log offset that it reflects.

All that a service keeps for one partition is one hash, so it is there whole or not at all:

    offset          every record before it shows in the views
    checkpoint      every record before it shows in the states
    state:<fca>     a fold's state; at:<fca> is the checkpoint at which it was last written
    anything else   a view
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import chain
from typing import Any

from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from fairslot.errors import InputError, UnavailableError
from fairslot.settings import Settings

FORMAT = 1
"""In every key. A release that changes what is stored raises it, and the workers rebuild from the log."""
ANSWERS_KEPT = timedelta(hours=1)

INGEST, FAIR_SHARE, ALLOCATOR = "adl-ingest", "fair-share", "allocator"

_SAVE = """
local stored = tonumber(redis.call('HGET', KEYS[1], 'offset') or -1)
if stored < tonumber(ARGV[1]) then return 'lost' end
if stored > tonumber(ARGV[2]) then return 'overtaken' end
redis.call('HSET', KEYS[1], 'offset', ARGV[2])
for i = 3, #ARGV, 2 do redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 1]) end
return 'saved'
"""
_LOAD = """
local found = {redis.call('HGET', KEYS[1], 'checkpoint') or '-1'}
for _, field in ipairs(redis.call('HKEYS', KEYS[1])) do
  if field:sub(1, 6) == 'state:' then
    table.insert(found, field:sub(7))
    table.insert(found, redis.call('HGET', KEYS[1], field))
  end
end
return found
"""
_ANSWER = """
if redis.call('EXISTS', KEYS[1]) == 0 then
  redis.call('XADD', KEYS[1], '1-0', 'status', ARGV[1], 'body', ARGV[2])
  redis.call('EXPIREAT', KEYS[1], ARGV[3])
end
"""


@dataclass(frozen=True)
class Answer:
    """To a request on the log, as the HTTP response that it becomes."""

    request: str
    asked_at: datetime
    status: int
    body: str

    @property
    def expires_at(self) -> datetime:
        return self.asked_at + ANSWERS_KEPT


class Store:
    def __init__(self, settings: Settings, cluster_id: str) -> None:
        try:
            # One retry gets past a connection that went stale. Waiting out an outage is the caller's decision.
            self._redis: Any = Redis.from_url(
                settings.require("redis"),
                socket_timeout=2,
                socket_connect_timeout=1,
                retry=Retry(NoBackoff(), 1),
                max_connections=2_000,
            )
        except ValueError:
            raise InputError("FAIRSLOT_REDIS must be a URL like redis://host:6379/0") from None
        # Offsets mean nothing on another cluster.
        self._prefix = f"fairslot:{FORMAT}:{cluster_id}"
        self._save, self._load, self._answer = map(self._redis.register_script, (_SAVE, _LOAD, _ANSWER))

    async def close(self) -> None:
        await self._redis.aclose()

    def _key(self, service: str, part: int | str) -> str:
        return f"{self._prefix}:{service}:{part}"

    # For the workers.

    async def save(self, service: str, partition: int, since: int, offset: int, fields: Mapping[str, bytes]) -> str:
        """Writes what changed from offset `since` to `offset`, and says how that went.

        `overtaken`: another replica has written something newer. `lost`: Redis no longer has all up to `since`.
        """
        arguments: list[Any] = [since, offset, *chain.from_iterable(fields.items())]
        return str((await self._save([self._key(service, partition)], arguments)).decode())

    async def load(self, service: str, partition: int) -> tuple[int, dict[str, bytes]]:
        """The checkpoint's offset, or -1 if there is none, and the states at it."""
        offset, *found = await self._load([self._key(service, partition)])
        return int(offset), {name.decode(): state for name, state in zip(found[::2], found[1::2], strict=True)}

    async def forget(self, service: str, partition: int) -> None:
        await self._redis.delete(self._key(service, partition))

    async def answer(self, answer: Answer) -> None:
        """The first answer to a request stands."""
        arguments: list[Any] = [answer.status, answer.body, int(answer.expires_at.timestamp())]
        await self._answer([self._key("answer", answer.request)], arguments)

    # For the preference collector.

    async def read(self, service: str, partition: int, *fields: str) -> list[bytes | None]:
        offset, *values = await self._redis.hmget(self._key(service, partition), "offset", *fields)
        if offset is None:
            raise UnavailableError(f"the {service} service is still building its views in Redis")
        return list(values)

    async def offsets(self, service: str, partitions: Sequence[int]) -> list[int]:
        """How far the service has come on each; -1 where it has written nothing."""
        async with self._redis.pipeline(transaction=False) as pipeline:
            for partition in partitions:
                pipeline.hget(self._key(service, partition), "offset")
            return [int(offset or -1) for offset in await pipeline.execute()]

    async def fcas(self, partition: int) -> list[str]:
        await self.read(ALLOCATOR, partition)
        fields = map(bytes.decode, await self._redis.hkeys(self._key(ALLOCATOR, partition)))
        return [field.removeprefix("state:") for field in fields if field.startswith("state:")]

    async def answer_to(self, request: str, *, wait: bool) -> tuple[int, bytes] | None:
        """The status and the body. Waits for a second at most."""
        key = self._key("answer", request)
        if wait:
            await self._redis.xread({key: 0}, block=1_000)
        for _, entry in await self._redis.xrange(key):
            return int(entry[b"status"]), entry[b"body"]
        return None
