"""`sidestep tell`: readings that were taken by hand."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from client._cli import options
from client._cli.options import valued
from client._cli.output import note, print_json, say
from client._cli.receipts import fail_if_unused, remark_on, tally
from client._cli.report import headline, parameters_of, refuse_residuals
from client._cli.session import open_study
from client._cli.typed import (
    ONE_ROW,
    as_metrics,
    one_point,
    points_told,
    read_reading,
    with_objectives,
)
from client._errors import InputError

if TYPE_CHECKING:
    from client import Result, Study, StudyState
    from client._cli.slate import Slate

_OUTCOMES = {
    "applied": "Applied.",
    "corrected": "Corrected.",
    "duplicate": "This result was already recorded.",
    "unused": "Recorded but not used.",
    "failed": "Recorded as a failed trial.",
    "released": "The trial is on offer again.",
}


def tell(
    name: options.Name,
    trial: Annotated[
        str,
        Argument(
            metavar="TRIAL", help="A row's number, or the id that ask gave.", show_default=False
        ),
    ],
    readings: Annotated[
        list[str] | None,
        Argument(
            metavar="READING",
            help="One for each point, in order; or the difference, the gradient, or a match's "
            "wins, losses and draws. With objectives, NAME=VALUE for each.",
            show_default=False,
        ),
    ] = None,
    point: Annotated[
        int | None, valued("--point", "N", "Tell this point's reading alone.", min=1)
    ] = None,
    actual: Annotated[
        list[str] | None,
        valued("--actual", "[N:]NAME=VALUE", "What was really set at point N. Repeatable."),
    ] = None,
    metrics: Annotated[
        list[str] | None,
        valued("--metric", "[N:]NAME=VALUE", "Another quantity at point N. Repeatable."),
    ] = None,
    costs: Annotated[
        list[str] | None,
        valued("--cost", "[N:]X", "With a fidelity, what each point took from the budget."),
    ] = None,
    correct: Annotated[
        bool, Option("--correct", help="Replace what was told before; with --failed, withdraw it.")
    ] = False,
    failed: Annotated[str | None, valued("--failed", "REASON", "The measurement failed.")] = None,
    release: Annotated[bool, Option("--release", help="Give the trial back unmeasured.")] = False,
    worker: options.Worker = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Report the reading of a row of the sheet, or the readings of a trial.

    Exits with 4 if they were recorded but not used.
    """
    from client import Result
    from client._cli.slate import Slate, hand_over, wipe

    named = [text for text in readings or () if "=" in text and not text.startswith("--")]
    bare = [text for text in readings or () if text not in named]
    values = [read_reading(text, alone=trial.isdecimal()) for text in bare]
    person = worker or options.BY_HAND
    with open_study(url, name) as study:
        state = study.state()
        if named and not state.objectives:
            raise InputError(
                f"This study takes a number. For another quantity, --metric {named[0]}."
            )
        has_named = bool(named or (state.objectives and metrics and failed is None))
        if bool(values or has_named) + (failed is not None) + release != 1:
            raise InputError(
                "After the trial's id, give its readings, or --failed REASON, or --release."
            )
        metrics = [*named, *(metrics or ())]
        metrics += as_metrics(
            costs or [], state, [] if trial.isdecimal() or point else points_told(values, metrics)
        )
        if state.objectives and (values or has_named):
            entries = with_objectives(state, trial, point, values, actual or [], metrics, correct)
            return _enter_once_whole(study, trial, entries, person, as_json)
        if values:
            refuse_residuals(state)
        if trial.isdecimal() or (point and failed is not None):
            where = {"row": int(trial)} if trial.isdecimal() else {"trial": trial, "place": point}
            if release or len(values) > 1 or ("row" in where and point):
                raise InputError(ONE_ROW)
            entry = where | one_point(state, values, failed, actual or [], metrics or [])
            hand_over(study, [trial], person)
            return _enter(study, [entry | {"correct": correct}], person, as_json)
        if failed is not None and not correct and hand_over(study, [trial], person, failed):
            return _say(study, "Recorded as failed. Its other readings are used.", as_json)
        result = _whole_result(trial, values, state.settings, correct) if values else None
        if values and result is None:
            slate = Slate.of(study, trial, values, point, correct=correct)
            _add_details(slate, state, point, actual or [], metrics or [])
            if slate.missing:
                if not math.isfinite(values[0]):
                    raise InputError("If the point could not be measured, tell --failed REASON.")
                return _keep(slate, as_json)
            if len({math.isfinite(each["y"]) for each in slate.entries}) > 1:
                _enter(study, slate.as_entries(), person, as_json)
                return wipe(study, trial)
            result = slate.result()
        elif actual or metrics or (point and values):
            raise InputError("--point, --actual and --metric go with a reading for each point.")
        result = result or Result(trial, failed=failed, released=release, correct=correct)
        reply = study.exchange([result], worker=person)
        if not release:
            wipe(study, trial)
        if as_json:
            print_json(reply)
        else:
            say(f"{_OUTCOMES[reply.outcomes[0]]}\n{headline(study.state())}")
    remark_on(receipts := [("", each) for each in reply.receipts])
    return fail_if_unused(receipts)


def _keep(slate: Slate, as_json: bool) -> None:
    slate.keep()
    if as_json:
        print_json({"trial": slate.trial, "missing": slate.missing})
    else:
        say(f"Kept. Still to tell: point {', '.join(map(str, slate.missing))}.")


def _enter_once_whole(
    study: Study, trial: str, entries: list[dict[str, Any]], worker: str, as_json: bool
) -> None:
    """Part of a trial that `ask` showed waits here, so that it shows the same one again."""
    from client._cli.slate import Slate, wipe

    if (slate := Slate.waiting(study, trial)) and not any("failed" in each for each in entries):
        for entry in entries:
            if (place := entry["place"]) > len(slate.entries):
                raise InputError(f"This trial has no point {place}.")
            old = slate.entries[place - 1] or {}
            told = {key: x for key, x in entry.items() if key not in ("trial", "place", "correct")}
            merged = {key: old.get(key, {}) | told[key] for key in ("metrics", "point")}
            slate.entries[place - 1] = old | told | merged
        if slate.missing:
            # What the server would refuse is refused now, and not when the last point is in.
            _send(study, slate.told(), worker, check=True)
            return _keep(slate, as_json)
        entries = slate.told()
    elif slate:
        places = {each["place"] for each in entries}
        entries = [*(each for each in slate.told() if each["place"] not in places), *entries]
    outcomes = _send(study, entries, worker)
    wipe(study, trial)
    return _show(study, outcomes, as_json)


def _say(study: Study, text: str, as_json: bool) -> None:
    return (
        print_json({"outcomes": ["failed"]})
        if as_json
        else say(f"{text}\n{headline(study.state())}")
    )


def _enter(study: Study, entries: list[dict[str, Any]], worker: str, as_json: bool) -> None:
    _show(study, _send(study, entries, worker), as_json)


def _send(
    study: Study, entries: list[dict[str, Any]], worker: str, *, check: bool = False
) -> list[dict[str, Any]]:
    try:
        outcomes = study._enter(entries, worker=worker, check=check)
    except InputError as error:
        raise InputError(re.sub(r"entries\[\d+\]\.", "", str(error))) from None
    if waiting := [each for each in outcomes if each["outcome"] == "waiting"]:
        raise InputError(waiting[0]["reason"] or "It has no reading, so it is not recorded.")
    return outcomes


def _show(study: Study, outcomes: list[dict[str, Any]], as_json: bool) -> None:
    from client._cli.experiments import receipt_of

    receipts = [("", receipt_of(each)) for each in outcomes]
    if as_json:
        print_json({"outcomes": outcomes})
    else:
        say(f"{tally(receipts, 'Measurements')}\n{headline(study.state())}")
    for each in outcomes:
        blank = [name for name, value in each["metrics"].items() if value is None]
        if blank and not each["failed"]:
            note(f"Not measured: {', '.join(blank)}. To add it: --metric NAME=VALUE --correct.")
    remark_on(receipts)
    fail_if_unused(receipts)


def _whole_result(
    trial: str, values: list[float], settings: dict[str, Any], correct: bool
) -> Result | None:
    """The answer of a study that takes no reading for each point."""
    from client import Result

    if settings["algorithm"] == "robbins-monro":
        return Result(trial, gradient=values, correct=correct)
    if settings["feedback"] != "difference":
        return None
    if len(values) == 1:
        return Result(trial, difference=values[0], correct=correct)
    if len(values) == 3 and all(each >= 0 and each.is_integer() for each in values):
        wins, losses, draws = map(int, values)
        return Result(trial, wins=wins, losses=losses, draws=draws, correct=correct)
    raise InputError(
        "This study takes one number, the first point's reading minus the second's; "
        "or three, the first point's wins, losses and draws."
    )


def _add_details(
    slate: Slate, state: StudyState, point: int | None, actual: list[str], metrics: list[str]
) -> None:
    from client._cli.assignments import read_assignment

    def entry_for(option: str, text: str) -> tuple[dict[str, Any], str, str]:
        found = re.fullmatch(r"(?:(\d+):)?(.+?)=(.+)", text)
        place = int(found[1] or point or 0) if found else 0
        if not (found and 0 < place <= len(slate.entries) and slate.entries[place - 1]):
            raise InputError(
                f"{option} takes N:NAME=VALUE, for a point N that has its reading, not {text!r}. "
                "With --point, leave out the N:."
            )
        return slate.entries[place - 1], found[2].strip(), found[3].strip()

    parameters = {each["name"]: each for each in parameters_of(state)}
    for text in actual:
        entry, name, value = entry_for("--actual", text)
        _, setting = read_assignment("--actual", f"{name}={value}", parameters)
        if not state.settings.get("parameters"):
            raise InputError("--actual needs a study whose parameters have names.")
        entry.setdefault("point", {})[name] = setting
    for text in metrics:
        entry, name, value = entry_for("--metric", text)
        (entry if name == "standard_error" else entry["metrics"])[name] = read_reading(
            value, alone=True
        )
    if point:  # the server would say so only once the last point is in
        for name in state.settings.get("limits") or ():
            if name not in slate.entries[point - 1]["metrics"]:
                raise InputError(f"The study has a limit on {name}. Add --metric {name}=VALUE.")
