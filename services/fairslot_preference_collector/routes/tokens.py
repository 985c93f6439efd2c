"""Who is who."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from fairslot.pipeline import tokens
from fairslot_preference_collector.context import Ask, Caller, Here, manager_only
from fairslot_schemas import log
from fairslot_schemas.base import Name
from fairslot_schemas.views import Identity, IssuedToken, Token

router = APIRouter(tags=["tokens"])
for_manager = [Depends(manager_only)]


@router.get("/me")
async def whoami(caller: Caller, here: Here) -> Identity:
    """Whose token this is, and which tokens the manager has issued for that carrier."""
    access = await here.gateway.access(caller.subject)
    return Identity(
        carrier=caller.carrier,
        expires_at=caller.expires_at,
        token=caller.token,
        tokens=tuple(each.model_copy(update={"revoked": access.is_revoked(each.issued_at)}) for each in access.issued),
        tokens_issued=access.count,
    )


@router.post("/carriers/{carrier:path}/tokens", dependencies=for_manager)
async def issue_token(
    carrier: Name,
    here: Here,
    ask: Ask,
    seconds: Annotated[int, Query(ge=1, le=366 * 86_400)] = int(tokens.LIFETIME.total_seconds()),
) -> Token:
    """A token for a carrier. The log records that it was issued, and the carrier's topic exists from then on."""
    await here.gateway.create_topic(carrier)
    subject, expires_at = tokens.subject_of(carrier), datetime.now(UTC) + timedelta(seconds=seconds)
    answer = await ask(log.TokenIssued, log.ACCESS, subject=subject, expires_at=expires_at.replace(microsecond=0))
    issued = IssuedToken.model_validate_json(bytes(answer.body))
    return tokens.sign(here.settings.require("token_secret"), subject, issued)


@router.delete("/carriers/{carrier:path}/tokens", status_code=204, dependencies=for_manager)
async def revoke_tokens(carrier: Name, ask: Ask) -> Response:
    """Revokes every token that the carrier has been given so far."""
    return await ask(log.TokensRevoked, log.ACCESS, subject=tokens.subject_of(carrier))


@router.delete("/manager/tokens", status_code=204, dependencies=for_manager)
async def revoke_manager_tokens(ask: Ask) -> Response:
    """Revokes every manager's token so far, this one too. `fairslot token` makes a new one."""
    return await ask(log.TokensRevoked, log.ACCESS, subject=tokens.MANAGER)
