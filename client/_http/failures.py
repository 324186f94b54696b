"""What a failed call means: whether to try again, and what to tell the user."""

from typing import NamedTuple

import httpx
import orjson

from client._errors import (
    AuthError,
    ConflictError,
    InputError,
    NotFoundError,
    ServerError,
    SidestepError,
)

# 520 to 524 are how Cloudflare says that the server behind it is down or slow.
_NOT_HANDLED = frozenset({408, 429, 503, 521, 523})
PASSING = _NOT_HANDLED | {502, 504, 520, 522, 524}
_ERRORS = {401: AuthError, 403: AuthError, 404: NotFoundError, 409: ConflictError}

_IS_IT_RUNNING = "Check the address, and that `sidestep-server` is running there."
_LASTING = {
    "CERTIFICATE_VERIFY_FAILED": (
        "Its certificate must be in date and name this host. If it comes from a private "
        "authority, point SSL_CERT_FILE at that authority's certificate."
    ),
    **dict.fromkeys(
        ("WRONG_VERSION_NUMBER", "RECORD_LAYER_FAILURE"),
        "It does not speak TLS on this port. Try http://, or the port of the proxy before it.",
    ),
}


class Answer(NamedTuple):
    status: int
    content: bytes
    location: str | None = None


class Setback(NamedTuple):
    """The server was not reached, or could not serve the call just now."""

    cause: str
    status: int | None = None
    unsent: bool = False  # it surely had no effect, so even a call that is not repeatable may be
    hopeless: bool = False
    remedy: str = _IS_IT_RUNNING


def broken(error: httpx.TransportError) -> Setback:
    cause = str(error) or type(error).__name__
    for sign, remedy in _LASTING.items():
        if sign in cause:
            return Setback(cause, hopeless=True, remedy=remedy)
    unsent = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError)
    return Setback(cause, unsent=unsent)


def busy(answer: Answer) -> Setback:
    setback = Setback(_status_line(answer), answer.status, answer.status in _NOT_HANDLED)
    if problem := _problem(answer):  # the server itself spoke, and gave its own remedy
        return setback._replace(cause=problem[0], remedy="")
    return setback


def refusal(answer: Answer, url: httpx.URL) -> SidestepError:
    status = answer.status
    if status < 400 and answer.location:
        # Not followed: the token would go along, and a POST would turn into a GET.
        return ServerError(
            f"{_status_line(answer)}, which points to {_target(url, answer.location)}. "
            "Redirects are not followed: use the server's final address.",
            status=status,
        )
    detail, field = _problem(answer) or (f"{_status_line(answer)}.", None)
    kind = _ERRORS.get(status, InputError if 400 <= status < 500 else ServerError)
    return kind(detail, status=status, field=field)


def _target(url: httpx.URL, location: str) -> str:
    try:
        return str(url.join(location).copy_with(userinfo=b"", query=None, fragment=None))
    except httpx.InvalidURL:
        return repr(location[:200])


def _status_line(answer: Answer) -> str:
    phrase = httpx.codes.get_reason_phrase(answer.status)
    return f"The answer was HTTP {answer.status} {phrase}".rstrip()


def _problem(answer: Answer) -> tuple[str, str | None] | None:
    try:
        problem = orjson.loads(answer.content)
        return str(problem["detail"]), problem.get("field")
    except (orjson.JSONDecodeError, KeyError, TypeError):  # a proxy's own error page
        return None
