"""`sidestep sheet`: the study's sheet of experiments, on the screen or as a file."""

from __future__ import annotations

import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from client._cli import options
from client._cli.context import context_of, read_context
from client._cli.output import note, print_json, say
from client._cli.session import NO_TRIAL, open_study
from client._errors import InputError

if TYPE_CHECKING:
    from client import StudyState


def sheet(
    name: options.Name,
    file: Annotated[
        Path | None,
        Argument(
            metavar="FILE",
            dir_okay=False,
            help="Write it as .xlsx or CSV, to print, fill in and give to `observe`.",
            show_default=False,
        ),
    ] = None,
    experiments: Annotated[
        int | None,
        Option(
            "--experiments",
            "-n",
            metavar="N",
            min=1,
            help="Add rows until this many are open. A new sheet has 8.",
            show_default=False,
        ),
    ] = None,
    give_back: Annotated[
        bool, Option("--give-back", help="Withdraw the open rows. What was measured stays.")
    ] = False,
    context: options.Context = None,
    worker: options.Worker = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Show the sheet of experiments, or plan the next. It stays the same until it is filled in.

    Exits with 3 if there is nothing to measure.
    """
    if give_back and (file or experiments or context):
        raise InputError("--give-back goes alone. Plan the next sheet afterwards.")
    if not give_back:
        return show_sheet(name, file, experiments, context, worker, url, as_json)
    with open_study(url, name) as study:
        before = study._sheet()["open"]
        study._sheet("DELETE")
        after = study._sheet()
    return print_json(after) if as_json else say(f"Gave back {_counted(before)}.")


def show_sheet(
    name: str,
    file: Path | None,
    wanted: int | None,
    context: list[str] | None,
    worker: str | None,
    url: str | None,
    as_json: bool,
    *,
    in_trials: bool = False,
) -> None:
    """`wanted` counts experiments, unless it is `in_trials`."""
    from client._cli.slate import hand_over

    if file and file.exists():
        raise InputError(f"{file} exists, and may hold readings. Name another file, or delete it.")
    with open_study(url, name) as study:
        person, trials = worker or options.BY_HAND, []
        state, already = study.state(), study._sheet()["open"]
        conditions = read_context(context, state, needed=(wanted or 1) > already)
        if wanted and in_trials and not already:
            trials = study.exchange(ask=wanted, worker=person, context=conditions).trials
        if wanted and in_trials:
            wanted = sum(len(trial.points) for trial in trials) or 2 * wanted
        plan = {"experiments": wanted, "worker": person}
        found = study._sheet("POST", plan | ({"context": conditions} if conditions else {}))
        if hand_over(study, {row["trial"] for row in found["rows"]}, person):
            found = study._sheet() | {"reason": found["reason"]}
        if file and found["open"]:
            suffix = file.suffix.lower()[1:]
            study._save_sheet(file, suffix if suffix in ("xlsx", "tsv") else "csv")
    if found["reason"]:
        note(found["reason"])
    if as_json:
        print_json(found | {"trials": _trials(found["rows"])})
    if not found["open"]:
        raise typer.Exit(NO_TRIAL)
    if as_json:
        return
    flags = flags_for(url, worker)
    if file:
        wrote = f"Wrote {_counted(found['open'])} to {file}."
        say(f"{wrote} Change any setting that you could not keep.")
        say(f"Then: {shlex.join(['sidestep', 'observe', name, str(file), *flags])}")
    else:
        _print(found["rows"], state)
        reading = wanted_by_name(state.settings) if state.objectives else "READING"
        told = [shlex.join(["sidestep", "tell", name, "ROW"]), reading, shlex.join(flags)]
        say(f"\nThen: {' '.join(told).strip()}")
    open_rows = [row for row in found["rows"] if row["status"] == "open"]
    if conditions and any(context_of(row["point"], state) != conditions for row in open_rows):
        note("Some rows were planned for another context. --give-back withdraws the open ones.")
    if stale := [str(row["row"]) for row in found["rows"] if row["outdated"]]:
        note(f"Planned before the settings were changed: row {', '.join(stale)}.")


def flags_for(url: str | None, worker: str | None) -> list[str]:
    """What the next command needs, to reach the same study as the same person."""
    flags = ["--url", url] if url and url != os.environ.get("SIDESTEP_URL") else []
    return flags + (["--worker", worker] if worker else [])


def wanted_by_name(settings: dict[str, Any]) -> str:
    """What `tell` needs for a point of a study of objectives."""
    names = dict.fromkeys([*settings["objectives"], *(settings.get("limits") or ())])
    return shlex.join(f"{name}=VALUE" for name in names)


def _counted(count: int) -> str:
    return f"{count} experiment{'s' * (count != 1)}"


def _trials(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    ids = dict.fromkeys(row["trial"] for row in rows if row["status"] == "open")
    return [{"id": id, "points": [r["point"] for r in rows if r["trial"] == id]} for id in ids]


def _print(rows: list[dict[str, Any]], state: StudyState) -> None:
    from client._cli.experiments import print_rows

    remarks = ["given back" if row["status"] == "withdrawn" else "" for row in rows]
    print_rows("row", [(row["row"], row, x) for row, x in zip(rows, remarks, strict=True)], state)
