"""The blocking client's hot path, on the standard library's http.client.

Through httpx a trial takes about twice the processor time, and its pool looks at every
connection for each one, which slows a run with many jobs. It still carries all the other calls.
"""

import http.client
import os
import time
from collections import deque
from contextlib import suppress

import httpx

from client._http.calls import CONNECT_SECONDS, Answer, Call, Endpoint

IDLE_SECONDS = 2.0  # servers close idle connections, uvicorn by default after five seconds


class DirectConnections:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._url = httpx.URL(endpoint.base)
        self._tls = httpx.create_ssl_context() if self._url.scheme == "https" else None
        self._idle: deque[tuple[http.client.HTTPConnection, float, int]] = deque()

    def post(self, call: Call, body: bytes) -> Answer:
        """The call must be repeatable: the server may have closed the connection unnoticed."""
        seconds = call.timeout or self._endpoint.timeout
        connection = self._take(seconds)
        try:
            if connection.sock is None:
                connection.connect()
            connection.sock.settimeout(seconds)
            connection.request("POST", call.url.raw_path.decode(), body, self._endpoint.headers)
            answer = connection.getresponse()
            content = answer.read()
        except BaseException as error:
            connection.close()
            if not isinstance(error, OSError | http.client.HTTPException):
                raise
            self.close()  # after a restart, the others are dead too
            raise httpx.TransportError(str(error) or type(error).__name__) from error
        self._idle.append((connection, time.monotonic(), os.getpid()))
        return Answer(answer.status, content)

    def _take(self, seconds: float) -> http.client.HTTPConnection:
        with suppress(IndexError):
            while True:
                connection, since, owner = self._idle.pop()
                # A forked child must not talk over its parent's socket.
                if time.monotonic() - since < IDLE_SECONDS and owner == os.getpid():
                    return connection
                connection.close()
        host, timeout = self._url.netloc.decode(), min(seconds, CONNECT_SECONDS)
        if self._tls:
            return http.client.HTTPSConnection(host, timeout=timeout, context=self._tls)
        return http.client.HTTPConnection(host, timeout=timeout)

    def close(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop()[0].close()
