"""Bearer tokens: JWTs signed with the deployment's secret, so that no store has to hold them."""

import hashlib
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import jwt
from pydantic import TypeAdapter

from fairslot_schemas import log
from fairslot_schemas.views import IssuedToken, Token

MANAGER = "manager"
LIFETIME = timedelta(days=30)
REMEMBERED_TOKENS = 100


def subject_of(carrier: str) -> str:
    return f"carrier:{carrier}"


def access_name(subject: str) -> str:
    """Of the state and the view that tell of the subject's tokens."""
    return f"{log.ACCESS}/{subject}"


@dataclass(frozen=True)
class Bearer:
    subject: str
    issued_at: datetime
    expires_at: datetime
    token: str
    """The token's id."""

    @property
    def carrier(self) -> str | None:
        return None if self.subject == MANAGER else self.subject.removeprefix("carrier:")


@dataclass(frozen=True)
class Access:
    """What the log says of one subject's tokens."""

    subject: str
    revoked_at: datetime | None = None
    issued: tuple[IssuedToken, ...] = ()
    """The latest ones."""
    count: int = 0

    def after(self, event: log.AccessEvent) -> "Access":
        if isinstance(event, log.TokensRevoked):
            # A revocation that was held up on its way must not undo a later one.
            return replace(self, revoked_at=max(event.at, self.revoked_at or event.at))
        if any(each.id == event.token for each in self.issued):
            return self
        new = IssuedToken(id=event.token, issued_at=event.at, expires_at=event.expires_at)
        return replace(self, issued=(*self.issued, new)[-REMEMBERED_TOKENS:], count=self.count + 1)

    def is_revoked(self, issued_at: datetime) -> bool:
        return self.revoked_at is not None and issued_at <= self.revoked_at


ACCESS = TypeAdapter(Access)


def issue(secret: str, subject: str, lifetime: timedelta = LIFETIME) -> Token:
    """A token that is on no log. A carrier's comes from `sign`, once it is."""
    now = datetime.now(UTC)
    return _signed(secret, subject, now, now + lifetime)


def sign(secret: str, subject: str, issued: IssuedToken) -> Token:
    return _signed(secret, subject, issued.issued_at, issued.expires_at, jti=issued.id)


def _signed(secret: str, subject: str, issued_at: datetime, expires_at: datetime, **more: str) -> Token:
    expires_at = expires_at.replace(microsecond=0)
    # With its fraction of a second, so that a token issued just after a revocation is good.
    claims = {"sub": subject, "iat": issued_at.timestamp(), "exp": expires_at, **more}
    return Token(token=jwt.encode(claims, secret, algorithm="HS256"), expires_at=expires_at)


def bearer_of(secret: str, token: str) -> Bearer:
    """Raises `jwt.InvalidTokenError` for a token that is forged or has expired."""
    # Another replica's clock may run ahead of ours, so a token from the near future is good.
    claims = jwt.decode(token, secret, ["HS256"], options={"require": ["sub", "iat", "exp"], "verify_iat": False})
    issued_at, expires_at = (datetime.fromtimestamp(claims[name], UTC) for name in ("iat", "exp"))
    return Bearer(
        claims["sub"], issued_at, expires_at, claims.get("jti") or hashlib.sha256(token.encode()).hexdigest()[:12]
    )
