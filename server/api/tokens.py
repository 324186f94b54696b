"""Worker tokens."""

from typing import Annotated

from fastapi import APIRouter, Request, Response
from fastapi import Body as InBody
from pydantic import Field

from server.api import documents, views
from server.api.common import StudyName, answer, service_of
from server.edge.fields import Body, Name
from server.edge.routing import TolerantRoute
from server.service import tokens

router = APIRouter(prefix="/v1/studies/{name}/tokens", tags=["tokens"], route_class=TolerantRoute)


class TokenRequest(Body):
    label: Name = Field("", description="To tell it from the others.", examples=["cluster"])


@router.post("", status_code=201, response_model=documents.NewToken)
async def create_token(
    request: Request,
    name: StudyName,
    body: Annotated[TokenRequest, InBody(default_factory=TokenRequest)],
) -> Response:
    """Make a token that can join, read, ask and tell on this study, and do nothing else."""
    row, secret = await tokens.issue(service_of(request), name, body.label)
    token: documents.NewToken = {**views.token(row), "token": secret}
    return answer(token, 201)


@router.get("", response_model=documents.Tokens)
async def list_tokens(request: Request, name: StudyName) -> Response:
    """The study's tokens, without their secrets."""
    service = service_of(request)
    rows = await service.read_study(name, lambda tables, study: tables.tokens.of(study.row.id))
    return answer(documents.Tokens(tokens=[views.token(row) for row in rows]))


@router.delete("/{id}", status_code=204)
async def revoke_token(request: Request, name: StudyName, id: str) -> None:
    """Revoke a token, at once and on every replica."""
    await tokens.revoke(service_of(request), name, id)
