"""`sidestep ask`: what to measure next, on the screen or as a sheet to print."""

from __future__ import annotations

import math
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from client._cli import options
from client._cli.context import read_context
from client._cli.output import note, number, print_json, print_table, say, setting
from client._cli.report import parameters_of, refuse_residuals
from client._cli.session import NO_TRIAL, open_study
from client._cli.sheet import flags_for, show_sheet, wanted_by_name

if TYPE_CHECKING:
    from client import StudyState, Trial

LEAST_DIGITS = 6


def ask(
    name: options.Name,
    sheet: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            dir_okay=False,
            help="Write the study's sheet, as `sidestep sheet NAME FILE` does.",
            show_default=False,
        ),
    ] = None,
    count: Annotated[
        int | None,
        Option(
            metavar="N",
            min=1,
            help="Trials to plan at once: 1, or 4 for a sheet.",
            show_default=False,
        ),
    ] = None,
    context: options.Context = None,
    worker: options.Worker = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Show the next points to measure. Asking again shows the same ones until you tell.

    Exits with 3 if there is nothing to measure.
    """
    from client._cli.slate import Slate

    if sheet:
        return show_sheet(name, sheet, count, context, worker, url, as_json, in_trials=True)
    with open_study(url, name) as study:
        state = study.state()
        if not as_json:  # a script may ask here, and tell over HTTP
            refuse_residuals(state)
        conditions = read_context(context, state, needed=True)
        reply = study.exchange(ask=count or 1, worker=worker or options.BY_HAND, context=conditions)
        slates = [Slate.begin(study, trial) for trial in reply.trials]
        on_sheet = reply.status == "waiting" and study._sheet()["open"]
    if as_json:
        print_json(reply)
    if not reply.trials:
        why = "All its trials are out." if reply.status == "waiting" else reply.reason or ""
        note(f"{name} is {reply.status}. {why}" + " `sidestep sheet` shows them." * bool(on_sheet))
        raise typer.Exit(NO_TRIAL)
    if as_json:
        return None

    flags = flags_for(url, worker)
    for index, (trial, slate) in enumerate(zip(reply.trials, slates, strict=True)):
        instance = "" if trial.instance is None else f", on the instance {trial.instance}"
        say("\n" * bool(index) + f"Trial {trial.id}{instance}\n")
        _print_trial(trial, slate.entries, state)
        command = shlex.join(["sidestep", "tell", name, trial.id, *flags])
        say(f"\nThen: {command} {_wanted(trial, slate.entries, state.settings)}")
    return None


def _settings(trial: Trial, entries: list[Any]) -> list[dict[str, Any]]:
    """The points as far as a person would set them, and as really set where that was told."""
    from sidestep_common.values import by_name

    points = [dict(by_name(point)) for point in trial.points]
    for name, first in points[0].items():
        if isinstance(first, float) and all(isinstance(point[name], float) for point in points):
            values = [point[name] for point in points]
            size, spread = max(map(abs, values)), max(values) - min(values)
            digits = max(LEAST_DIGITS, math.ceil(math.log10(size / spread)) + 4 if spread else 12)
            for point in points:
                point[name] = float(number(point[name], digits))
    return [
        point | (entry or {}).get("point", {}) for point, entry in zip(points, entries, strict=True)
    ]


def _print_trial(trial: Trial, entries: list[Any], state: StudyState) -> None:
    points = _settings(trial, entries)
    numbers = range(1, len(points) + 1)
    rows = [
        [each["name"], *(setting(point[each["name"]], each, 15) for point in points)]
        for each in parameters_of(state)
    ]
    if any(entries) and trial.expects == "y":
        rows.append(["reading", *(number(entry and entry["y"], 15) for entry in entries)])
    for name in state.objectives if any(entries) else ():
        rows.append([name, *(number(each and each["metrics"].get(name), 15) for each in entries)])
    print_table(["parameter", *(f"point {index}" for index in numbers)], rows, numeric=numbers)


def _wanted(trial: Trial, entries: list[Any], settings: dict[str, Any]) -> str:
    limited, place = list(settings.get("limits") or ()), [*entries, None].index(None)
    if trial.expects == "metrics":
        return f"--point {place % len(entries) + 1} {wanted_by_name(settings)}"
    if trial.expects != "y":
        either = "READING1_MINUS_READING2   # or point 1's WINS LOSSES DRAWS"
        return "GRADIENT..." if trial.expects == "gradient" else either
    if not (any(entries) or limited):
        return " ".join(f"READING{index + 1}" for index in range(len(entries)))
    metrics = "".join(f" --metric {shlex.quote(name)}=VALUE" for name in limited)
    return f"--point {place % len(entries) + 1} READING{metrics}"
