"""Run operations over real connections."""

import ipaddress
import time
import urllib.request
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path
from typing import Any

import httpx

from client._http.calls import CONNECT_SECONDS, Answer, Call, Endpoint, Steps, T
from client._http.direct import DirectConnections
from client._machine.files import replacing

_CHUNK = 1 << 18


class Driver:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        options = _transport_options(endpoint)
        self._transport = httpx.HTTPTransport(**options)
        self._direct = None if options["proxy"] else DirectConnections(endpoint)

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
        if self._direct and call.method == "POST" and call.repeatable and type(call.body) is bytes:
            return self._direct.post(call, call.body)
        response = self._transport.handle_request(_request(self._endpoint, call, _chunks))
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
        self._transport.close()
        if self._direct:
            self._direct.close()


class AsyncDriver:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._transport = httpx.AsyncHTTPTransport(**_transport_options(endpoint))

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
        response = await self._transport.handle_async_request(request)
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
        await self._transport.aclose()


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


def _transport_options(endpoint: Endpoint) -> dict[str, Any]:
    url = httpx.URL(endpoint.base)
    return {
        # Loading the certificate store is slow, and plain HTTP never consults it.
        "verify": url.scheme == "https",
        "proxy": _proxy_for(url),
        "limits": httpx.Limits(max_connections=None, max_keepalive_connections=20),
    }


def _proxy_for(url: httpx.URL) -> str | None:
    """The environment's proxy, except for this machine, which a proxy could not reach."""
    try:
        address = ipaddress.ip_address(url.host)
        local = address.is_loopback or address.is_unspecified
    except ValueError:
        local = url.host == "localhost"
    if local or urllib.request.proxy_bypass(url.netloc.decode()):
        return None
    proxies = urllib.request.getproxies()
    proxy = proxies.get(url.scheme) or proxies.get("all")
    return f"http://{proxy}" if proxy and "://" not in proxy else proxy
