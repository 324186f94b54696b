"""A progress bar, in a notebook or on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from sa_engine.adapters.run import Run

_REDRAW_SECONDS = 0.25


@contextmanager
def progress_bar(run: Run, wanted: bool | None) -> Iterator[Callable[[], None]]:
    """Yield a function that shows how far the run is. Unless `wanted` says, only a notebook's."""
    ipython: Any = sys.modules.get("IPython")
    notebook = bool(ipython) and hasattr(ipython.get_ipython(), "kernel")
    if not (notebook if wanted is None else wanted):
        yield lambda: None
        return

    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("evaluations"),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        progress.TextColumn("{task.description}", style="yellow"),
        console=Console(stderr=True),
        speed_estimate_period=24 * 3600,  # a single measurement may take hours
        redirect_stdout=sys.stdout.isatty(),
    )
    task = bar.add_task("", total=run.engine.settings.budget, completed=run.evaluations)

    def count() -> None:
        note = f"{run.failures} failed" if run.failures else ""
        bar.update(task, completed=run.evaluations, description=note)

    if not notebook:
        with bar:
            yield count
        return

    # Rich would need ipywidgets to redraw it. Every notebook can update an output.
    output = ipython.display.display(bar.make_tasks_table(bar.tasks), display_id=True)
    drawn = bar.get_time()

    def redraw() -> None:
        nonlocal drawn
        if bar.get_time() - drawn >= _REDRAW_SECONDS:
            count()
            output.update(bar.make_tasks_table(bar.tasks))
            drawn = bar.get_time()

    try:
        yield redraw
    finally:
        count()
        output.update(bar.make_tasks_table(bar.tasks))
