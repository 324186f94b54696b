"""The blocking client's hot path: a POST in one write, with its answer read by httptools.

Through httpx a trial takes several times the processor time, and its pool looks at every
connection for each one, which slows a run with many jobs. It still carries all the other calls.
"""

import http.client
import socket
import ssl
import time
from collections import deque
from contextlib import suppress

import httptools
import httpx

from client._http.calls import CONNECT_SECONDS, Call, Endpoint
from client._http.failures import Answer

IDLE_SECONDS = 2.0  # servers close idle connections, uvicorn by default after five seconds
_CHUNK = 1 << 16
_BROKEN = (OSError, httptools.HttpParserError, httptools.HttpParserUpgrade)


class DirectConnections:
    def __init__(self, endpoint: Endpoint, tls: ssl.SSLContext | None = None) -> None:
        self._endpoint = endpoint
        self._host = httpx.URL(endpoint.base).netloc.decode()
        self._tls = tls
        headers = {"host": self._host, "accept-encoding": "identity", **endpoint.headers}
        self._headers = "".join(f"{name}: {value}\r\n" for name, value in headers.items()).encode()
        self._idle: deque[tuple[socket.socket, float]] = deque()

    def post(self, call: Call, body: bytes) -> Answer:
        """The call must be repeatable: the server may have closed the connection unnoticed."""
        seconds = call.timeout or self._endpoint.timeout
        head = b"POST %b HTTP/1.1\r\n%bcontent-length: %d\r\n\r\n"
        connection = None
        try:
            connection = self._take() or self._connect(min(seconds, CONNECT_SECONDS))
            connection.settimeout(seconds)
            connection.sendall(head % (call.url.raw_path, self._headers, len(body)) + body)
            answer, reusable = _Reader().read(connection)
        except BaseException as error:
            if connection:
                connection.close()
            if not isinstance(error, _BROKEN):
                raise
            self.close()  # after a restart, the others are dead too
            raise httpx.TransportError(str(error) or type(error).__name__) from error
        if reusable:
            self._idle.append((connection, time.monotonic()))
        else:
            connection.close()
        return answer

    def _take(self) -> socket.socket | None:
        with suppress(IndexError):
            while True:
                connection, since = self._idle.pop()
                if time.monotonic() - since < IDLE_SECONDS:
                    return connection
                connection.close()
        return None

    def _connect(self, timeout: float) -> socket.socket:
        opener = (
            http.client.HTTPSConnection(self._host, timeout=timeout, context=self._tls)
            if self._tls
            else http.client.HTTPConnection(self._host, timeout=timeout)
        )
        opener.connect()
        connection: socket.socket = opener.sock
        return connection

    def close(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop()[0].close()


class _Reader:
    """Reads one answer. The parser calls the `on_` methods."""

    def __init__(self) -> None:
        self._parser = httptools.HttpResponseParser(self)
        self._chunks: list[bytes] = []
        self._status = 0
        self._location: str | None = None
        self._sized = self._reusable = self._complete = False

    def read(self, connection: socket.socket) -> tuple[Answer, bool]:
        """The answer, and whether the connection can carry another."""
        try:
            while not self._complete and (data := connection.recv(_CHUNK)):
                self._parser.feed_data(data)
        finally:
            del self._parser  # it refers back to this reader, and the cycle would hold the body
        # Only a body of no stated size may end with the connection.
        if not self._complete and (self._sized or self._status < 200):
            raise ConnectionError("The connection closed before the answer was complete")
        return Answer(self._status, b"".join(self._chunks), self._location), self._reusable

    def on_header(self, name: bytes, value: bytes) -> None:
        name = name.lower()
        self._sized |= name in (b"content-length", b"transfer-encoding")
        if name == b"location":
            self._location = value.decode("latin-1")

    def on_headers_complete(self) -> None:
        self._status = self._parser.get_status_code()
        self._reusable = self._parser.should_keep_alive()

    def on_body(self, chunk: bytes) -> None:
        self._chunks.append(chunk)

    def on_message_complete(self) -> None:
        self._complete = self._status >= 200  # a 1xx comes ahead of the real answer
