"""Rows of the study's sheet, and entries as the study understood them, in the terminal."""

from collections.abc import Sequence
from typing import Any

from client import Receipt
from client._cli.output import number, print_table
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
    first: str, rows: Sequence[tuple[int, Document, str]], *, aside: bool = False
) -> None:
    """Each has its number, what was measured, and a remark."""
    points = [_named(each["point"]) for _, each, _ in rows]
    metrics = list(dict.fromkeys(name for _, each, _ in rows for name in each["metrics"]))
    headings = [first, *points[0], "reading", *metrics]
    lines = [
        [
            count,
            *(number(value, 12) for value in point.values()),
            "failed" if each["failed"] else number(each["y"], 12),
            *(number(each["metrics"].get(name), 12) for name in metrics),
            remark,
        ]
        for (count, each, remark), point in zip(rows, points, strict=True)
    ]
    print_table([*headings, ""], lines, numeric=range(len(headings)), aside=aside)


def _named(point: Any) -> dict[str, Any]:
    return point if isinstance(point, dict) else {f"x[{i}]": x for i, x in enumerate(point or ())}
