"""Sends inputs as a careful user does, and writes down each one that is acknowledged."""

import asyncio
import random
import secrets
import time
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import httpx
from pydantic_core import to_json

from chaos.sites import Site
from chaos.waiting import STUCK_SECONDS, BrokenPromiseError, causes, late
from fairslot_schemas import Flight


@dataclass(frozen=True)
class Entry:
    """What one input did: a request's answer, or the flights in force after a list."""

    effect: bytes
    kind: str = field(default="", compare=False)

    @classmethod
    def of_list(cls, issued_at: datetime | None, flights: Mapping[str, Flight], kind: str = "flight list") -> "Entry":
        return cls(to_json([issued_at, sorted(flights.items())]), kind)


@dataclass
class Ledger:
    entries: dict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    """For each FCA, and each holder of revoked tokens, in the order of their acknowledgement."""
    unusable: set[bytes] = field(default_factory=set)
    """Records that the broker acknowledged, and that belong among the dead letters."""
    odd_records: set[tuple[int, int]] = field(default_factory=set)
    """Others that do, by partition and offset, as their letters need not have their bytes."""
    passed_over: int = 0
    """Lists that are valid, and too old or too large to use. Each belongs there too."""

    def kinds(self) -> Counter[str]:
        granted = Counter(entry.kind for entries in self.entries.values() for entry in entries)
        return granted + Counter({"unusable list": len(self.unusable) + len(self.odd_records) + self.passed_over})


class Api:
    def __init__(self, site: Site, http: httpx.AsyncClient) -> None:
        self.site, self._http = site, http

    async def once(self, api: str, method: str, path: str, token: str | None = None, **more: Any) -> httpx.Response:
        headers = {"Authorization": f"Bearer {token or self.site.token}"} | more.pop("headers", {})
        return await self._http.request(method, f"{api}/v1/{path}", headers=headers, **more)

    @asynccontextmanager
    async def probe(self, api: str) -> AsyncIterator["Api"]:
        """For one task's requests to a collector that must answer them all: a lost connection is a broken promise.

        They get a pool of their own. In a shared one, httpcore may give a request an idle connection just as another
        request closes it for its age, and the first then fails with a ReadError that is not the collector's doing.
        """
        # No TLS, so no certificates to load.
        async with httpx.AsyncClient(timeout=self._http.timeout, verify=False, trust_env=False) as http:
            try:
                yield Api(self.site, http)
            except httpx.TransportError as error:
                request = f"{error.request.method} {error.request.url.path}"
                raise BrokenPromiseError(f"the collector at {api} did not answer {request}: {causes(error)}") from error

    async def send(self, method: str, path: str, body: object = None, token: str | None = None) -> httpx.Response:
        """Tries any of the collectors, with one Idempotency-Key, until one gives an answer that stands."""
        text = isinstance(body, bytes)
        headers = {
            "Idempotency-Key": secrets.token_hex(16),
            "Content-Type": "text/plain" if text else "application/json",
        }
        content = body if text or body is None else to_json(body, exclude_none=True)
        give_up_at, fault = time.monotonic() + 2 * STUCK_SECONDS, ""
        while time.monotonic() < give_up_at:
            api = random.choice(self.site.apis)
            try:
                response = await self.once(api, method, path, token, content=content, headers=headers)
            except httpx.TransportError as error:
                fault = repr(error)
            else:
                if response.status_code < 500:
                    return response
                if response.status_code != 503:
                    raise BrokenPromiseError(f"{method} {path} was answered {response.status_code}")
                fault = response.text
            await asyncio.sleep(0.2)
        raise late(f"an answer to {method} {path}; the last fault was {fault}", 2 * STUCK_SECONDS)

    async def answers(self, url: str) -> bool:
        try:
            return (await self._http.get(url)).is_success
        except httpx.TransportError:
            return False
