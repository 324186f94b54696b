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

from client._errors import (
    AuthError,
    ConflictError,
    InputError,
    NotFoundError,
    ServerError,
    SidestepError,
    UnavailableError,
)

log = logging.getLogger("sidestep")

DEFAULT_URL = "http://127.0.0.1:8000"
FIRST_CONTACT_SECONDS = 10.0  # an address that never answered is more likely a typo than a restart
OUTAGE_SECONDS = 600.0
LONGEST_BACKOFF = 5.0
CONNECT_SECONDS = 10.0

_BUSY = frozenset({429, 502, 503, 504})
_ERRORS = {401: AuthError, 403: AuthError, 404: NotFoundError, 409: ConflictError}
_jitter = random.Random()  # our own stream: the user's simulation may depend on the global one


class Call(NamedTuple):
    method: str
    url: httpx.URL
    body: bytes | Path | None = None
    save_to: Path | None = None
    repeatable: bool = True
    timeout: float | None = None


class Answer(NamedTuple):
    status: int
    content: bytes
    location: str | None = None


T = TypeVar("T")
Steps: TypeAlias = Generator[Call | float, Any, T]


class Endpoint:
    """One server: where it is, how to authenticate, and how long to keep trying."""

    def __init__(
        self, url: str | None, token: str | None, timeout: float, retry_seconds: float | None
    ) -> None:
        self.base = _parse_url(url or os.environ.get("SIDESTEP_URL") or DEFAULT_URL)
        self.timeout = timeout
        self._retry_seconds = retry_seconds
        self._has_answered = False
        self.headers = {"content-type": "application/json", "user-agent": "sidestep-python"}
        if token := (os.environ.get("SIDESTEP_TOKEN", "") if token is None else token).strip():
            if not (token.isascii() and token.isprintable()):
                raise InputError("The token must be printable ASCII. Copy it again.", field="token")
            self.headers["authorization"] = f"Bearer {token}"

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
                trouble, status = str(error) or type(error).__name__, None
                unsent = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
                hopeless = "CERTIFICATE_VERIFY_FAILED" in trouble
            else:
                self._has_answered = True
                status = response.status
                if status not in _BUSY:
                    return self._read(call, response)
                trouble, unsent, hopeless = _problem(response)[0], status in (429, 503), False

            if deadline is None:
                deadline = time.monotonic() + (self._patience() if patience is None else patience)
                if before_retry:
                    before_retry()
            left = deadline - time.monotonic()
            if left <= 0 or hopeless or not (call.repeatable or unsent):
                raise UnavailableError(
                    f"The server at {self.base} is unavailable: {trouble.rstrip('.')}. "
                    "Check the address, and that `sidestep-server` is running there.",
                    status=status,
                )
            if 1 <= backoff < 2:  # once an outage, and not for a blip
                log.warning(
                    "%s is unavailable (%s). Retrying for %.0f s.", self.base, trouble, left
                )
            yield min(left, backoff * _jitter.uniform(0.5, 1))
            backoff = min(2 * backoff, LONGEST_BACKOFF)

    def _patience(self) -> float:
        if self._retry_seconds is not None:
            return self._retry_seconds
        return OUTAGE_SECONDS if self._has_answered else FIRST_CONTACT_SECONDS

    def _read(self, call: Call, response: Answer) -> Any:
        status = response.status
        if status >= 300:
            detail, field = _problem(response)
            kind: type[SidestepError] = InputError if 400 <= status < 500 else ServerError
            raise _ERRORS.get(status, kind)(detail, status=status, field=field)
        if call.save_to or status == 204:
            return None
        try:
            return orjson.loads(response.content)
        except orjson.JSONDecodeError:
            raise ServerError(
                f"{self.base} did not answer with JSON. Is it a Sidestep server?", status=status
            ) from None


def _parse_url(text: str) -> str:
    text = text.strip()
    try:
        url = httpx.URL(text if "://" in text else f"http://{text}")
        usable = url.scheme in ("http", "https") and url.host and (url.port or 0) < 2**16
    except httpx.InvalidURL:
        usable = False
    if not usable:
        raise InputError(f"{text!r} is not a server address such as {DEFAULT_URL}.", field="url")
    if url.userinfo:
        raise InputError("Give the token apart from the URL, or in SIDESTEP_TOKEN.", field="url")
    # The address bar of the dashboard, or the API's root, names the same server.
    return str(url.copy_with(query=None, fragment=None)).rstrip("/").removesuffix("/v1")


def _problem(response: Answer) -> tuple[str, str | None]:
    try:
        problem = orjson.loads(response.content)
        return str(problem["detail"]), problem.get("field")
    except (orjson.JSONDecodeError, KeyError, TypeError):  # a proxy's own error page
        moved = f", which points to {response.location}" if response.location else ""
        phrase = httpx.codes.get_reason_phrase(response.status)
        return f"The answer was HTTP {response.status} {phrase}{moved}.", None
