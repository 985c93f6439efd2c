"""Reads a program's views from Redis, and parses each only when it has changed."""

import asyncio
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from fairslot.negotiation.state import Negotiation, RefusalError
from fairslot.pipeline.store import unpack
from fairslot.program_views import KINDS, NOBODY, OUTLINE, Key, join, keys_of, keys_to_revise, view_name

CACHED_BYTES = 4 * 2**20
"""Of views as Redis has them. Parsed, they take some fifty times as much."""
QUICK_BYTES = 4_096
"""So little is parsed sooner than it is handed to a thread."""


class ProgramReader:
    def __init__(self, read: Callable[..., Awaitable[list[bytes | None]]]) -> None:
        """`read` takes an FCA and the names of views."""
        self._read = read
        self._parsed: OrderedDict[str, tuple[bytes, Any]] = OrderedDict()
        self._bytes = 0

    async def view(self, fca: str, kind: str, of: str | int = NOBODY) -> Any:
        """None if the FCA has no such view."""
        key = kind, str(of)
        return (await self.views(fca, [key])).get(key)

    async def state(self, fca: str, carrier: str | None = None, *more: Key) -> Negotiation:
        """With one carrier's flights and slots, or with everyone's."""
        if carrier is not None:
            return join(await self.views(fca, [*keys_of([carrier]), *more]))
        return await self._of_everyone(fca, keys_of)

    async def private_state(self, fca: str) -> Negotiation:
        """With every carrier's preferences, which no answer may show."""
        return await self._of_everyone(fca, keys_to_revise)

    async def _of_everyone(self, fca: str, keys: Callable[[list[str]], list[Key]]) -> Negotiation:
        carriers = (await self.view(fca, *OUTLINE)).carriers
        while (views := await self.views(fca, keys([NOBODY, *carriers])))[OUTLINE].carriers != carriers:
            carriers = views[OUTLINE].carriers
        return join(views)

    async def views(self, fca: str, keys: Sequence[Key]) -> dict[Key, Any]:
        """Those of them that there are, all of one moment."""
        names = {key: view_name(fca, key) for key in keys}
        exists, *packed = await self._read(fca, view_name(fca, ("status", NOBODY)), *names.values())
        if not exists:
            raise RefusalError("missing", f"there is no program or flight list for {fca!r}")
        found = {key: view for key, view in zip(names, packed, strict=True) if view}
        views = {key: known[1] for key in found if (known := self._parsed.get(names[key])) and known[0] == found[key]}
        new = {key: view for key, view in found.items() if key not in views}
        views |= _parse(new) if sum(map(len, new.values())) < QUICK_BYTES else await asyncio.to_thread(_parse, new)
        for key, view in views.items():
            self._keep(names[key], found[key], view)
        return views

    def _keep(self, name: str, packed: bytes, view: Any) -> None:
        self._bytes += len(packed) - len(self._parsed.pop(name, (b"",))[0])
        self._parsed[name] = packed, view
        while self._bytes > CACHED_BYTES:
            self._bytes -= len(self._parsed.popitem(last=False)[1][0])


def _parse(packed: dict[Key, bytes]) -> dict[Key, Any]:
    return {key: KINDS[key[0]].validate_json(unpack(view)) for key, view in packed.items()}
