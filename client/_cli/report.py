"""A study's result: the table, the JSON, and the tuned parameter file."""

from __future__ import annotations

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from client._cli.gains import gains
from client._cli.output import number, print_json, print_table, say, setting
from client._errors import InputError

if TYPE_CHECKING:
    from client import Interval, Study, StudyState
    from client._params.model import ParameterFile
    from client._program.confirmation import Confirmation

MOST_ROWS = 200
_BESIDE_X0 = ("min", "max", "type", "step", "log", "scale", "periodic", "fixed", "max_move")


def parameters_of(state: StudyState) -> list[dict[str, Any]]:
    """The study's parameters, each with a name, also where it was made with `x0`."""
    settings = state.settings
    if settings.get("parameters"):
        return list(settings["parameters"])
    shared = {key: settings.get(key) for key in _BESIDE_X0}
    return [
        {"name": f"x[{index}]", "start": start}
        | {key: value[index] if isinstance(value, list) else value for key, value in shared.items()}
        for index, start in enumerate(settings["x0"])
    ]


def refuse_residuals(state: StudyState) -> None:
    """For the commands that take readings by hand."""
    if state.settings["feedback"] == "residuals":
        raise InputError(
            "This study takes a list of residuals for each point, which cannot be given by hand. "
            "Use `sidestep run --fit`, or send `residuals` from Python or over HTTP."
        )


def start_of(state: StudyState) -> dict[str, Any]:
    """Where the study began. An older server says only where its parameters start now."""
    from sidestep_common.values import by_name

    stated = {each["name"]: each["start"] for each in parameters_of(state)}
    began = stated if state.start is None else by_name(state.start)
    return {name: x if x == began[name] else began[name] for name, x in stated.items()}


def headline(state: StudyState) -> str:
    budget = state.settings.get("budget")
    spent = f"{state.evaluations} of {budget}" if budget else state.evaluations
    if state.spent not in (None, state.evaluations):  # with a fidelity, the budget counts cost
        cost = number(state.spent, 4) + (f" of {budget}" if budget else "")
        spent = f"{cost} spent on {state.evaluations}"
    is_obvious = state.status == "running" or state.evaluations == budget
    reason = f"\n{state.reason}" if state.reason and not is_obvious else ""
    steps = f"{state.iteration} step{'s' * (state.iteration != 1)}"
    return f"{state.name} is {state.status}: {spent} evaluations, {steps}.{reason}"


def print_state(state: StudyState, as_json: bool) -> None:
    if as_json:
        print_json(state)
    else:
        say(headline(state))


def print_report(
    study: Study, state: StudyState, as_json: bool, confirmed: Confirmation | None = None
) -> None:
    from sidestep_common.notebook import not_identified
    from sidestep_common.values import Interval, by_name

    interval = study.uncertainty()
    if imposed := [each["name"] for each in parameters_of(state) if each.get("context")]:
        ours, theirs = by_name(state.recommendation), by_name(interval.recommendation)
        if any(ours[name] != theirs[name] for name in imposed):
            reason = "They are for the latest ask's context, which was another."
            interval = Interval(interval.level, state.recommendation, None, None, reason)
    if as_json:
        extra = {"confirmed": confirmed._asdict()} if confirmed else {}
        print_json({**asdict(state), "interval": interval, **extra})
        return
    say(headline(state) + "\n")
    print_parameters(state, interval)
    say("\n" + "\n".join(gains(study, state, parameters_of(state), confirmed)))
    if interval.reason:
        say(f"Intervals: {interval.reason}")
    for line in not_identified(interval):
        say(line)
    for warning in state.warnings:
        say(f"Warning: {warning}")


def print_parameters(state: StudyState, interval: Interval) -> None:
    from sidestep_common.values import by_name

    best = by_name(state.recommendation)
    low, high = ({} if end is None else by_name(end) for end in (interval.low, interval.high))
    parameters, start, rows = parameters_of(state), start_of(state), []
    for each in parameters[:MOST_ROWS]:
        name = each["name"]
        ends = number(low.get(name), 4), number(high.get(name), 4)
        span = "-" if "-" in ends else " to ".join(ends)
        rows.append((name, setting(start[name], each), setting(best[name], each), span))
    headings = ("parameter", "start", "recommendation", f"{interval.level:.0%} interval")
    print_table(headings, rows, numeric=(1, 2, 3))
    if len(parameters) > MOST_ROWS:
        say(f"… and {len(parameters) - MOST_ROWS} more. --json and --output give them all.")


def as_played(state: StudyState, file: ParameterFile | None) -> StudyState:
    """With the recommendation in whole numbers where the engine takes no others."""
    if file is None or file.rewrite is None:
        return state
    from sidestep_common.values import by_name

    values = by_name(state.recommendation)
    if unknown := [each["name"] for each in file.parameters if each["name"] not in values]:
        raise InputError(
            f"The study has no parameter {unknown[0]!r}. Give the file that it was made from."
        )
    rounded = {name: round(x) if name in file.whole else x for name, x in values.items()}
    return replace(state, recommendation=rounded)


def write_back(
    state: StudyState, file: ParameterFile | None, output: Path | None, as_json: bool
) -> None:
    """Write `output`. Without one, a chess tuner's lines are printed, ready to paste."""
    from client._machine.files import replacing
    from client._params.writer import SUFFIXES, parameter_file
    from sidestep_common.values import by_name

    values = by_name(state.recommendation)
    if output is None:
        if file and file.rewrite and file.is_for_matches and not as_json:
            say("\n" + file.rewrite(values).rstrip())
        return
    suffix = output.suffix.lower()
    # A tuner's gains have a place in its own lines only.
    wants_ours = file and file.schedule is None and suffix in set(SUFFIXES) - {file.suffix}
    if file and file.rewrite and not wants_ours:
        content = file.rewrite(values).encode()
    else:
        content = parameter_file(parameters_of(state), values, suffix)
    with replacing(output) as stream:
        stream.write(content)


def check_output(output: Path | None, params: Path | None, earlier: Path | None = None) -> None:
    """Find out now, not after hours of measuring."""
    from client._params.source import split_sheet_name

    if output and not output.resolve().parent.is_dir():
        raise InputError(f"--output: there is no folder {output.parent}.")
    for option, path in (("--params", params), ("--earlier", earlier)):
        if output and path and output.resolve() == split_sheet_name(path)[0].resolve():
            raise InputError(
                f"--output would overwrite {option}, which resuming needs. Name another file."
            )
