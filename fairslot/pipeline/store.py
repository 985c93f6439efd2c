"""Redis: views and checkpoints, each written together with the log offset that it reflects.

All that a service keeps for one partition is one hash, so it is there whole or not at all:

    offset          every record before it shows in the views
    checkpoint      every record before it shows in the states
    state:<fca>     a fold's state; at:<fca> is the checkpoint at which it was last written
    anything else   a view
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import chain
from typing import Any

from redis import exceptions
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
local change = cjson.decode(ARGV[1])
local stored = redis.call('HMGET', KEYS[1], 'offset', 'checkpoint')
local offset, checkpoint = tonumber(stored[1] or -1), tonumber(stored[2] or -1)
if offset < change.since[1] or checkpoint < change.since[2] then return 'lost' end
if offset > change.offset then return 'overtaken' end
for i = 2, #KEYS do
  local status, expires_at = unpack(change.answers[i - 1])
  if redis.call('EXISTS', KEYS[i]) == 0 then
    redis.call('XADD', KEYS[i], '1-0', 'status', status, 'body', ARGV[i])
    redis.call('EXPIREAT', KEYS[i], expires_at)
  end
end
for i = #KEYS + 1, #ARGV, 2 do redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 1]) end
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
            # One retry gets past a connection that went stale. Waiting any longer is the caller's decision.
            self._redis: Any = Redis.from_url(
                settings.require("redis"),
                socket_timeout=2,
                socket_connect_timeout=1,
                retry=Retry(NoBackoff(), 1, (exceptions.ConnectionError,)),
                max_connections=2_000,
            )
        except ValueError:
            raise InputError("FAIRSLOT_REDIS must be a URL like redis://host:6379/0") from None
        # Offsets mean nothing on another cluster.
        self._prefix = f"fairslot:{FORMAT}:{cluster_id}"
        self._save, self._load = map(self._redis.register_script, (_SAVE, _LOAD))
        self.floors: dict[tuple[str, int], int] = {}
        """By service and partition, an offset that is known to have been reached. No older view is read."""

    async def close(self) -> None:
        await self._redis.aclose()

    def _key(self, service: str, part: int | str) -> str:
        return f"{self._prefix}:{service}:{part}"

    # For the workers.

    async def save(
        self,
        service: str,
        partition: int,
        since: tuple[int, int],
        offset: int,
        fields: Mapping[str, bytes],
        answers: Sequence[Answer],
    ) -> str:
        """Writes what changed from `since`, an offset and a checkpoint, to `offset`, and says how that went.

        `overtaken`: another replica has written something newer. `lost`: Redis no longer has all up to `since`.
        The answers go in the same step, as no record before a checkpoint is read again. A request's first one stands.
        """
        keys = [self._key(service, partition), *(self._key("answer", each.request) for each in answers)]
        terms = [(str(each.status), str(int(each.expires_at.timestamp()))) for each in answers]
        change = json.dumps({"since": since, "offset": offset, "answers": terms})
        arguments: list[Any] = [change, *(each.body for each in answers), "offset", offset, *chain(*fields.items())]
        return str((await self._save(keys, arguments)).decode())

    async def load(self, service: str, partition: int) -> tuple[int, dict[str, bytes]]:
        """The checkpoint's offset, or -1 if there is none, and the states at it."""
        offset, *found = await self._load([self._key(service, partition)])
        return int(offset), {name.decode(): state for name, state in zip(found[::2], found[1::2], strict=True)}

    async def forget(self, service: str, partition: int) -> None:
        await self._redis.delete(self._key(service, partition))

    # For the preference collector.

    async def read(self, service: str, partition: int, *fields: str) -> list[bytes | None]:
        floor = self.floors.get((service, partition), 0)
        offset, *values = await self._redis.hmget(self._key(service, partition), "offset", *fields)
        # A Redis that is back from an older snapshot would undo decisions, and bring revoked tokens back to life.
        if offset is None or int(offset) < floor:
            raise UnavailableError(f"the {service} service is still building its views in Redis")
        self.raise_floor(service, partition, int(offset))
        return list(values)

    def raise_floor(self, service: str, partition: int, offset: int) -> None:
        self.floors[service, partition] = max(offset, self.floors.get((service, partition), 0))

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
