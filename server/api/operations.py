"""Readiness and metrics. Neither needs a token, and neither reveals a study."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from server.api import documents
from server.api.common import answer

router = APIRouter(tags=["operations"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", response_model=documents.Health)
async def health(request: Request) -> Response:
    """200 when the database commits a write, and 503 when it does not."""
    await request.app.state.health.check()
    return answer(documents.Health(status="ok"))


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request) -> Response:
    """This process's metrics, for Prometheus."""
    registry = request.app.state.metrics.registry
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)
