"""`sidestep front` and `sidestep recommend`: the trade-offs, and the point that suits you."""

from __future__ import annotations

import shlex
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument

from client._cli import options
from client._cli.context import read_context
from client._cli.definition import load
from client._cli.gains import limit_verdicts, with_error
from client._cli.manage import fill_in
from client._cli.options import valued
from client._cli.output import note, print_json, print_table, say, setting
from client._cli.report import MOST_ROWS, as_played, check_output, parameters_of, write_back
from client._cli.session import NO_TRIAL, open_study
from client._cli.sheet import flags_for
from client._errors import InputError

if TYPE_CHECKING:
    from client import Front, Recommendation, StudyState

MOST_POINTS, MOST_COLUMNS = 20, 12  # on the screen


def front(
    name: options.Name,
    file: Annotated[
        Path | None,
        Argument(
            metavar="FILE", dir_okay=False, help="Write it as .xlsx or CSV.", show_default=False
        ),
    ] = None,
    context: options.Context = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Show the best trade-offs between a study's objectives, as its model has them.

    Exits with 3 if there are none.
    """
    if file and file.suffix.lower() == ".json":
        raise InputError(f"FILE is written as a sheet. For JSON, use --json > {file}.")
    with open_study(url, name) as study:
        state = study.state()
        found = study.front(context=read_context(context, state))
    if found.reason:
        note(found.reason)
    if file and found:
        _write(found, state, file)
    if as_json:
        print_json({"front": list(found), "recommended": found.recommended, "reason": found.reason})
    if not found:
        raise typer.Exit(NO_TRIAL)
    if as_json:
        return
    if file:
        say(f"Wrote {len(found)} point{'s' * (len(found) > 1)} to {file}.")
        return
    _print_front(found, state)
    flags = [*(x for text in context or () for x in ("--context", text)), *flags_for(url, None)]
    command = shlex.join(["sidestep", "recommend", name, *flags])
    say(f"\n* is recommended. For another, give --weight or --limit to: {command}")


def _print_front(found: Front, state: StudyState) -> None:
    from sidestep_common.values import by_name

    parameters = parameters_of(state)
    shown = parameters[:MOST_COLUMNS]
    spread = {round(k * (len(found) - 1) / (MOST_POINTS - 1)) for k in range(MOST_POINTS)}
    rows = [
        [
            "*" * (index == found.recommended),
            *(with_error(x.mean, x.standard_error) for x in _quantities(row).values()),
            *(setting(by_name(row.point)[each["name"]], each) for each in shown),
        ]
        for index, row in enumerate(found)
        if index in spread or index == found.recommended
    ]
    headings = ["", *_quantities(found[0]), *(each["name"] for each in shown)]
    print_table(headings, rows, numeric=range(len(headings)))
    counts = (len(rows), len(found), "points"), (len(shown), len(parameters), "parameters")
    if parts := [f"{some} of {all} {what}" for some, all, what in counts if some < all]:
        say(f"These are {' and '.join(parts)}. FILE and --json give them all.")


def _write(found: Front, state: StudyState, file: Path) -> None:
    from client._machine.files import replacing
    from sidestep_common.sheets.writing import MEDIA_TYPES, as_file
    from sidestep_common.values import by_name

    parameters = parameters_of(state)
    figures = [text for name in _quantities(found[0]) for text in (name, f"{name} standard error")]
    table: list[list[object]] = [[*(x["name"] for x in parameters), *figures, "recommended"]]
    for index, row in enumerate(found):
        point = by_name(row.point)
        cells = [_cell(point[each["name"]], each) for each in parameters]
        cells += [x for each in _quantities(row).values() for x in (each.mean, each.standard_error)]
        table.append([*cells, index == found.recommended])
    suffix = file.suffix.lower()[1:]
    with replacing(file) as stream:
        stream.write(as_file(table, suffix if suffix in MEDIA_TYPES else "csv"))


def _cell(value: Any, parameter: dict[str, Any]) -> object:
    is_json = isinstance(value, list | dict) or (value is None and setting(None, parameter) != "-")
    return setting(value, parameter) if is_json else value


def _quantities(row: Recommendation) -> dict[str, Any]:
    return row.objectives | {
        name: x for name, x in row.limits.items() if name not in row.objectives
    }


def recommend(
    name: options.Name,
    context: options.Context = None,
    weights: Annotated[
        list[str] | None,
        valued("--weight", "NAME=X", "How much an objective matters; 1 by default. Repeatable."),
    ] = None,
    limits: Annotated[
        list[str] | None,
        valued("--limit", "'NAME<=X'", "On an objective, or in place of a limit. Repeatable."),
    ] = None,
    output: options.Output = None,
    params: options.OwnForm = None,
    templates: options.Decks = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Show the point to use in a context, or under other preferences. It changes nothing."""
    from client._cli.goals import read_limits, read_weights
    from client._program.templates import Template

    check_output(output, params)
    decks, file = [Template(path) for path in templates or ()], load(params, None)
    shares, bounds = read_weights(weights or []), read_limits(limits or [])
    with open_study(url, name) as study:
        state = study.state()
        conditions = read_context(context, state)
        found = study.recommend(context=conditions, weights=shares or None, limits=bounds or None)
    state = as_played(replace(state, recommendation=found.point), file)
    found = replace(found, point=state.recommendation)
    if as_json:
        print_json(found)
    else:
        _print_recommendation(found, state, (state.settings.get("limits") or {}) | bounds)
    write_back(state, file, output, as_json)
    fill_in(decks, found.point)


def _print_recommendation(found: Recommendation, state: StudyState, limits: dict[str, Any]) -> None:
    from sidestep_common.values import by_name

    point, parameters = by_name(found.point), parameters_of(state)
    rows = [
        (
            each["name"] + " (context)" * bool(each.get("context")),
            setting(point[each["name"]], each),
        )
        for each in parameters[:MOST_ROWS]
    ]
    print_table(("parameter", "recommendation"), rows, numeric=(1,))
    if len(parameters) > MOST_ROWS:
        say(f"… and {len(parameters) - MOST_ROWS} more. --json and --output give them all.")
    say()
    estimates = found.objectives or ({"Objective": found.objective} if found.objective else {})
    for label, each in estimates.items():
        say(f"{label}: {with_error(each.mean, each.standard_error)} (estimated from the readings).")
    if not estimates:
        say("Objective: the readings give no estimate of it.")
    for line in filter(None, [*limit_verdicts(found.limits, limits), found.reason]):
        say(line)
