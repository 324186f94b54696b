"""Calls as data, with retries and errors, and no I/O.

An operation is a generator. It yields a Call to have it made, or a number of seconds to sleep, and
returns its value. A blocking or an async driver does the rest, so both clients share all logic.
"""

import logging
import os
import random
import time
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

import httpx
import orjson

from client._errors import InputError, ServerError, UnavailableError
from client._http import failures
from client._http.failures import Answer, Setback
from client._http.proxies import proxy_for

log = logging.getLogger("sidestep")

DEFAULT_URL = "http://127.0.0.1:8000"
FIRST_CONTACT_SECONDS = 10.0  # an address that never answered is more likely a typo than a restart
OUTAGE_SECONDS = 600.0
LONGEST_BACKOFF = 5.0
CONNECT_SECONDS = 10.0

# No state: the user's simulation may depend on the global stream, and forks must not retry in step.
_jitter = random.SystemRandom()


class Call(NamedTuple):
    method: str
    url: httpx.URL
    body: bytes | Path | None = None
    save_to: Path | None = None
    repeatable: bool = True
    timeout: float | None = None


T = TypeVar("T")
Steps: TypeAlias = Generator[Call | float, Any, T]


class Endpoint:
    """One server: where it is, how to authenticate, and how long to keep trying."""

    def __init__(
        self, url: str | None, token: str | None, timeout: float, retry_seconds: float | None
    ) -> None:
        self.base = _parse_url(url or os.environ.get("SIDESTEP_URL") or DEFAULT_URL)
        self.timeout = timeout
        self.proxy = proxy_for(httpx.URL(self.base))
        self._retry_seconds = retry_seconds
        self._has_answered = False
        self._token = (_token_from_environment() if token is None else token).strip()
        self.headers = {"content-type": "application/json", "user-agent": "sidestep-python"}
        if self._token:
            if not (self._token.isascii() and self._token.isprintable()):
                raise InputError("The token must be printable ASCII. Copy it again.", field="token")
            self.headers["authorization"] = f"Bearer {self._token}"

    def __reduce__(self) -> tuple[Any, ...]:
        # Made anew, because the machine that unpickles it may have another proxy.
        arguments = (self.base, self._token, self.timeout, self._retry_seconds)
        return Endpoint, arguments, {"_has_answered": self._has_answered}

    def url(self, path: str, **query: object) -> httpx.URL:
        given = {name: str(value) for name, value in query.items() if value is not None}
        return httpx.URL(f"{self.base}/v1/{path}", params=given or None)

    def send(
        self,
        call: Call,
        *,
        patience: float | None = None,
        before_retry: Callable[[], object] | None = None,
    ) -> Steps[Any]:
        """Make a call, through an outage if need be, and return its decoded answer."""
        deadline, backoff = None, 0.05
        while True:
            try:
                response: Answer = yield call
            except httpx.TransportError as error:
                setback = failures.broken(error)
            else:
                self._has_answered = True
                if response.status not in failures.PASSING:
                    return self._read(call, response)
                setback = failures.busy(response)

            if deadline is None:
                deadline = time.monotonic() + (self._patience() if patience is None else patience)
                if before_retry:
                    before_retry()
            left = deadline - time.monotonic()
            if left <= 0 or setback.hopeless or not (call.repeatable or setback.unsent):
                raise self._unavailable(setback)
            if 1 <= backoff < 2:  # once an outage, and not for a blip
                log.warning(
                    "%s is unavailable (%s). Retrying for %.0f s.", self.base, setback.cause, left
                )
            yield min(left, backoff * _jitter.uniform(0.5, 1))
            backoff = min(2 * backoff, LONGEST_BACKOFF)

    def _unavailable(self, setback: Setback) -> UnavailableError:
        way = f" through the proxy {self.proxy.url}" if self.proxy else ""  # it has no password
        message = f"The server at {self.base} is unavailable{way}: {setback.cause.rstrip('.')}."
        return UnavailableError(f"{message} {setback.remedy}".strip(), status=setback.status)

    def _patience(self) -> float:
        if self._retry_seconds is not None:
            return self._retry_seconds
        return OUTAGE_SECONDS if self._has_answered else FIRST_CONTACT_SECONDS

    def _read(self, call: Call, response: Answer) -> Any:
        status = response.status
        if status >= 300:
            raise failures.refusal(response, call.url)
        if call.save_to or status == 204:
            return None
        try:
            return orjson.loads(response.content)
        except orjson.JSONDecodeError:
            raise ServerError(
                f"{self.base} did not answer with JSON. Is it a Sidestep server?", status=status
            ) from None


def _token_from_environment() -> str:
    token, path = os.environ.get("SIDESTEP_TOKEN", ""), os.environ.get("SIDESTEP_TOKEN_FILE")
    if token or not path:
        return token
    try:
        return Path(path).expanduser().read_text("utf-8-sig", errors="replace")
    except OSError as error:  # without the path, which may be a token in the wrong variable
        raise InputError(
            f"SIDESTEP_TOKEN_FILE must name a file that holds the token: {error.strerror}.",
            field="token",
        ) from None


def _parse_url(text: str) -> str:
    text = text.strip()
    try:
        url = httpx.URL(text if "://" in text else f"http://{text}")
        usable = url.scheme in ("http", "https") and url.host and (url.port or 0) < 2**16
    except httpx.InvalidURL:
        usable = False
    if not usable:
        shown = "The URL" if "@" in text else repr(text)  # before the @ there may be a password
        raise InputError(f"{shown} is not a server address such as {DEFAULT_URL}.", field="url")
    if url.userinfo:
        raise InputError("Give the token apart from the URL, or in SIDESTEP_TOKEN.", field="url")
    # The address bar of the dashboard, or the API's root, names the same server.
    return str(url.copy_with(query=None, fragment=None)).rstrip("/").removesuffix("/v1")
