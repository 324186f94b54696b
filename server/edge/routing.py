"""Route classes that read every body the same way. Any router with a body must use one."""

from collections.abc import Callable, Coroutine
from typing import Any, get_type_hints

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import ValidationError

from server import limits
from server.edge import habits
from server.edge.decoding import decode
from server.problems import Invalid, TooLarge

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


class TolerantRoute(APIRoute):
    """Hands FastAPI the body as `decode` reads it, whatever it was labelled."""

    def get_route_handler(self) -> Handler:
        handler = super().get_route_handler()

        async def handle(request: Request) -> Response:
            _check_path(request)
            if self.body_field is not None:
                request = _DecodedRequest(request, await _read(request))
            return await handler(request)

        return handle


class LeanRoute(APIRoute):
    """For ask and tell, whose endpoints take `(request, name, body)` and return a Response.

    Their signatures still write the OpenAPI document, but FastAPI's general solver of
    dependencies is skipped: it would cost about as much as the step itself.
    """

    def get_route_handler(self) -> Handler:
        endpoint = self.endpoint
        model = get_type_hints(endpoint)["body"]

        async def handle(request: Request) -> Response:
            _check_path(request)
            try:
                body = model.model_validate(await _read(request))
            except ValidationError as error:
                first = error.errors(include_input=False)[0]
                raise RequestValidationError([first | {"loc": ("body", *first["loc"])}]) from None
            response: Response = await endpoint(request, request.path_params["name"], body)
            return response

        return handle


class _DecodedRequest(Request):
    def __init__(self, request: Request, data: Any) -> None:
        headers = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        super().__init__(request.scope, request.receive)
        self._data = {} if data is None else data

    async def body(self) -> bytes:
        return b"{}"  # FastAPI calls json() only when there are bytes

    async def json(self) -> Any:
        return self._data


def _check_path(request: Request) -> None:
    for field, value in request.path_params.items():
        try:
            habits.name(value)
        except ValueError as error:
            raise Invalid(f"{field} {error}.", field) from None
        if value in (".", "..") or "\ufffd" in value:
            raise Invalid(f"{field} must be percent-encoded UTF-8, and not '.' or '..'.", field)


async def _read(request: Request) -> Any:
    headers = request.headers
    size, chunks = 0, []
    if int(headers.get("content-length", 0)) <= limits.BODY_BYTES:
        async for chunk in request.stream():
            size += len(chunk)
            if size > limits.BODY_BYTES:
                break
            chunks.append(chunk)
        else:
            return decode(b"".join(chunks), headers.get("content-type", ""))
    raise TooLarge(
        f"The body is larger than the limit of {limits.BODY_BYTES // 2**20} MiB. "
        "Send fewer results at a time."
    )
