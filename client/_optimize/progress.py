"""Progress: a bar on a terminal or in a notebook, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from client._models import Reply
from sidestep_common.progress import in_notebook, progress_bar

LINE_SECONDS = 10
_NOTES = {"waiting": "waiting for trials that are out", "paused": "paused"}


@contextmanager
def progress_display(
    name: str, wanted: bool | None
) -> Iterator[Callable[[Reply, int], None] | None]:
    """Yield a function that shows a reply and a count of failures, or None for no display."""
    has_room = bool(sys.stderr and sys.stderr.isatty()) or in_notebook()
    if not (has_room and wanted in (None, True)):
        yield _LineDisplay(name) if wanted else None
        return
    with progress_bar(name) as bar:

        def show(reply: Reply, failures: int) -> None:
            notes = (f"{failures} failed" if failures else "", _NOTES.get(reply.status, ""))
            bar(reply.spent, reply.budget, ", ".join(filter(None, notes)))

        yield show


class _LineDisplay:
    def __init__(self, name: str) -> None:
        self._name = name
        self._began = self._printed = time.monotonic()
        self._first: float | None = None

    def __call__(self, reply: Reply, failures: int) -> None:
        now = time.monotonic()
        if self._first is None:
            self._first = reply.spent
        if now - self._printed < LINE_SECONDS or reply.spent == self._first or not reply.trials:
            return
        self._printed = now
        line = f"{self._name}: {int(reply.spent)}/{reply.budget or '?'} evaluations"
        if reply.budget:
            pace = (now - self._began) / (reply.spent - self._first)
            line += f", {timedelta(seconds=round(pace * max(reply.budget - reply.spent, 0)))} left"
        print(line + (f", {failures} failed" if failures else ""), file=sys.stderr, flush=True)
