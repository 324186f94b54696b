"""The outermost layer: it times, counts and logs each request, and answers for any exception."""

import logging
import time

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sa_engine.errors import FormatError, ReadingError, SettingsError
from server.edge.errors import problem_response
from server.metrics import Metrics
from server.problems import Problem, Unavailable, Unreadable, refusal
from server.storage import StorageError

log = logging.getLogger("sidestep")


class Observer:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = time.perf_counter()
        status = 0

        async def watch(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-content-type-options", b"nosniff")]
            await send(message)

        try:
            await self._app(scope, receive, watch)
        except Exception as error:
            if status:
                raise  # part of a stream has gone out: only a broken connection can say so
            await problem_response(self._as_problem(error))(scope, receive, watch)
        finally:
            self._report(scope, status, time.perf_counter() - started)

    def _as_problem(self, error: Exception) -> Problem:
        if isinstance(error, Problem):
            return error
        if isinstance(error, SettingsError | ReadingError):
            return refusal(error)
        if isinstance(error, ClientDisconnect):
            return Unreadable("The connection closed before the body was complete.")
        if isinstance(error, StorageError):
            self._metrics.storage_errors.inc()
            log.error("database unavailable", extra={"fields": {"cause": str(error)}})
            return Unavailable(
                f"The database cannot be used just now ({error}). Its disk may be full, or it may "
                "be restarting. Nothing was acknowledged: send the same request again."
            )
        if isinstance(error, FormatError):  # during an upgrade, a newer replica can serve it
            return Unavailable(str(error))
        log.error("request failed", exc_info=error)
        return Problem("This is a fault in Sidestep. The server's log has the details.")

    def _report(self, scope: Scope, status: int, seconds: float) -> None:
        operation = getattr(scope.get("endpoint"), "__name__", "other")
        self._metrics.count_request(operation, status, seconds)
        # A busy server answers thousands of asks and tells a second: those are for debugging.
        routine = status < 400 and (operation in ("ask", "tell") or scope["method"] == "GET")
        level = logging.DEBUG if routine else logging.INFO
        if log.isEnabledFor(level):
            fields = {
                "method": scope["method"],
                "path": scope["path"][:500],
                "status": status,
                "ms": round(seconds * 1000, 2),
                "client": (scope.get("client") or [None])[0],
            }
            log.log(level, "request", extra={"fields": fields})
