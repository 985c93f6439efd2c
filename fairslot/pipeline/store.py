"""Redis: the views that the collector serves, each written together with the log offset that it reflects.

All that a service keeps for one partition is one hash, so it is there whole or not at all, whatever Redis evicts:

    offset          every record before it shows in the views
    answer:<id>     the answer to a request
    anything else   a view, compressed

Beside the hash, a stream of one entry has the offset for its id, so that a reader can block until an offset is reached.
"""

import secrets
import struct
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import chain
from typing import Any, Literal, cast

from pydantic import BaseModel
from redis import exceptions
from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from fairslot.errors import InputError, UnavailableError
from fairslot.pipeline.patience import SetupError
from fairslot.settings import Settings

FORMAT = 4
"""Of views and checkpoints. A release that changes either raises it, and the workers rebuild from the log."""
ANSWERS_KEPT = timedelta(hours=1)
PORTION_BYTES = 4 * 2**20
"""Of a hash that is written whole, so that no command holds Redis for long."""

INGEST, FAIR_SHARE, ALLOCATOR = "adl-ingest", "fair-share", "allocator"
Saved = Literal["saved", "overtaken", "lost"]

_BEGIN = """
local stored, offset = tonumber(redis.call('HGET', KEYS[1], 'offset') or -1), tonumber(ARGV[1])
if stored > offset then return 'overtaken' end
"""
_END = """
redis.call('HSET', KEYS[1], 'offset', ARGV[1])
redis.pcall('XADD', KEYS[2], 'MAXLEN', 1, ARGV[1] .. '-1', '', '')
return 'saved'
"""
_SAVE = """
if stored ~= tonumber(ARGV[2]) then return 'lost' end
if stored == offset and #ARGV == 2 then return 'saved' end
for i = 3, #ARGV, 2 do
  local name, view = ARGV[i], ARGV[i + 1]
  if view == '' then redis.call('HDEL', KEYS[1], name) else redis.call('HSET', KEYS[1], name, view) end
end
"""
_REPLACE = """
if redis.call('HLEN', KEYS[3]) ~= tonumber(ARGV[2]) then
  return redis.error_reply('ERR it dropped the views as they were written; is its maxmemory too low?')
end
redis.call('DEL', KEYS[2])
redis.call('RENAME', KEYS[3], KEYS[1])
redis.call('PERSIST', KEYS[1])
"""
_ANSWER = struct.Struct(">IH")


def pack(view: bytes) -> bytes:
    return zlib.compress(view, 1)


unpack = zlib.decompress


@dataclass(frozen=True)
class Answer:
    """To a request on the log, as the HTTP response that it becomes."""

    request: str
    asked_at: datetime
    status: int
    content: BaseModel | None = None

    @property
    def body(self) -> bytes:
        return self.content.model_dump_json().encode() if self.content else b""

    def packed(self, expiry: int) -> bytes:
        return _ANSWER.pack(expiry, self.status) + pack(self.body)


def expiry_of(packed_answer: bytes) -> int:
    return int(_ANSWER.unpack_from(packed_answer)[0])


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
        self._save, self._replace = (self._redis.register_script(_BEGIN + each + _END) for each in (_SAVE, _REPLACE))
        self.floors: dict[tuple[str, int], int] = {}
        """By service and partition, an offset that is known to have been reached. No older view is read."""

    async def close(self) -> None:
        await self._redis.aclose()

    async def check(self) -> None:
        """That this is a Redis which fairslot can use."""
        await self._redis.ping()
        try:
            is_cluster = (await self._redis.info("cluster")).get("cluster_enabled")
        except exceptions.ResponseError:
            return  # Some hosts withhold INFO. A cluster then shows in the cause of the first failure.
        if is_cluster:
            raise SetupError("FAIRSLOT_REDIS names a Redis Cluster; fairslot needs a Redis with cluster mode off")

    def _keys(self, service: str, partition: int) -> tuple[str, str]:
        """Of the hash, and of the stream."""
        return (views := f"{self._prefix}:{service}:{partition}"), f"{views}:progress"

    # For the workers.

    async def save(
        self, service: str, partition: int, since: int, offset: int, changes: Mapping[str, bytes | None]
    ) -> Saved:
        """Writes the views that changed from the offset `since` to `offset`, and says how that went.

        `overtaken`: another replica has written something newer. `lost`: Redis does not hold the views of `since`.
        """
        fields: Iterator[Any] = chain.from_iterable((name, view or b"") for name, view in changes.items())
        return cast(Saved, (await self._save(self._keys(service, partition), [offset, since, *fields])).decode())

    async def replace(self, service: str, partition: int, offset: int, views: Mapping[str, bytes]) -> Saved:
        """Writes all views anew. Readers see the old ones until all are there."""
        keys = self._keys(service, partition)
        draft = f"{keys[0]}:draft:{secrets.token_hex(8)}"
        for portion in _portions({"offset": b"%d" % offset, **views}):
            await self._redis.pipeline().hset(draft, mapping=portion).expire(draft, 60).execute()
        return cast(Saved, (await self._replace([*keys, draft], [offset, len(views) + 1])).decode())

    async def forget(self, service: str, partition: int) -> None:
        await self._redis.delete(*self._keys(service, partition))

    # For the preference collector.

    async def read(self, service: str, partition: int, *names: str) -> list[bytes | None]:
        """The views, all of one offset, and still packed."""
        floor = self.floors.get((service, partition), 0)
        offset, *views = await self._redis.hmget(self._keys(service, partition)[0], "offset", *names)
        # A Redis that is back from an older snapshot would undo decisions, and bring revoked tokens back to life.
        if offset is None or int(offset) < floor:
            raise UnavailableError(f"the {service} service is still building its views in Redis")
        self.raise_floor(service, partition, int(offset))
        return list(views)

    def raise_floor(self, service: str, partition: int, offset: int) -> None:
        self.floors[service, partition] = max(offset, self.floors.get((service, partition), 0))

    async def offset(self, service: str, partition: int) -> int:
        """How far the service has come; -1 if it has written nothing."""
        return int(await self._redis.hget(self._keys(service, partition)[0], "offset") or -1)

    async def reaches(self, service: str, partition: int, offset: int) -> bool:
        """Whether the service has come that far, or does within a second."""
        progress = {self._keys(service, partition)[1]: f"{offset}-0"}
        return bool(await self._redis.xread(progress, block=1_000)) or await self.offset(service, partition) >= offset

    async def answer_to(self, partition: int, request: str) -> tuple[int, bytes] | None:
        """The status and the body."""
        offset, packed = await self._redis.hmget(self._keys(ALLOCATOR, partition)[0], "offset", f"answer:{request}")
        if packed is None:
            return None
        self.raise_floor(ALLOCATOR, partition, int(offset))  # Whoever has this answer is shown nothing older.
        return _ANSWER.unpack_from(packed)[1], unpack(packed[_ANSWER.size :])


def _portions(views: Mapping[str, bytes]) -> Iterator[dict[str, bytes]]:
    portion: dict[str, bytes] = {}
    size = 0
    for name, view in views.items():
        if size > PORTION_BYTES:
            yield portion
            portion, size = {}, 0
        portion[name], size = view, size + len(view) + 100
    yield portion
