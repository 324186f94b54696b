"""A progress bar, in a notebook or on a terminal."""

import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Show = Callable[[float, int | None, str], None]  # takes what is spent, the budget and a note
_REDRAW_SECONDS = 0.25


def in_notebook() -> bool:
    ipython: Any = sys.modules.get("IPython")
    return bool(ipython) and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def progress_bar(name: str = "") -> Iterator[Show]:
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

    def show(done: float, budget: int | None, note: str) -> None:
        if not display.task_ids:
            # Starting at the study's count keeps earlier runs' work out of the estimated speed.
            display.add_task(name, total=budget, completed=int(done), note=note)
        display.update(progress.TaskID(0), total=budget, completed=done, note=note)

    if not in_notebook():
        with display:
            yield show
        return

    # Rich would need ipywidgets to redraw it. Every notebook can update an output.
    output = sys.modules["IPython"].display.display(
        display.make_tasks_table(display.tasks), display_id=True
    )
    drawn, drawing = -math.inf, threading.Lock()

    def redraw(done: float, budget: int | None, note: str) -> None:
        nonlocal drawn
        with drawing:
            show(done, budget, note)
            if display.get_time() - drawn >= _REDRAW_SECONDS:
                output.update(display.make_tasks_table(display.tasks))
                drawn = display.get_time()

    try:
        yield redraw
    finally:
        output.update(display.make_tasks_table(display.tasks))
