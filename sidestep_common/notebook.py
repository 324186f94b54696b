"""A result as a notebook shows it."""

import math
from collections.abc import Mapping
from html import escape
from itertools import islice
from typing import Any

import numpy as np

_MOST_ROWS, _MOST_GROUPS = 30, 8


def summary_html(heading: str, state: Any, interval: Any = None) -> str:
    """`state` is a study's or an optimizer's."""
    objective, point = state.objective, state.recommendation
    levels = [
        ["objective at the start", _estimate(objective.start, objective.start_error)],
        ["at the recommendation", _estimate(objective.current, objective.standard_error)],
    ]
    if state.objectives:
        levels = [
            [f"{name} {where}", _estimate(*figures)]
            for name, each in state.objectives.items()
            for where, figures in (
                ("at the start", (each.start, each.start_error)),
                ("at the recommendation", (each.current, each.standard_error)),
            )
        ]
    for name, limit in state.limits.items():
        verdict = {True: ", limit met", False: ", limit not met", None: ""}[limit.met]
        levels.append([name, _estimate(limit.mean, limit.standard_error) + verdict])
    rows = [[name, _shown(value)] for name, value in islice(_by_name(point), _MOST_ROWS)]
    if interval:
        low, high = dict(_by_name(interval.low)), dict(_by_name(interval.high))
        rows = [[*row, _range(low.get(row[0]), high.get(row[0]))] for row in rows]
    if (rest := sum(1 for _ in _by_name(point)) - len(rows)) > 0:
        rows.append([f"and {rest:,} more", ""])
    notes = [objective.note if objective.current is not None else None]
    notes += not_identified(interval) if interval else []
    return (
        f"<p><b>{escape(heading)}</b></p>{_table([], levels)}"
        + _table(["parameter", "recommendation", *["95% interval"] * bool(interval)], rows)
        + "".join(f"<p>{escape(note)}</p>" for note in notes if note)
        + "".join(f"<p>⚠ {escape(warning)}</p>" for warning in state.warnings)
    )


def not_identified(interval: Any) -> list[str]:
    """A sentence for each group of parameters that the data cannot fix, and one for the rest."""
    groups = interval.unidentified or []
    alone = [group[0] for group in groups if len(group) == 1]
    tied = [group for group in groups if len(group) > 1]
    lines = [f"Not identified: {_listed(alone)}. Other values fit as well."] * bool(alone)
    lines += [
        f"Not identified: {_listed(group)}. Other combinations of these fit as well."
        for group in tied[:_MOST_GROUPS]
    ]
    rest = len(tied) - _MOST_GROUPS
    return lines + [f"Not identified: {rest:,} more such groups."] * (rest > 0)


def _listed(names: list[str]) -> str:
    rest = len(names) - _MOST_ROWS
    return ", ".join(names[:_MOST_ROWS]) + f" and {rest:,} more" * (rest > 0)


def _table(headings: list[str], rows: list[list[str]]) -> str:
    lines = [[f"<th>{heading}</th>" for heading in headings]] if headings else []
    lines += [[f"<td>{escape(cell)}</td>" for cell in row] for row in rows]
    return f"<table>{''.join('<tr>' + ''.join(cells) + '</tr>' for cells in lines)}</table>"


def _by_name(point: Any) -> Any:
    for name, value in point.items() if isinstance(point, Mapping) else [("x", point)]:
        if isinstance(value, np.ndarray):
            yield from ((f"{name}{list(index)}", each) for index, each in np.ndenumerate(value))
        else:
            yield name, value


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
