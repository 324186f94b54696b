"""Points of a polytope whose discrete parameters are on their grids."""

from typing import Any

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.problem.feasible.polytope import Polytope
from sa_engine.problem.grid import Grid

_MOST_MOVES, _MOST_DETOURS = 200, 6
_FARTHEST = 1e6  # steps: a search without bounds need not end


def rounded(
    polytope: Polytope, grid: Grid, x: Array, dither: Array | float, reach: Array
) -> tuple[Array, Mask]:
    """Round feasible points, and mend what that breaks. Quick, but it may not succeed."""
    columns, y = grid.columns, x.copy()
    target = grid.position(x[:, columns]) + dither - 0.5
    y[:, columns] = _values(polytope, grid, np.floor(target + 0.5))
    found = polytope.holds(y)
    if not found.all():
        broken = np.flatnonzero(~found)
        y[broken[:, None], columns] = _walked(polytope, grid, y[broken], target[broken])
        y[broken], found[broken] = _completed(polytope, grid, y[broken], reach[broken])
    return y, found


def _values(polytope: Polytope, grid: Grid, position: Array) -> Array:
    columns = grid.columns
    return np.clip(grid.value(position), polytope.lower[columns], polytope.upper[columns])


def _walked(polytope: Polytope, grid: Grid, x: Array, target: Array) -> Array:
    """Move one parameter by one step at a time, until the continuous ones can do the rest.

    Where no move helps, the least harmful is made. None is ever undone, so the walk cannot circle.
    """
    others = np.delete(np.arange(x.shape[1]), grid.columns)
    least, most = extremes(polytope.matrix[:, others], *(end[others] for end in polytope[3:]))
    slop = polytope.tolerance(x).max(axis=0)
    low, high = polytope.low - most - slop, polytope.high - least + slop
    effect = (polytope.matrix[:, grid.columns] * grid.spacing).T
    unit = np.abs(effect).max(axis=0)
    moves, unit = np.concatenate((effect, -effect)), np.where(unit > 0, unit, np.inf)

    def excess(total: Array) -> Array:
        summed: Array = np.maximum(np.maximum(low - total, total - high), 0) @ (1 / unit)
        return summed

    position, size = np.rint(grid.position(x[:, grid.columns])), len(grid.columns)
    total, left = x[:, grid.columns] @ polytope.matrix[:, grid.columns].T, np.arange(len(x))
    first, detours = position.copy(), np.zeros(len(x))
    for _ in range(_MOST_MOVES):
        left = left[(excess(total[left]) > 0) & (detours[left] <= _MOST_DETOURS)]
        if not len(left):
            break
        here, off = position[left], position[left] - target[left]
        own = np.broadcast_to(moves, (len(left), *moves.shape))
        if grid.ladders:
            gaps = np.hstack([grid.gaps(here, side) / grid.spacing for side in (1, -1)])
            own = own * gaps[..., None]
        gain = excess(total[left])[:, None] - excess(total[left, None] + own)
        up, down = (
            (here < grid.last) & (here >= first[left]),
            (here > grid.first) & (here <= first[left]),
        )
        allowed = np.hstack((up, down)) & moves.any(axis=1)
        farther = np.hstack((1 + 2 * off, 1 - 2 * off))
        helps = np.where(allowed, gain, 0.0).max(axis=1) > 1e-9
        price = np.where(
            helps[:, None],
            np.where(gain > 1e-9, farther / np.maximum(gain, 1e-9), np.inf),
            1e-3 * farther - gain,
        )
        detours[left] += ~helps
        able = allowed.any(axis=1)
        left, best = left[able], np.where(allowed, price, np.inf).argmin(axis=1)[able]
        position[left, best % size] += np.where(best < size, 1, -1)
        total[left] += own[able, best]
    return _values(polytope, grid, position)


def _completed(polytope: Polytope, grid: Grid | None, x: Array, reach: Array) -> tuple[Array, Mask]:
    """Project the continuous parameters, with the others held."""
    if grid is not None:
        held = np.isin(np.arange(x.shape[1]), grid.columns)
        lower, upper = (np.where(held, x, end) for end in (polytope.lower, polytope.upper))
        polytope = polytope._replace(lower=lower, upper=upper)
    return polytope.nearest(x, reach)


def extremes(matrix: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The least and the most that each row's total can be within a box."""
    with np.errstate(invalid="ignore"):
        ends = np.where(matrix == 0, 0.0, np.array((matrix * lower, matrix * upper)))
    return ends.min(axis=0).sum(axis=1), ends.max(axis=0).sum(axis=1)


def searched(
    polytope: Polytope, grid: Grid | None, x: Array, reach: Array, *, near: bool = True
) -> Array | None:
    """A feasible point by branch and bound, near the point x if asked. None if none is found."""
    from scipy import optimize, sparse  # slow to import, and seldom needed

    p, base, unit = len(x), np.clip(x, polytope.lower, polytope.upper), reach.copy()
    whole, ladders = np.zeros(p, dtype=bool), {}
    if grid is not None:
        whole[grid.columns], unit[grid.columns] = True, grid.spacing
        base[grid.columns] = grid.round(base[grid.columns], 0.5)
        ladders = {int(grid.columns[at]): each.values for at, each in grid.ladders.items()}
        for column, levels in ladders.items():
            whole[column], unit[column] = False, np.ptp(levels) / len(levels)
    # The variables are z, with x = base + unit·z, and then each one's distance from the target.
    matrix, total, target = polytope.matrix * unit, polytope.matrix @ base, (x - base) / unit
    size = np.abs(matrix).max(axis=1)
    lower, upper = ((end - base) / unit for end in (polytope.lower, polytope.upper))
    lower = np.where(whole, np.maximum(np.ceil(lower - 1e-6), -_FARTHEST), lower)
    upper = np.where(whole, np.minimum(np.floor(upper + 1e-6), _FARTHEST), upper)
    eye = sparse.eye_array(p)
    blocks: Any = [[matrix / size[:, None], None], [eye, eye], [-eye, eye]]
    low = np.concatenate(((polytope.low - total) / size, target, -target))
    high = np.concatenate(((polytope.high - total) / size, np.full(2 * p, np.inf)))
    # Each level has a switch as well. One of a parameter's is on, and sets its z.
    switches = sum(map(len, ladders.values()))
    if ladders:
        tables = [[(base[c] - own) / unit[c], np.ones(len(own))] for c, own in ladders.items()]
        setting = np.zeros((2 * len(ladders), p))
        setting[2 * np.arange(len(ladders)), list(ladders)] = 1
        tied = sparse.block_diag([*map(np.array, tables)])
        blocks = [*([*row, None] for row in blocks), [setting, None, tied]]
        low, high = (np.append(end, [0, 1] * len(ladders)) for end in (low, high))
    found = optimize.milp(
        np.concatenate((np.zeros(p), unit / reach * near, np.zeros(switches))),
        constraints=optimize.LinearConstraint(sparse.block_array(blocks), low, high),
        integrality=np.concatenate((whole, np.zeros(p), np.ones(switches))),
        bounds=optimize.Bounds(
            np.append(lower, np.zeros(p + switches)), np.append(upper, [np.inf] * (p + switches))
        ),
        options={"node_limit": 2000, "time_limit": 10.0, "mip_rel_gap": 0.05},
    )
    if found.x is None:
        return None
    point = base + unit * found.x[:p]
    if grid is not None:
        point[grid.columns] = _values(polytope, grid, np.rint(grid.position(point[grid.columns])))
    exact, holds = _completed(polytope, grid, point[None], reach)
    return exact[0] if holds[0] else None


def clash(polytope: Polytope, grid: Grid | None, x: Array, reach: Array) -> list[int]:
    """Of constraints that cannot all hold, some that cannot, with none to spare."""
    kept = list(range(len(polytope.matrix)))
    for row in kept.copy():
        rest = [other for other in kept if other != row]
        matrix, low, high = (part[rest] for part in polytope[:3])
        without = polytope._replace(matrix=matrix, low=low, high=high)
        if rest and searched(without, grid, x, reach, near=False) is None:
            kept = rest
    return kept
