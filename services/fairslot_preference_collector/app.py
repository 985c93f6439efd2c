"""Puts the routes together."""

from importlib import metadata
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Security
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from starlette.routing import Match, Mount

from fairslot_preference_collector.admission import AdmissionMiddleware
from fairslot_preference_collector.collector import Collector
from fairslot_preference_collector.console import mount_console
from fairslot_preference_collector.routes import audit, carrier, events, health, manager, programs, tokens
from fairslot_schemas.base import describe_faults
from fairslot_schemas.views import Problem

REFUSALS = {
    400: "The body cannot be read.",
    401: "The token is missing, forged, expired or revoked.",
    403: "This is someone else's business.",
    404: "There is no such program, allocation or offer.",
    408: "The body stopped coming.",
    409: "The request does not fit the program as it now stands.",
    413: "The body, a list in it, or the program as a whole would be over a limit.",
    422: "The input is bad; `detail` names the cause.",
    429: "The token is over a limit on its rate.",
    500: "The request cannot be carried out, and to retry would not help; `detail` names the cause.",
    503: "Kafka, Redis or the allocator is away. The request may yet take effect: retry it with its Idempotency-Key.",
}


def create_app(collector: Collector) -> FastAPI:
    app = FastAPI(
        title="fairslot",
        version=metadata.version("fairslot"),
        # FastAPI's own pages would load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers={RequestValidationError: _bad_input, 405: _wrong_method},
    )
    app.state.collector = collector
    responses: dict[int | str, dict[str, Any]] = {
        status: {"model": Problem, "description": meaning} for status, meaning in REFUSALS.items()
    }
    # The middleware checks the token before the body is read. This only puts the scheme in the OpenAPI document.
    v1 = APIRouter(prefix="/v1", responses=responses, dependencies=[Security(HTTPBearer(auto_error=False))])
    # In the order of their hurry, as FastAPI tries each route in turn.
    for module in (manager, carrier, programs, tokens, audit, events):
        v1.include_router(module.router)
    app.include_router(v1)
    app.include_router(health.router)
    mount_console(app)
    app.add_middleware(AdmissionMiddleware, collector=collector)
    return app


async def _bad_input(_: Request, error: RequestValidationError) -> JSONResponse:
    faults = [fault | {"loc": fault["loc"][1:] or fault["loc"]} for fault in error.errors()]
    too_long = [fault for fault in faults if fault["type"] == "too_long"]
    if faults[0]["type"] == "json_invalid":
        detail = f"the body is not valid JSON: {faults[0]['ctx']['error']}, at character {faults[0]['loc'][0]}"
    else:
        detail = describe_faults(too_long or faults)
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, 413 if too_long else 422)


async def _wrong_method(request: Request, _: Exception) -> JSONResponse:
    """Starlette's `Allow` names the methods of the path's first route only."""

    def takes(method: str) -> bool:
        scope = {"type": "http", "method": method, "path": request.scope["path"]}
        return any(
            route.matches(scope)[0] is Match.FULL for route in request.app.routes if not isinstance(route, Mount)
        )

    allowed = ", ".join(filter(takes, ("GET", "POST", "PUT", "DELETE"))) or "GET"
    return JSONResponse({"detail": f"this path takes {allowed}"}, 405, {"Allow": allowed})
