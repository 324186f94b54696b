"""Run operations over real connections."""

import ssl
import time
from collections.abc import AsyncIterator, Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import httpx
from socksio import SOCKSError

from client._errors import InputError
from client._http.calls import CONNECT_SECONDS, Call, Endpoint, Steps, T
from client._http.direct import DirectConnections
from client._http.failures import Answer
from client._machine.files import replacing
from client._machine.process import PerProcess

_CHUNK = 1 << 18
_LIMITS = httpx.Limits(max_connections=None, max_keepalive_connections=20)


class Driver:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._connections = PerProcess(partial(_connections, endpoint))

    def run(self, steps: Steps[T]) -> T:
        try:
            step = next(steps)
            while True:
                try:
                    answer = self._perform(step)
                except BaseException as error:  # Ctrl-C too: the operation may hold readings
                    step = steps.throw(error)
                else:
                    step = steps.send(answer)
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]

    def _perform(self, call: Call | float) -> Answer | None:
        if not isinstance(call, Call):
            time.sleep(call)
            return None
        transport, direct = self._connections.get()
        if direct and call.method == "POST" and call.repeatable and type(call.body) is bytes:
            return direct.post(call, call.body)
        try:
            response = transport.handle_request(_request(self._endpoint, call, _chunks))
        except SOCKSError as error:  # httpx lets these through
            raise httpx.ProxyError(str(error)) from error
        content = b""
        try:
            if call.save_to and response.is_success:
                with replacing(call.save_to) as file:
                    file.writelines(response.iter_bytes())
            else:
                content = response.read()
        finally:
            response.close()
        return Answer(response.status_code, content, response.headers.get("location"))

    def close(self) -> None:
        for connections in self._connections.peek() or ():
            if connections:
                connections.close()


class AsyncDriver:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._transport = PerProcess(partial(_async_transport, endpoint))

    async def run(self, steps: Steps[T]) -> T:
        try:
            step = next(steps)
            while True:
                try:
                    answer = await self._perform(step)
                except BaseException as error:
                    step = steps.throw(error)
                else:
                    step = steps.send(answer)
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]

    async def _perform(self, call: Call | float) -> Answer | None:
        import asyncio  # blocking programs need not pay for it

        if not isinstance(call, Call):
            await asyncio.sleep(call)
            return None
        request = _request(self._endpoint, call, _async_chunks)
        try:
            response = await self._transport.get().handle_async_request(request)
        except SOCKSError as error:
            raise httpx.ProxyError(str(error)) from error
        content = b""
        try:
            if call.save_to and response.is_success:
                with replacing(call.save_to) as file:
                    async for chunk in response.aiter_bytes():
                        file.write(chunk)
            else:
                content = await response.aread()
        finally:
            await response.aclose()
        return Answer(response.status_code, content, response.headers.get("location"))

    async def close(self) -> None:
        if transport := self._transport.peek():
            await transport.aclose()


def _request(endpoint: Endpoint, call: Call, stream: Callable[[Path], Any]) -> httpx.Request:
    seconds = call.timeout or endpoint.timeout
    timeout = {
        "connect": min(seconds, CONNECT_SECONDS),
        "read": seconds,
        "write": seconds,
        "pool": None,
    }
    return httpx.Request(
        call.method,
        call.url,
        headers=endpoint.headers,
        content=stream(call.body) if isinstance(call.body, Path) else call.body,
        extensions={"timeout": timeout},
    )


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            yield chunk


async def _async_chunks(path: Path) -> AsyncIterator[bytes]:
    for chunk in _chunks(path):
        yield chunk


def _connections(endpoint: Endpoint) -> tuple[httpx.HTTPTransport, DirectConnections | None]:
    tls = _tls(endpoint)
    direct = None if endpoint.proxy else DirectConnections(endpoint, tls)
    return httpx.HTTPTransport(verify=tls or False, proxy=endpoint.proxy, limits=_LIMITS), direct


def _async_transport(endpoint: Endpoint) -> httpx.AsyncHTTPTransport:
    verify = _tls(endpoint) or False
    return httpx.AsyncHTTPTransport(verify=verify, proxy=endpoint.proxy, limits=_LIMITS)


def _tls(endpoint: Endpoint) -> ssl.SSLContext | None:
    if not endpoint.base.startswith("https:"):
        return None  # loading the certificate store is slow, and plain HTTP never consults it
    try:
        return httpx.create_ssl_context()
    except OSError as error:
        raise InputError(
            f"The trusted certificates cannot be read ({error.strerror}). "
            "SSL_CERT_FILE must name a PEM file, or be unset."
        ) from error
