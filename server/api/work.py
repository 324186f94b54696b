"""Ask and tell: the two routes that a worker lives on."""

from collections.abc import Callable
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Body, Request, Response

from sa_engine.study.answers import Verdict
from server.api import documents, views
from server.api.common import StudyName, answer, service_of
from server.api.results import Ask, Tell
from server.edge.routing import LeanRoute
from server.service.asking import Offer

router = APIRouter(prefix="/v1/studies/{name}", tags=["work"], route_class=LeanRoute)

_INLINE = 256  # trials and outcomes: an answer with more would hold up the event loop


@router.post("/tell", operation_id="tell", response_model=documents.Receipt)
async def tell(request: Request, name: StudyName, body: Tell) -> Response:
    """Report results, and optionally get the next trials in the same commit.

    A 200 means that the results are on disk. Sending them again is always safe.
    """
    verdicts, offer = await service_of(request).tell(
        name, body.results, body.ask, body.worker, body.context
    )
    return await _written(_receipt, offer, verdicts)


@router.post("/ask", operation_id="ask", response_model=documents.Offer)
async def ask(
    request: Request, name: StudyName, body: Annotated[Ask, Body(default_factory=Ask)]
) -> Response:
    """Get trials to measure. Asking never moves the study on."""
    offer = await service_of(request).ask(name, body.count, body.worker, body.context)
    return await _written(lambda offer, _: answer(views.offer(offer)), offer, [])


def _receipt(offer: Offer, verdicts: list[Verdict]) -> Response:
    outcomes = [views.verdict("trial", verdict) for verdict in verdicts]
    receipt: documents.Receipt = {**views.offer(offer), "outcomes": outcomes}
    return answer(receipt)


async def _written(
    write: Callable[[Offer, list[Verdict]], Response], offer: Offer, verdicts: list[Verdict]
) -> Response:
    if len(offer.trials) + len(verdicts) <= _INLINE:
        return write(offer, verdicts)
    return await to_thread.run_sync(write, offer, verdicts)
