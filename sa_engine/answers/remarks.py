"""Warnings that the settings earn before anything is measured."""

import numpy as np

from sa_engine.arrays import Mask
from sa_engine.problem import fields
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.space import Space

_MOST_NAMED = 5


def remarks(parameters: Parameters, space: Space) -> list[str]:
    found = _start_was_moved(parameters, space), *_off_grid(parameters, space)
    return [remark for remark in (*found, _between_levels(parameters, space)) if remark]


def _start_was_moved(p: Parameters, space: Space) -> str | None:
    if not (space.constrained or space.ruled) or space.feasible(p.start):
        return None
    start = space.to_user(space.start)
    rows = np.flatnonzero(start != p.start).tolist()
    shown = [
        f"{start[row]:.6g}" if p.numeric[row] else fields.shown(p.as_given(start)[row])
        for row in rows[:_MOST_NAMED]
    ]
    moves = ", ".join(f"{p.label(row)} = {value}" for row, value in zip(rows, shown, strict=False))
    why = "breaks the constraints, so it was moved to the nearest point that meets them"
    if space.forbids(p.start):
        why = "is forbidden, so it was moved to a point that is not"
    return f"The start {why}: {moves}{', …' * (len(rows) > _MOST_NAMED)}."


def _between_levels(p: Parameters, space: Space) -> str | None:
    row = next((row for row, levels in p.levels.items() if p.start[row] not in levels), None)
    if row is None:
        return None
    return (
        f"The start of {p.label(row)}, {p.start[row]:.12g}, is not one of its levels. The nearest "
        f"is {space.nearest(space.start)[row]:.12g}."
    )


def _off_grid(p: Parameters, space: Space) -> list[str]:
    grid = space.grid
    if grid is None:
        return []
    stepped, found = np.isfinite(p.step[grid.columns]), []
    for what, values in (("The start", p.start), ("`max`", p.high)):
        position = grid.position(values[grid.columns])
        with np.errstate(invalid="ignore"):
            off: Mask = stepped & (np.abs(position - np.rint(position)) > 1e-6)
        if off.any():
            at, others = int(off.argmax()), int(off.sum()) - 1
            row, used = grid.columns[at], grid.value(np.rint(position))[at]
            origin = "`min`" if np.isfinite(p.low[row]) else "0"
            found.append(
                f"{what} of {p.label(row)}, {values[row]:.12g}, is off its grid, which counts "
                f"steps of {p.step[row]:g} from {origin}. The nearest value on it is {used:.12g}"
                f"{f'; the same goes for {others} more' * bool(others)}. For other values, change "
                "`min` or `step`."
            )
    return found
