"""Route classes that read every body the same way. Any router with a body must use one."""

from collections.abc import Callable, Coroutine, Iterable
from typing import Any, get_type_hints

from anyio import CapacityLimiter, to_thread
from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from server import limits
from server.edge import habits
from server.edge.decoding import decode
from server.edge.errors import explain
from server.problems import Invalid, TooLarge

Handler = Callable[[Request], Coroutine[Any, Any, Response]]

# A larger body can take seconds to read, and the event loop has other workers to serve.
_INLINE_BYTES = 64 * 2**10


class TolerantRoute(APIRoute):
    """Hands FastAPI the endpoint's `body` ready made, whatever it was labelled."""

    def get_route_handler(self) -> Handler:
        handler = super().get_route_handler()
        model = get_type_hints(self.endpoint).get("body")

        async def handle(request: Request) -> Response:
            _check_path(request)
            if model is not None:
                request = _DecodedRequest(request, await _body(request, model))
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
            body = await _body(request, model)
            response: Response = await endpoint(request, request.path_params["name"], body)
            return response

        return handle


class Shortcut:
    """Takes a POST for a `LeanRoute` straight to it, past the framework's layers and router."""

    def __init__(self, app: ASGIApp, routes: Iterable[object]) -> None:
        self._app = app
        self._routes = [(r, r.get_route_handler()) for r in routes if isinstance(r, LeanRoute)]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "POST":
            for route, handle in self._routes:
                if match := route.path_regex.fullmatch(scope["path"]):
                    scope["endpoint"], scope["path_params"] = route.endpoint, match.groupdict()
                    response = await handle(Request(scope, receive))
                    await response(scope, receive, send)
                    return
        await self._app(scope, receive, send)


class _DecodedRequest(Request):
    def __init__(self, request: Request, data: BaseModel) -> None:
        headers = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        super().__init__(request.scope, request.receive)
        self._data = data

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


async def _body(request: Request, model: type[BaseModel]) -> BaseModel:
    if request.scope["query_string"]:
        # Or else `ask?worker=a` would be answered, as if no worker had been named.
        for field in sorted(model.model_fields.keys() & request.query_params.keys()):
            raise Invalid(f"{field} belongs in the request's body, not in its URL.", field)
    data, content_type = await _read(request), request.headers.get("content-type", "")
    if len(data) <= _INLINE_BYTES:
        return _parse(data, content_type, model)
    limiter: CapacityLimiter = request.app.state.large_bodies
    return await to_thread.run_sync(_parse, data, content_type, model, limiter=limiter)


def _parse(data: bytes, content_type: str, model: type[BaseModel]) -> BaseModel:
    try:
        return model.model_validate(decode(data, content_type))
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
        raise explain(first | {"loc": ("body", *first["loc"])}) from None


async def _read(request: Request) -> bytes:
    size, chunks = 0, []
    if int(request.headers.get("content-length", 0)) <= limits.BODY_BYTES:
        # Not `request.stream()`: the event loop keeps a register of every async generator.
        while (message := await request.receive())["type"] == "http.request":
            chunks.append(message.get("body", b""))
            size += len(chunks[-1])
            if size > limits.BODY_BYTES:
                break
            if not message.get("more_body"):
                return b"".join(chunks)
        else:
            raise ClientDisconnect
    raise TooLarge(
        f"The body is larger than the limit of {limits.BODY_BYTES // 2**20} MiB. "
        "Send fewer results at a time."
    )
