"""For orchestrators and Prometheus. These need no token."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from fairslot.pipeline.tokens import MANAGER
from fairslot_preference_collector.context import Here
from fairslot_schemas.views import Problem

router = APIRouter(tags=["health"])


@router.get("/livez")
async def live() -> dict[str, str]:
    return {"detail": "live"}


@router.get("/readyz", responses={503: {"model": Problem}})
async def ready(here: Here) -> dict[str, str]:
    """Kafka and Redis answer, and tokens can be checked."""
    await here.gateway.flight_list_ends()
    await here.gateway.access(MANAGER)
    return {"detail": "ready"}


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics() -> Response:
    return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)
