"""What is typed after `tell`, as entries of one point each."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

from client._cli.report import parameters_of
from client._cli.sheet import wanted_by_name
from client._errors import InputError

if TYPE_CHECKING:
    from client import StudyState

_PLACED = re.compile(r"(\d{1,6}):(.+)")
ONE_ROW = "A row takes one reading, or --failed REASON. See also `sidestep sheet --give-back`."


def points_told(values: list[float], texts: list[str]) -> list[int]:
    """The points of a trial that have a reading, or are named as in 2:yield=61."""
    named = (int(found[1]) for text in texts if (found := _PLACED.fullmatch(text)))
    return sorted({*range(1, len(values) + 1), *named})


def as_metrics(costs: list[str], state: StudyState, places: list[int]) -> list[str]:
    """A cost that names no point is that of each of the `places`."""
    if costs and not any(each.get("fidelity") for each in parameters_of(state)):
        raise InputError("--cost needs a study with a fidelity. Here, use --metric cost=VALUE.")
    metrics = []
    for text in costs:
        found = _PLACED.fullmatch(text)
        prefixes = [f"{found[1]}:"] if found else [f"{place}:" for place in places] or [""]
        metrics += [f"{prefix}cost={found[2] if found else text}" for prefix in prefixes]
    return metrics


def with_objectives(
    state: StudyState,
    trial: str,
    point: int | None,
    values: list[float],
    actual: list[str],
    metrics: list[str],
    correct: bool,
) -> list[dict[str, Any]]:
    """An entry for each point that is told. Only a lone objective needs no name."""
    is_row, wanted = trial.isdecimal(), wanted_by_name(state.settings)
    if len(state.objectives) > 1 and any(map(math.isfinite, values)):
        raise InputError(f"This study has several objectives. Name each: {wanted}")
    if (is_row and point) or ((is_row or point) and len(values) > 1):
        raise InputError(ONE_ROW if is_row else "--point takes one point's readings.")
    only = 1 if is_row else point

    def at(place: int, texts: list[str]) -> list[str]:
        split = [(_PLACED.fullmatch(text), text) for text in texts]
        return [x[2] if x else text for x, text in split if (int(x[1]) if x else only) == place]

    places = [only] if only else points_told(values, metrics)
    for texts in (metrics, actual):
        if sum(len(at(place, texts)) for place in places) < len(texts):
            raise InputError(
                f"Tell one point at a time: {'' if is_row else '--point N '}{wanted}"
                + (not is_row) * ". Or put its number before each name, as in 2:NAME=VALUE."
            )
    entries, readings = [], dict(zip(places, values, strict=False))
    for place in places:
        said = at(place, metrics)
        if math.isfinite(y := readings.get(place, math.inf)):
            said.append(f"{next(iter(state.objectives))}={y!r}")
        entry = one_point(state, [0.0], None, at(place, actual), said)
        del entry["y"]
        told = {name: entry["metrics"].get(name) for name in state.objectives}
        given = [x for x in (readings.get(place), *told.values()) if x is not None]
        if not all(map(math.isfinite, given)):
            entry |= {"failed": "It failed.", "metrics": {}}
        elif not correct and (lacking := [name for name, x in told.items() if x is None]):
            raise InputError(f"It lacks {', '.join(lacking)}. Give all of a point's: {wanted}")
        where = {"row": int(trial)} if is_row else {"trial": trial, "place": place}
        entries.append(where | entry | {"correct": correct})
    return entries


def one_point(
    state: StudyState,
    values: list[float],
    failed: str | None,
    actual: list[str],
    metrics: list[str],
) -> dict[str, Any]:
    from client._cli.assignments import read_assignment

    if values and math.isfinite(values[0]):
        entry: dict[str, Any] = {"y": values[0], "metrics": {}}
    else:
        entry = {"failed": failed or "It failed.", "metrics": {}}
    if actual and not state.settings.get("parameters"):
        raise InputError("--actual needs a study whose parameters have names.")
    parameters = {each["name"]: each for each in parameters_of(state)}
    entry["point"] = dict(read_assignment("--actual", text, parameters) for text in actual)
    for text in metrics:
        name, equals, value = (part.strip() for part in text.rpartition("="))
        if not (name and equals):
            raise InputError(f"--metric takes NAME=VALUE, not {text!r}.")
        (entry if name == "standard_error" else entry["metrics"])[name] = read_reading(
            value, alone=True
        )
    return entry


def read_reading(text: str, *, alone: bool = False) -> float:
    """In one that stands `alone`, a comma cannot be meant to separate two."""
    from client._program.reading import parse_number
    from sidestep_common.sheets.numbers import NumberReader

    if (value := parse_number(text)) is not None:
        return value
    if text.startswith("--"):  # unknown options get this far, so that negative readings can
        raise InputError(f"There is no option {text}. See `sidestep tell --help`.")
    if text.lower() == "failed":
        return math.nan
    if not (alone and re.fullmatch(r"[-+−]?\d+,\d+", text)):
        raise InputError(
            f"{text!r} is not a number. Use a decimal point, and spaces between readings."
        )
    try:
        return NumberReader((), ",")(text)
    except ValueError as error:
        raise InputError(f"{error}.") from None
