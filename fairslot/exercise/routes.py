"""The routes under /v1/exercise. The API says whose a token is, so one that it refuses fails here too."""

from datetime import datetime
from time import monotonic
from typing import Annotated, Literal, TypeVar

import httpx
from pydantic import BaseModel, Field, StrictBool, TypeAdapter
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from fairslot.client.connection import cause, program
from fairslot.exercise.clock import FASTEST
from fairslot.exercise.control import Control
from fairslot.negotiation.method_terms import described
from fairslot_schemas.base import Input, Output, Time
from fairslot_schemas.views import FlightStatus, Identity, MethodInUse

M = TypeVar("M", bound=Input)
_FLIGHTS = TypeAdapter(list[FlightStatus])
_PRIVATE = {"Cache-Control": "no-store"}
_MOST_BYTES = 1_000


class ClockOrder(Input):
    running: StrictBool | None = None
    speed: Annotated[float, Field(ge=1, le=FASTEST, strict=True)] | None = None


class Skip(Input):
    to: Time


class Message(Output):
    at: datetime
    text: str


class State(Output):
    fca: str
    people: tuple[str, ...]
    stage: Literal["paused", "running", "skipping", "ended"]
    time: datetime
    speed: float
    next_list: datetime
    draw_at: datetime
    method: MethodInUse
    """Of the draw that the clock brings."""
    ends_at: datetime
    messages: tuple[Message, ...]
    """Of the weather so far. What is to come is shown to nobody."""
    trouble: str
    """Only the manager is told the cause."""
    has_debrief: bool


def state_of(control: Control, carrier: str | None) -> State:
    clock, setup = control.clock, control.setup
    is_skipping = clock.time >= clock.next_list and not control.trouble
    return State(
        fca=setup.fca,
        people=setup.people,
        stage="ended"
        if control.has_ended
        else "running"
        if clock.is_running
        else "skipping"
        if is_skipping
        else "paused",
        time=min(clock.read(monotonic()), setup.ends_at),
        speed=clock.speed,
        next_list=clock.next_list,
        draw_at=setup.draw_at,
        method=described(setup.method, setup.guarantee),
        ends_at=setup.ends_at,
        messages=tuple(Message(at=each.at, text=each.text) for each in setup.weather if each.at <= clock.listed),
        trouble=control.trouble and ("the manager has been told why" if carrier else control.trouble),
        has_debrief=control.debrief is not None,
    )


class Routes:
    def __init__(self, control: Control, api: httpx.AsyncClient) -> None:
        self._control, self._api = control, api
        self.all = [
            Route("/v1/exercise", self.show),
            Route("/v1/exercise/costs", self.show_costs),
            Route("/v1/exercise/debrief", self.show_debrief),
            Route("/v1/exercise/clock", self.set_clock, methods=["PUT"]),
            Route("/v1/exercise/skips", self.skip, methods=["POST"]),
            Route("/v1/exercise/end", self.end, methods=["POST"]),
        ]

    async def show(self, request: Request) -> Response:
        return _json(state_of(self._control, await self._caller(request)))

    async def show_costs(self, request: Request) -> Response:
        if (carrier := await self._caller(request)) is None:
            raise HTTPException(403, "true costs are each carrier's own, until the debrief")
        setup = self._control.setup
        flights = _FLIGHTS.validate_json(await self._ask(request, f"{program(setup.fca)}/flights"))
        return _json(setup.script.truth.costs(carrier, (each.flight for each in flights)))

    async def show_debrief(self, request: Request) -> Response:
        carrier = await self._caller(request)
        if (debrief := self._control.debrief) is None:
            raise HTTPException(404, "the debrief is written when the exercise ends")
        download = {"Content-Disposition": 'attachment; filename="debrief.html"'}
        return HTMLResponse(await run_in_threadpool(debrief.page, carrier), headers=_PRIVATE | download)

    async def set_clock(self, request: Request) -> Response:
        order = await self._order(request, ClockOrder)
        await run_in_threadpool(self._control.set, running=order.running, speed=order.speed)
        return _json(state_of(self._control, None))

    async def skip(self, request: Request) -> Response:
        await run_in_threadpool(self._control.skip_to, (await self._order(request, Skip)).to)
        return _json(state_of(self._control, None))

    async def end(self, request: Request) -> Response:
        """Once it has ended, this writes the debrief again."""
        await self._order(request, Input)
        await run_in_threadpool(self._control.end)
        return _json(state_of(self._control, None))

    async def _order(self, request: Request, kind: type[M]) -> M:
        if await self._caller(request) is not None:
            raise HTTPException(403, "only the manager may do this")
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > _MOST_BYTES:
                raise HTTPException(413, f"the body is larger than the limit of {_MOST_BYTES:,} bytes")
        return kind.model_validate_json(body or b"{}")

    async def _caller(self, request: Request) -> str | None:
        """The carrier, or None for the manager."""
        return Identity.model_validate_json(await self._ask(request, "me")).carrier

    async def _ask(self, request: Request, path: str) -> bytes:
        token = [(name, value) for name, value in request.headers.raw if name == b"authorization"]
        answer = await self._api.get(f"/v1/{path}", headers=token, timeout=30)
        if not answer.is_success:
            kept = {
                name: answer.headers[name] for name in ("www-authenticate", "retry-after") if name in answer.headers
            }
            raise HTTPException(answer.status_code, cause(answer), kept)
        return answer.content


def _json(body: BaseModel) -> Response:
    return Response(body.model_dump_json(), media_type="application/json", headers=_PRIVATE)
