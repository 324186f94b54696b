"""uvicorn's HTTP protocol, which by itself would buffer headers of any size."""

from asyncio import Transport
from http import HTTPStatus
from typing import Any, cast

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from server import limits
from server.edge.errors import problem_response
from server.problems import HeadTooLarge

_LINGER_SECONDS = 2


class _OneWrite:
    """Sends the head of a 200 with its body. uvicorn would wake the client for each."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._head = b""

    def write(self, data: bytes) -> None:
        if data.startswith(b"HTTP/1.1 200 ") and data.endswith(b"\r\n\r\n"):
            self._head = data
        else:
            self._transport.write(self._head + data)
            self._head = b""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)


class LimitedProtocol(HttpToolsProtocol):
    # The parser reports a header only at its end, so bytes are counted as they arrive. Counting
    # all that is not body also bounds the trailers and chunk extensions.
    _bytes_since_progress = 0
    _refused = False

    def data_received(self, data: bytes) -> None:
        if self._refused:
            return
        self._bytes_since_progress += len(data)
        super().data_received(data)
        if self._bytes_since_progress > limits.HEAD_BYTES:
            self._refuse()

    def on_headers_complete(self) -> None:
        self._bytes_since_progress = 0
        size = len(self.url) + sum(len(name) + len(value) + 4 for name, value in self.headers)
        if size > limits.HEAD_BYTES:
            self._refuse()
        if not self._refused:
            super().on_headers_complete()
            if self.scope["method"] == "POST":  # none is answered with a stream
                self.cycle.transport = cast(Transport, _OneWrite(self.transport))

    def on_body(self, body: bytes) -> None:
        self._bytes_since_progress = 0
        if not self._refused:
            super().on_body(body)

    def on_message_complete(self) -> None:
        if not self._refused:
            super().on_message_complete()

    def _refuse(self) -> None:
        if self._refused or self.transport.is_closing():
            return
        self._refused = True
        self.logger.warning("Refused a request whose headers are too large.")
        if self.cycle and not self.cycle.response_complete:  # an answer would mix with that one's
            self.transport.close()
            return
        problem = HeadTooLarge(
            f"The address and headers exceed {limits.HEAD_BYTES // 1024} KiB. Send data in the "
            "body, or clear this site's cookies."
        )
        response = problem_response(problem, {"connection": "close"})
        status = f"HTTP/1.1 {problem.status} {HTTPStatus(problem.status).phrase}".encode()
        head = [status, *(b": ".join(header) for header in response.raw_headers)]
        self.transport.write(b"\r\n".join([*head, b"", response.body]))
        # Closing on a client that is still sending would reset the connection, answer and all.
        self.transport.write_eof()
        self.loop.call_later(_LINGER_SECONDS, self.transport.close)
