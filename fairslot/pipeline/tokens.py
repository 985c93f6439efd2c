"""Bearer tokens: JWTs signed with the deployment's secret, so that no store has to hold them."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import jwt

from fairslot_schemas.views import Token

MANAGER = "manager"
LIFETIME = timedelta(days=30)


def subject_of(carrier: str) -> str:
    return f"carrier:{carrier}"


@dataclass(frozen=True)
class Bearer:
    subject: str
    issued_at: datetime
    expires_at: datetime

    @property
    def carrier(self) -> str | None:
        return None if self.subject == MANAGER else self.subject.removeprefix("carrier:")


def issue(secret: str, subject: str, lifetime: timedelta = LIFETIME) -> Token:
    now = datetime.now(UTC)
    expires_at = (now + lifetime).replace(microsecond=0)
    # With its fraction of a second, so that a token issued just after a revocation is good.
    claims = {"sub": subject, "iat": now.timestamp(), "exp": expires_at}
    return Token(token=jwt.encode(claims, secret, algorithm="HS256"), expires_at=expires_at)


def bearer_of(secret: str, token: str) -> Bearer:
    """Raises `jwt.InvalidTokenError` for a token that is forged or has expired."""
    # Another replica's clock may run ahead of ours, so a token from the near future is good.
    claims = jwt.decode(token, secret, ["HS256"], options={"require": ["sub", "iat", "exp"], "verify_iat": False})
    return Bearer(claims["sub"], datetime.fromtimestamp(claims["iat"], UTC), datetime.fromtimestamp(claims["exp"], UTC))
