"""What both roles share: requests that are safe to retry, and the views that everyone may read."""

import asyncio
import secrets
import ssl
from collections.abc import Mapping
from functools import cache
from typing import Any, Self, TypeVar
from urllib.parse import quote

import httpx
from pydantic import TypeAdapter
from pydantic_core import to_json

from fairslot.errors import InputError, UnavailableError
from fairslot.settings import Settings
from fairslot_schemas.positions import LiveAllocation
from fairslot_schemas.views import FlightStatus, Identity, LiveShares, ProgramStatus

T = TypeVar("T")
_adapter = cache(TypeAdapter)


class RefusedError(InputError):
    """The API refused the request, and changed nothing. `status` is the HTTP status."""

    def __init__(self, status: int, detail: str) -> None:
        super().__init__(detail)
        self.status = status


class ConflictError(RefusedError):
    """The request no longer fits the program, most often as the position is outdated. Look again, and decide anew."""


def segment(name: str) -> str:
    """A name as one part of a URL's path. Dots are escaped too, or a name of `..` would be a step up."""
    return quote(name, safe="").replace(".", "%2E")


def program(fca: str) -> str:
    return f"programs/{segment(fca)}"


def cause(response: httpx.Response) -> str:
    try:
        return str(response.json()["detail"])
    except (ValueError, KeyError, TypeError):
        return f"{response.url} answered {response.status_code}"


def is_passing(response: httpx.Response) -> bool:
    return response.status_code in (429, 502, 503, 504)


def refusal(response: httpx.Response) -> Exception:
    status = response.status_code
    if status >= 500:
        return UnavailableError(cause(response))
    return (ConflictError if status == 409 else RefusedError)(status, cause(response))


class Connection:
    def __init__(self, api: str | None = None, token: str | None = None, *, patience: float = 60) -> None:
        """The defaults are FAIRSLOT_API and FAIRSLOT_TOKEN. `patience` is how many seconds to retry in an outage."""
        self._api, self._patience = (api or Settings.load().api).rstrip("/"), patience
        token = (token or Settings.load().require("token")).strip()
        if not self._api.startswith(("http://", "https://")):
            raise InputError(f"the API's address must begin with http:// or https://, and is {self._api!r}")
        if not (token.isascii() and token.isprintable()):
            raise InputError("the token has characters that no token has; copy it again")
        self._http = httpx.AsyncClient(
            base_url=f"{self._api}/v1/",
            headers={"Authorization": f"Bearer {token}"},
            timeout=httpx.Timeout(45, connect=5),
            # Loading the certificates takes longer than ten requests. Without TLS, an empty store trusts nobody.
            verify=self._api.startswith("https://") or ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
        )

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._http.aclose()

    async def _send(
        self, method: str, path: str, body: object = None, query: Mapping[str, Any] | None = None
    ) -> httpx.Response:
        """Every try carries the same key, so the request takes effect once however many of them arrive."""
        is_text = isinstance(body, bytes)
        content = body if isinstance(body, bytes) or body is None else to_json(body)
        headers = {
            "Idempotency-Key": secrets.token_hex(16),
            "Content-Type": "text/plain" if is_text else "application/json",
        }
        query = {name: value for name, value in (query or {}).items() if value is not None}
        clock, pause = asyncio.get_running_loop().time, 0.05
        give_up_at = clock() + self._patience
        while True:
            try:
                response = await self._http.request(method, path, content=content, params=query, headers=headers)
            except httpx.TransportError as error:
                fault = f"cannot reach fairslot at {self._api} ({error!r}); is it running?"
            else:
                if response.is_success:
                    return response
                if not is_passing(response):
                    raise refusal(response)
                fault = cause(response)
            if clock() >= give_up_at:
                raise UnavailableError(fault)
            await asyncio.sleep(pause := min(2 * pause, 1))

    async def _ask(
        self, kind: type[T], method: str, path: str, body: object = None, query: Mapping[str, Any] | None = None
    ) -> T:
        adapter: TypeAdapter[T] = _adapter(kind)  # type: ignore[arg-type]
        return adapter.validate_json((await self._send(method, path, body, query)).content)

    async def whoami(self) -> Identity:
        return await self._ask(Identity, "GET", "me")

    async def programs(self) -> list[str]:
        """The names of the FCAs."""
        return await self._ask(list[str], "GET", "programs")

    async def status(self, fca: str) -> ProgramStatus:
        return await self._ask(ProgramStatus, "GET", program(fca))

    async def shares(self, fca: str) -> LiveShares:
        return await self._ask(LiveShares, "GET", f"{program(fca)}/shares")

    async def flights(self, fca: str) -> list[FlightStatus]:
        """A carrier gets its own."""
        return await self._ask(list[FlightStatus], "GET", f"{program(fca)}/flights")

    async def allocation(self, fca: str) -> LiveAllocation:
        """The allocation in force. A carrier gets its own part."""
        return await self._ask(LiveAllocation, "GET", f"{program(fca)}/allocations/latest")
