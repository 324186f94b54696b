"""Rows of the study's sheet, and entries as the study understood them, in the terminal."""

from collections.abc import Sequence
from typing import Any

from client import Receipt, StudyState
from client._cli.output import number, print_table, setting
from client._cli.report import parameters_of
from sidestep_common.values import Document

_STATUSES = {"applied": "new", "corrected": "corrects", "unused": "not used"}


def receipt_of(outcome: Document) -> Receipt:
    id = outcome["id"] or outcome["trial"]
    return Receipt(id, outcome["outcome"], outcome["doubt"], outcome["reason"])


def status_of(outcome: Document) -> str:
    what = _STATUSES.get(outcome["outcome"], "new")
    row = f"row {outcome['row']}" if outcome["row"] else outcome["trial"] and "a trial's point"
    said = row if row and what == "new" else ", ".join(filter(None, [row, what]))
    return f"{said}, doubted" if outcome["doubt"] else said


def print_rows(
    first: str, rows: Sequence[tuple[int, Document, str]], state: StudyState, *, aside: bool = False
) -> None:
    """Each has its number, what was measured, and a remark."""
    parameters = parameters_of(state)
    instance = ["instance"] * bool(state.settings.get("instances"))
    readings = list(state.objectives) or ["reading"]
    told = (name for _, each, _ in rows for name in each["metrics"])
    metrics = [name for name in dict.fromkeys(told) if name not in state.objectives]
    headings = [first, *instance, *(each["name"] for each in parameters), *readings, *metrics]
    lines = []
    for count, each, remark in rows:
        point = _named(each["point"])
        values = [each["metrics"].get(name) for name in state.objectives] or [each["y"]]
        lines.append(
            [
                count,
                *(number(each[key]) for key in instance),
                *(setting(point[p["name"]], p, 12) if point else "-" for p in parameters),
                *("failed" if each["failed"] else number(value, 12) for value in values),
                *(number(each["metrics"].get(name), 12) for name in metrics),
                remark,
            ]
        )
    print_table([*headings, ""], lines, numeric=range(len(headings)), aside=aside)


def _named(point: Any) -> dict[str, Any]:
    return point if isinstance(point, dict) else {f"x[{i}]": x for i, x in enumerate(point or ())}
