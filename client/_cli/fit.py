"""`run --fit`: its options, the measured file, and whether a study was made from that file."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from client._cli.output import note
from client._errors import ConflictError, InputError, NotFoundError

if TYPE_CHECKING:
    from client import Client, Study, StudyState


def _option(name: str, metavar: str, help: str) -> Any:
    panel = "Fitting a table"
    return Option(name, metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


_PAIR = "HEADING[=ITS]"
File = Annotated[
    Path | None, _option("--fit", "FILE", "Compare the program's table with this measured one.")
]
Columns = Annotated[
    list[str] | None,
    _option("--fit-column", _PAIR, "A column to compare, and the program's for it. Repeatable."),
]
Keys = Annotated[
    list[str] | None, _option("--fit-key", _PAIR, "A column that names the rows. Repeatable.")
]
Time = Annotated[str | None, _option("--fit-time", _PAIR, "The column to interpolate along.")]
Errors = Annotated[
    list[str] | None,
    _option("--fit-error", "[HEADING=]ERROR", "A column of errors, or 0.02 or 5%. Repeatable."),
]


class Fit:
    def __init__(self, path: Path, encoding: str | None, *stated: Any) -> None:
        from client._params.source import opened, split_sheet_name
        from client._program.comparison import Comparison
        from sidestep_common.sheets.roles import Stated
        from sidestep_common.sheets.targets import targets_in

        self.path, self.file = path, split_sheet_name(path)[0]
        with opened(path, encoding) as source:
            targets = targets_in(source, Stated(*stated))
        for remark in targets.notes:
            note(f"{path}: {remark}")
        self.comparison = Comparison(targets)
        self._measured = self.comparison.setting()

    def complete(self, settings: dict[str, Any]) -> None:
        """With no settings a study is joined as it is, and `check` compares it with the file."""
        if settings.get("feedback", "residuals") != "residuals":
            raise InputError(
                f"--fit gives residuals. Leave out the feedback {settings['feedback']}."
            )
        if "measured" in settings:
            raise InputError("--fit sets `measured` from its file. Leave that setting out.")
        if settings:
            settings.update(feedback="residuals", measured=self._measured)

    def check(self, state: StudyState) -> None:
        """Old residuals and new ones would be taken for the same quantities."""
        name = shlex.quote(state.name)
        if state.settings["feedback"] != "residuals":
            raise ConflictError(f"{name} does not take residuals. For --fit, use a new name.")
        if not (stored := state.settings.get("measured")):
            raise ConflictError(f"{name} was made without --fit. Leave it out, or use a new name.")
        if change := _change(stored, self._measured):
            raise ConflictError(
                f"{self.path} is not what {name} has been fitted to: {change}. To go on, put back "
                "the file and the --fit options as they were. To fit this one, use a new name; "
                f"`sidestep show {name} --output FILE` writes parameters to start it from."
            )


def fit_of(
    path: Path | None,
    encoding: str | None,
    columns: list[str] | None,
    keys: list[str] | None,
    time: str | None,
    errors: list[str] | None,
) -> Fit | None:
    if path is None and (columns or keys or time or errors):
        raise InputError("The --fit-… options describe the table of --fit FILE. Give that too.")
    return (
        None if path is None else Fit(path, encoding, columns or (), keys or (), time, errors or ())
    )


def is_new(client: Client, name: str, fit: Fit) -> bool:
    """Whether there is no such study yet. One that there is must have been made from this file."""
    try:
        fit.check(client.study(name).state())
    except NotFoundError:
        return True
    return False


def discard_if_unused(study: Study, jobs: int) -> None:
    """So that the name is free for the mended file. More trials than `jobs` are another's."""
    state = study.state()
    if not (state.evaluations or state.in_flight > jobs or any(True for _ in study.readings())):
        study.delete()


def _change(stored: dict[str, Any], now: dict[str, Any]) -> str | None:
    if len(stored["value"]) != len(now["value"]):
        return f"it has {len(now['value']):,} values, and had {len(stored['value']):,}"
    if stored.get("x_name") != now.get("x_name"):
        return f"its rows go by {now.get('x_name')}, and went by {stored.get('x_name')}"
    for key, word in (("value", "value"), ("error", "error"), ("x", "place"), ("series", "name")):
        blank = [1.0 if key == "error" else None] * len(now["value"])
        pairs = zip(stored.get(key) or blank, now.get(key) or blank, strict=True)
        for place, (old, new) in enumerate(pairs):
            if old != new:
                where = f" at {now['x_name']} {now['x'][place]}" if "x" in now else ""
                return f"the {word} of {now['series'][place]}{where} is {new}, and was {old}"
    return None
