"""Export and import."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse

from server.api import documents
from server.api.common import StudyName, download, service_of
from server.api.studies import study_answer
from server.edge.routing import TolerantRoute
from server.transfer import exporting, importing

router = APIRouter(prefix="/v1/studies/{name}", tags=["transfer"], route_class=TolerantRoute)

_MEDIA_TYPE = "application/x-ndjson"
_FILE = {"schema": {"type": "string", "format": "binary"}}


@router.get(
    "/export", response_class=StreamingResponse, responses={200: {"content": {_MEDIA_TYPE: _FILE}}}
)
async def export_study(request: Request, name: StudyName) -> Response:
    """The whole study as one versioned file, with its trials in flight but not its tokens."""
    chunks = await exporting.export_study(service_of(request), name)
    return download(chunks, _MEDIA_TYPE, f"{name}.sidestep.jsonl")


@router.post(
    "/import",
    status_code=201,
    response_model=documents.Study,
    openapi_extra={
        "requestBody": {"required": True, "content": {"application/octet-stream": _FILE}}
    },
)
async def import_study(request: Request, name: StudyName) -> Response:
    """Create a study from an export. It goes on exactly as the original would have."""
    study = await importing.import_study(service_of(request), name, request.stream())
    return await study_answer(request, study, 201)
