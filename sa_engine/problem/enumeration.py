"""Listing a discrete space, one parameter at a time."""

from collections.abc import Callable, Sequence

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.problem.constraints import Constraints

# Beginnings of points may outnumber the points, if later parameters rule most of them out.
_DEAD_ENDS, _MOST_NUMBERS = 20, 5_000_000

Pruning = Callable[[Array, Mask], Mask]  # of points whose masked columns are set: those to keep


def combinations(
    start: Array, values: Sequence[tuple[int, Array]], prunings: Sequence[Pruning], most: int
) -> Array | None:
    """The start, with each row at each of its values. None if they seem to be more than `most`."""
    points, is_set = start[None], np.ones(len(start), dtype=bool)
    is_set[[row for row, _ in values]] = False
    for row, own in values:
        if len(points) * len(own) * len(start) > max(_MOST_NUMBERS, most * len(start)):
            return None
        points = np.repeat(points, len(own), axis=0)
        points[:, row], is_set[row] = np.resize(own, len(points)), True
        for keeps in prunings:
            points = points[keeps(points, is_set)]
        if len(points) > most * (_DEAD_ENDS if prunings else 1):
            return None
    return points


def within(constraints: Constraints, lower: Array, upper: Array) -> Pruning:
    """Keeps the points that the parameters still to be set might bring within each constraint."""
    matrix = constraints.matrix
    with np.errstate(invalid="ignore"):
        ends = np.sort(np.where(matrix == 0, 0.0, (matrix * lower, matrix * upper)), axis=0)

    def keeps(points: Array, is_set: Mask) -> Mask:
        totals = points[:, is_set] @ matrix[:, is_set].T
        least, most = (totals + end[:, ~is_set].sum(axis=1) for end in ends)
        slop = 1e-9 * (np.abs(points) @ np.abs(matrix).T + np.abs(totals - most))
        met = (least <= constraints.high + slop) & (most >= constraints.low - slop)
        return np.asarray(met.all(axis=1))

    return keeps
