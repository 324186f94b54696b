"""What the route modules share."""

from collections.abc import AsyncIterator
from typing import Annotated, Any, Literal
from urllib.parse import quote

import orjson
from fastapi import Path, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import AfterValidator

from server import limits
from server.edge import habits
from server.service.service import Service

StudyName = Annotated[
    str,
    Path(
        description=f"Up to {limits.NAME_LENGTH} characters, with no slash or control character.",
        examples=["rig"],
    ),
]
PageSize = Annotated[int, Query(ge=1, le=limits.PAGE_SIZE, description="The most to return.")]
AfterName = Annotated[
    str | None, Query(description="The last page's `next`."), AfterValidator(habits.text)
]
Format = Annotated[Literal["json", "csv"] | None, Query(description="CSV is not paged.")]
ALSO_CSV: dict[int | str, Any] = {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}


def wants_csv(request: Request, format: str | None) -> bool:
    return format == "csv" or (format is None and "text/csv" in request.headers.get("accept", ""))


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


def answer(document: Any, status: int = 200) -> Response:
    """Strict JSON: orjson writes NaN and the infinities as null."""
    body = orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY)
    return Response(body, status, media_type="application/json")


def download(chunks: AsyncIterator[bytes], media_type: str, filename: str) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(filename, safe='')}"
    return StreamingResponse(chunks, 200, {"Content-Disposition": disposition}, media_type)
