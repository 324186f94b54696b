"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from client._models import Reply

_NOTES = {"waiting": "waiting for trials that are out", "paused": "paused"}


@contextmanager
def progress_display(
    name: str, wanted: bool | None
) -> Iterator[Callable[[Reply, int], None] | None]:
    """Yield a function that shows a reply and a count of failures, or None for no display."""
    if not (sys.stderr and sys.stderr.isatty() if wanted is None else wanted):
        yield None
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

    with display:
        yield show
