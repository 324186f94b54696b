"""Ask and tell: the two routes that a worker lives on."""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response

from server.api import documents, views
from server.api.common import StudyName, answer, service_of
from server.api.results import Ask, Tell
from server.edge.routing import LeanRoute

router = APIRouter(prefix="/v1/studies/{name}", tags=["work"], route_class=LeanRoute)


@router.post("/tell", operation_id="tell", response_model=documents.Receipt)
async def tell(request: Request, name: StudyName, body: Tell) -> Response:
    """Report results, and optionally get the next trials in the same commit.

    A 200 means that the results are on disk. Sending them again is always safe.
    """
    verdicts, offer = await service_of(request).tell(name, body.results, body.ask, body.worker)
    receipt: documents.Receipt = {
        **views.offer(offer),
        "outcomes": [views.verdict("trial", verdict) for verdict in verdicts],
    }
    return answer(receipt)


@router.post("/ask", operation_id="ask", response_model=documents.Offer)
async def ask(
    request: Request, name: StudyName, body: Annotated[Ask, Body(default_factory=Ask)]
) -> Response:
    """Get trials to measure. Asking never moves the study on."""
    return answer(views.offer(await service_of(request).ask(name, body.count, body.worker)))
