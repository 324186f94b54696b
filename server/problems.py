"""The ways a request can be refused. Each becomes an RFC 9457 problem document."""

from typing import ClassVar

from sa_engine.errors import ReadingError, SettingsError
from sa_engine.errors import excerpt as excerpt


class Problem(Exception):
    """A refusal that changed nothing. `detail` gives the cause and the remedy."""

    status: ClassVar[int] = 500
    title: ClassVar[str] = "Internal error"
    headers: ClassVar[dict[str, str]] = {}

    def __init__(self, detail: str, field: str | None = None) -> None:
        super().__init__(detail)
        self.detail = detail
        self.field = field


class Unreadable(Problem):
    status, title = 400, "Unreadable body"


class Unauthorized(Problem):
    status, title = 401, "Token needed"
    headers: ClassVar[dict[str, str]] = {"WWW-Authenticate": "Bearer"}


class Forbidden(Problem):
    status, title = 403, "Not allowed"


class NotFound(Problem):
    status, title = 404, "Not found"


class WrongMethod(Problem):
    status, title = 405, "Wrong method"


class Conflict(Problem):
    status, title = 409, "Conflict"


class TooLarge(Problem):
    status, title = 413, "Too large"


class Invalid(Problem):
    status, title = 422, "Invalid field"


class TooManyTrials(Problem):
    status, title = 429, "Too many trials in flight"
    headers: ClassVar[dict[str, str]] = {"Retry-After": "5"}


class HeadTooLarge(Problem):
    status, title = 431, "Headers too large"


class Unavailable(Problem):
    status, title = 503, "Database unavailable"
    headers: ClassVar[dict[str, str]] = {"Retry-After": "1"}


def no_such_study(name: str) -> NotFound:
    return NotFound(
        f"There is no study named {name!r}. Create it with PUT, or list the studies with "
        "GET /v1/studies.",
        "name",
    )


def refusal(error: SettingsError | ReadingError) -> Invalid:
    return Invalid(str(error), error.field)
