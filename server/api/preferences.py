"""The best trade-offs, and the point to use in a context or under other preferences."""

from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Query, Request, Response
from fastapi import Body as InBody
from pydantic import ConfigDict, Field

from sa_engine.study import documents
from server import limits
from server.api.common import StudyName, answer, service_of
from server.api.settings import Limits
from server.edge.fields import Body, Context, Name, Number, at_most
from server.edge.routing import TolerantRoute
from server.problems import Invalid, excerpt
from server.service import advising

router = APIRouter(prefix="/v1/studies/{name}", tags=["studies"], route_class=TolerantRoute)

_Weights = Annotated[dict[Name, Number], at_most(limits.METRICS)]
_InQuery = Annotated[str, Query(description="An object in JSON. By default the latest ask's.")]


class Preferences(Body):
    """What is left out is as the study has it."""

    model_config = ConfigDict(json_schema_extra={"examples": [{}]})

    context: Context = Field(None, description="The conditions. By default the latest ask's.")
    weights: _Weights | None = Field(None, description="By objective. One left out weighs 1.")
    limits: Limits | None = Field(None, description="On objectives, or in place of the study's.")


def _context_in(text: str) -> Any:
    try:
        return Preferences.model_validate({"context": orjson.loads(text or "{}")}).context
    except ValueError:
        problem = f'must be JSON like {{"room": 21.5}}, not {excerpt(text)}'
        raise Invalid(f"context {problem}.", "context") from None


@router.get("/front", response_model=documents.Front)
async def read_front(request: Request, name: StudyName, context: _InQuery = "") -> Response:
    """The best trade-offs between the objectives, as the study's model has them."""
    for other in sorted(request.query_params.keys() - {"context"}):  # or it is for another context
        problem = "is not known here. Give the conditions as JSON in `context`."
        raise Invalid(f"{excerpt(other)} {problem}", "context")
    service, given = service_of(request), _context_in(context)
    study = await service.read_study(name, lambda _, study: study)
    return answer(await service.compute(study, advising.front, given))


@router.post("/recommend", response_model=documents.Recommendation)
async def recommend(
    request: Request,
    name: StudyName,
    body: Annotated[Preferences, InBody(default_factory=Preferences)],
) -> Response:
    """The point to use in this context, or with these weights and limits. It changes nothing."""
    service = service_of(request)
    study = await service.read_study(name, lambda _, study: study)
    wishes = body.model_dump(exclude_unset=True)
    return answer(await service.compute(study, advising.recommend, wishes))
