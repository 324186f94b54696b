"""A result as a notebook shows it."""

import math
from collections.abc import Mapping
from html import escape
from itertools import islice
from typing import Any

import numpy as np

_MOST_ROWS = 30


def summary_html(
    heading: str, objective: Any, point: Any, low: Any, high: Any, limits: Any, warnings: list[str]
) -> str:
    levels = [
        ["objective at the start", _estimate(objective.start, objective.start_error)],
        ["at the recommendation", _estimate(objective.current, objective.standard_error)],
    ]
    for name, limit in limits.items():
        verdict = {True: ", limit met", False: ", limit not met", None: ""}[limit.met]
        levels.append([name, _estimate(limit.mean, limit.standard_error) + verdict])
    columns = zip(_by_name(point), _by_name(low), _by_name(high), strict=True)
    rows = [
        [name, _shown(value), _range(least, most)]
        for (name, value), (_, least), (_, most) in islice(columns, _MOST_ROWS)
    ]
    if (rest := (len(point) if isinstance(point, Mapping) else point.size) - len(rows)) > 0:
        rows.append([f"and {rest:,} more", "", ""])
    return (
        f"<p><b>{escape(heading)}</b></p>{_table([], levels)}"
        + _table(["parameter", "recommendation", "95% interval"], rows)
        + "".join(f"<p>⚠ {escape(warning)}</p>" for warning in warnings)
    )


def _table(headings: list[str], rows: list[list[str]]) -> str:
    lines = [[f"<th>{heading}</th>" for heading in headings]] if headings else []
    lines += [[f"<td>{escape(cell)}</td>" for cell in row] for row in rows]
    return f"<table>{''.join('<tr>' + ''.join(cells) + '</tr>' for cells in lines)}</table>"


def _by_name(point: Any) -> Any:
    if isinstance(point, Mapping):
        return point.items()
    return ((f"x{list(index)}", value) for index, value in np.ndenumerate(point))


def _shown(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _range(low: float | None, high: float | None) -> str:
    if low is None or high is None or math.isnan(low + high):
        return "unknown"
    return f"{low:.6g} to {high:.6g}"


def _estimate(mean: float | None, error: float | None) -> str:
    if mean is None:
        return "unknown"
    return f"{mean:.6g}" if error is None else f"{mean:.6g} ± {error:.2g}"
