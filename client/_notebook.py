"""A study's state as a notebook shows it."""

from html import escape
from itertools import islice
from typing import Any

_MOST_ROWS = 30


def state_html(state: Any, recommendation: dict[str, Any]) -> str:
    objective = state.objective
    rows = [
        ("objective at the start", _estimate(objective.start, objective.start_error)),
        ("at the recommendation", _estimate(objective.current, objective.standard_error)),
    ]
    for name, limit in state.limits.items():
        verdict = {True: ", limit met", False: ", limit not met", None: ""}[limit.met]
        rows.append((name, _estimate(limit.mean, limit.standard_error) + verdict))
    levels = len(rows)
    for name, value in islice(recommendation.items(), _MOST_ROWS):
        rows.append((name, f"{value:.6g}" if isinstance(value, float) else str(value)))
    if len(recommendation) > _MOST_ROWS:
        rows.append((f"and {len(recommendation) - _MOST_ROWS:,} more", ""))
    lines = [f"<tr><td>{escape(name)}</td><td>{escape(value)}</td></tr>" for name, value in rows]
    heading = f"{state.name}: {state.status} after {state.evaluations:,} evaluations."
    return (
        f"<p><b>{escape(heading)}</b> {escape(state.reason or '')}</p>"
        f"<table>{''.join(lines[:levels])}</table>"
        "<table><tr><th>parameter</th><th>recommendation</th></tr>"
        f"{''.join(lines[levels:])}</table>"
    ) + "".join(f"<p>⚠ {escape(warning)}</p>" for warning in state.warnings)


def _estimate(mean: float | None, error: float | None) -> str:
    if mean is None:
        return "unknown"
    return f"{mean:.6g}" + ("" if error is None else f" ± {error:.2g}")
