"""Progress: a bar on a terminal or in a notebook, and a line now and then in a log."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from client._models import Reply

LINE_SECONDS = 10
_REDRAW_SECONDS = 0.25
_NOTES = {"waiting": "waiting for trials that are out", "paused": "paused"}


@contextmanager
def progress_display(
    name: str, wanted: bool | None
) -> Iterator[Callable[[Reply, int], None] | None]:
    """Yield a function that shows a reply and a count of failures, or None for no display."""
    terminal = bool(sys.stderr and sys.stderr.isatty())
    ipython: Any = sys.modules.get("IPython")
    notebook = bool(ipython) and hasattr(ipython.get_ipython(), "kernel")
    if not (terminal or notebook if wanted is None else wanted):
        yield None
        return
    if not (terminal or notebook):
        yield _LineDisplay(name)
        return

    from rich import progress
    from rich.console import Console

    display = progress.Progress(
        progress.TextColumn("{task.description}", style="bold", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("evaluations"),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        progress.TextColumn("{task.fields[note]}", style="yellow"),
        console=Console(stderr=True),
        refresh_per_second=5,
        speed_estimate_period=24 * 3600,  # a single measurement may take hours
        redirect_stdout=sys.stdout.isatty(),
    )

    def show(reply: Reply, failures: int) -> None:
        notes = (f"{failures} failed" if failures else "", _NOTES.get(reply.status, ""))
        note = ", ".join(filter(None, notes))
        if not display.task_ids:
            # Starting at the study's count keeps earlier runs' work out of the estimated speed.
            display.add_task(name, total=reply.budget, completed=reply.evaluations, note=note)
        display.update(
            progress.TaskID(0), total=reply.budget, completed=reply.evaluations, note=note
        )

    if not notebook:
        with display:
            yield show
        return

    # Rich would need ipywidgets to redraw it. Every notebook can update an output.
    output = ipython.display.display(display.make_tasks_table(display.tasks), display_id=True)
    drawn, drawing = -math.inf, threading.Lock()

    def redraw(reply: Reply, failures: int) -> None:
        nonlocal drawn
        with drawing:
            show(reply, failures)
            if time.monotonic() - drawn >= _REDRAW_SECONDS:
                output.update(display.make_tasks_table(display.tasks))
                drawn = time.monotonic()

    try:
        yield redraw
    finally:
        output.update(display.make_tasks_table(display.tasks))


class _LineDisplay:
    def __init__(self, name: str) -> None:
        self._name = name
        self._began = self._printed = time.monotonic()
        self._first: int | None = None

    def __call__(self, reply: Reply, failures: int) -> None:
        now = time.monotonic()
        if self._first is None:
            self._first = reply.evaluations
        if (
            now - self._printed < LINE_SECONDS
            or reply.evaluations == self._first
            or not reply.trials
        ):
            return
        self._printed = now
        line = f"{self._name}: {reply.evaluations}/{reply.budget or '?'} evaluations"
        if reply.budget:
            pace = (now - self._began) / (reply.evaluations - self._first)
            line += f", {timedelta(seconds=round(pace * (reply.budget - reply.evaluations)))} left"
        print(line + (f", {failures} failed" if failures else ""), file=sys.stderr, flush=True)
