"""Who is who."""

import asyncio
from datetime import timedelta
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from fairslot.pipeline import tokens
from fairslot_preference_collector.context import Ask, Caller, Here, manager_only
from fairslot_preference_collector.gateway import KAFKA_SECONDS
from fairslot_schemas import log, topics
from fairslot_schemas.base import Name
from fairslot_schemas.views import Identity, Token

router = APIRouter(tags=["tokens"])
for_manager = [Depends(manager_only)]


@router.get("/me")
async def whoami(caller: Caller) -> Identity:
    """Whose token this is."""
    return Identity(carrier=caller.carrier, expires_at=caller.expires_at)


@router.post("/carriers/{carrier:path}/tokens", dependencies=for_manager)
async def issue_token(
    carrier: Name,
    here: Here,
    seconds: Annotated[int, Query(ge=1, le=366 * 86_400)] = int(tokens.LIFETIME.total_seconds()),
) -> Token:
    """A token for a carrier. Its topic exists from then on."""
    async with asyncio.timeout(2 * KAFKA_SECONDS):
        await here.gateway.broker.create_topics([topics.assignments(carrier)])
    return tokens.issue(here.settings.require("token_secret"), tokens.subject_of(carrier), timedelta(seconds=seconds))


@router.delete("/carriers/{carrier:path}/tokens", status_code=204, dependencies=for_manager)
async def revoke_tokens(carrier: Name, ask: Ask) -> Response:
    """Revokes every token that the carrier has been given so far."""
    return await ask(log.TokensRevoked, log.ACCESS, subject=tokens.subject_of(carrier))


@router.delete("/manager/tokens", status_code=204, dependencies=for_manager)
async def revoke_manager_tokens(ask: Ask) -> Response:
    """Revokes every manager's token so far, this one too. `fairslot token` makes a new one."""
    return await ask(log.TokensRevoked, log.ACCESS, subject=tokens.MANAGER)
