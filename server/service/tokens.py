"""Tokens that let a worker join, read, ask and tell on one study."""

import hashlib
import secrets

from server.problems import NotFound, excerpt
from server.service.committer import Session
from server.service.service import Service
from server.storage.tokens import TokenRow

PREFIX = "ssw_"


def _digest(secret: str) -> str:
    # A secret is 256 random bits, so a slow or salted hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()


async def issue(service: Service, name: str, label: str) -> tuple[TokenRow, str]:
    """A new token and its secret, which is not kept."""
    secret = PREFIX + secrets.token_urlsafe(32)

    def work(session: Session) -> TokenRow:
        study = session.study()
        token = TokenRow("k" + secrets.token_hex(6), label, study.now)
        session.tables.tokens.add(study.row.id, token, _digest(secret))
        return token

    return await service.write(name, work), secret


async def revoke(service: Service, name: str, token: str) -> None:
    if not await service.write(name, lambda s: s.tables.tokens.remove(s.study().row.id, token)):
        raise NotFound(f"Study {name!r} has no token with the id {excerpt(token)}.", "id")


async def study_of(service: Service, secret: str) -> str | None:
    """The name of the study that a secret opens. Never cached: revoking works at once."""
    if not secret.startswith(PREFIX):
        return None
    return await service.look_up(lambda tables: tables.tokens.study_name(_digest(secret)))
