"""The sheet, and what became of entries, as plain documents."""

import math
from typing import Literal

from typing_extensions import TypedDict

from sa_engine.engine import Engine
from sa_engine.study.answers import Answer
from sa_engine.study.documents import Point
from sa_engine.study.sheet import planning
from sa_engine.study.sheet.entries import Match, Outcome
from sa_engine.study.sheet.slots import Slot


class Measured(TypedDict):
    point: Point | None
    y: float | None
    failed: str | None
    standard_error: float | None
    metrics: dict[str, float | None]
    instance: str | None


class Experiment(Measured):
    """`outdated` if it was planned before θ or a bound was changed by hand."""

    row: int
    trial: str
    status: Literal["open", "measured", "failed", "withdrawn"]
    outdated: bool


class Experiments(TypedDict):
    """The latest sheet. `reason` says why it has fewer open rows than were asked for."""

    rows: list[Experiment]
    open: int
    reason: str | None


class Understood(Measured):
    """An entry as it was taken: for a `row` of a sheet, a point of a `trial`, or an `id`."""

    row: int | None
    trial: str | None
    id: str | None
    outcome: Outcome
    doubt: str | None
    reason: str | None


def sheet(engine: Engine, sheet: planning.Sheet, reason: str | None = None) -> Experiments:
    rows = [_experiment(engine, slot) for slot in sheet.slots]
    return {"rows": rows, "open": sheet.open, "reason": reason}


def _experiment(engine: Engine, slot: Slot) -> Experiment:
    planned = Answer(None, points=slot.planned[None], instance=slot.instance)
    answer = slot.counts.answer if slot.counts else planned
    return {
        "row": slot.number or 0,
        "trial": slot.trial,
        "status": ("failed" if answer.reading is None else "measured")
        if slot.counts
        else ("open" if slot.out else "withdrawn"),
        "outdated": bool(slot.is_open and slot.out and slot.out.outdated),
        **_measured(engine, answer),
    }


def understood(engine: Engine, match: Match) -> Understood:
    return {
        "row": match.slot.number if match.slot else None,
        "trial": match.slot.trial if match.slot else None,
        "id": match.id,
        "outcome": match.outcome,
        "doubt": match.doubt,
        "reason": match.reason,
        **_measured(engine, match.answer),
    }


def _measured(engine: Engine, answer: Answer) -> Measured:
    def known(value: float) -> float | None:
        return float(value) if math.isfinite(value) else None

    return {
        "point": None if answer.points is None else engine.to_point(answer.points[0]),
        "y": None
        if answer.reading is None or engine.settings.objectives
        else known(answer.reading[0]),
        "failed": answer.reason if answer.reading is None else None,
        "standard_error": None if answer.errors is None else known(answer.errors[0]),
        "metrics": {name: known(each[0]) for name, each in (answer.metrics or {}).items()},
        "instance": answer.instance,
    }
