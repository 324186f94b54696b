"""Listing a discrete space, one parameter at a time."""

from collections.abc import Callable, Mapping

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.problem.conditions import parents_first
from sa_engine.problem.constraints import Constraints
from sa_engine.problem.parameters import Parameters

# Beginnings of points may outnumber the points, if later parameters rule most of them out.
_DEAD_ENDS, _MOST_NUMBERS = 20, 5_000_000

Pruning = Callable[[Array, Mask], Mask]  # of points whose masked columns are set: those to keep


def combinations(
    parameters: Parameters, values: Mapping[int, Array | None], prunings: list[Pruning], most: int
) -> Array | None:
    """Those of each free parameter's `values`. None if they seem to be more than `most`.

    So too if a parameter that has no list of values exists in any of them.
    """
    points, is_set, size = parameters.start[None], parameters.fixed.copy(), len(parameters.start)
    order = dict.fromkeys((*parents_first(parameters.when), *range(size)))
    is_set[list(parameters.when)] = False  # until it is known whether it exists
    for row in order:
        if not parameters.fixed[row] and (exists := parameters.active(points)[:, row]).any():
            if (own := values.get(row)) is None:
                return None
            if exists.sum() * len(own) * size > max(_MOST_NUMBERS, most * size):
                return None
            grown = np.repeat(points[exists], len(own), axis=0)
            grown[:, row] = np.resize(own, len(grown))
            points = np.vstack((points[~exists], grown))
        is_set[row] = True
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
