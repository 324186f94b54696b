"""The nearest point of a polytope, for many points at once, at O(p) a constraint.

With a multiplier for each constraint, the nearest point is a shifted point clipped to its box.
Newton's method finds the multipliers, and an exact line search makes it converge from anywhere.
SciPy's solvers take one point at a time, at O(p²) or more, which a step cannot afford.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sa_engine.arrays import Array, Mask

_EPSILON = float(np.finfo(float).eps)
# Each constraint's total is one more variable in a box, which moves this much more freely.
_EASE = 1e8
_RIDGE = 1e-11


class Polytope(NamedTuple):
    """lower ≤ x ≤ upper and low ≤ matrix @ x ≤ high. The ends may differ from point to point."""

    matrix: Array
    low: Array
    high: Array
    lower: Array
    upper: Array

    def tolerance(self, x: Array) -> Array:
        """For each constraint, at each point: far below 1e-9, unless rounding alone exceeds it."""
        size = np.abs(x) @ np.abs(self.matrix.T)
        allowed: Array = np.maximum(np.minimum(1e-12 * size, 1e-10), 4 * _EPSILON * size)
        return allowed

    def holds(self, x: Array) -> Mask:
        """Whether each point of the box meets the constraints."""
        total = x @ self.matrix.T
        met = np.maximum(self.low - total, total - self.high) <= self.tolerance(x)
        return np.asarray(met.all(axis=-1))

    def of(self, points: NDArray[np.intp]) -> "Polytope":
        """With the ends of only these points."""
        return Polytope(self.matrix, *(end[points] if end.ndim > 1 else end for end in self[1:]))

    def nearest(self, y: Array, reach: Array, patience: int = 50) -> tuple[Array, Mask]:
        """For each row of y, the x with the least Σ((x − y)/reach)², and whether there is one."""
        x = np.minimum(np.maximum(y, self.lower), self.upper)
        found = self.holds(x)
        if not found.all():
            left = np.flatnonzero(~found)
            weights = np.broadcast_to(reach * reach, y.shape)[left]
            with np.errstate(all="ignore"):
                x[left], found[left] = _solve(self.of(left), y[left], weights, patience)
        return x, found


def _solve(polytope: Polytope, y: Array, weights: Array, patience: int) -> tuple[Array, Mask]:
    matrix, (n, p), m = polytope.matrix, y.shape, len(polytope.matrix)
    lengths = weights @ (matrix * matrix).T
    lengths[lengths == 0] = 1.0
    # Columns up to p are x, and the rest are the totals. `free` is both before clipping.
    lower, upper, free = np.empty((3, n, p + m))
    lower[:, :p], lower[:, p:] = polytope.lower, polytope.low
    upper[:, :p], upper[:, p:] = polytope.upper, polytope.high
    free[:, :p], free[:, p:] = y, np.clip(y @ matrix.T, polytope.low, polytope.high)
    weights = np.concatenate((weights, _EASE * lengths), axis=1) * (lower < upper)
    result, found, left = np.empty((n, p)), np.zeros(n, dtype=bool), np.arange(n)
    possible, diagonal = (lower <= upper).all(axis=1), np.arange(m)
    for _ in range(patience + m):
        clipped = np.minimum(np.maximum(free, lower), upper)
        result[left] = x = clipped[:, :p]
        total, tolerance = x @ matrix.T, polytope.tolerance(x)
        residual = total - clipped[:, p:]
        # A total that has room to move takes up its own residual.
        slack = (lower[:, p:] < free[:, p:]) & (free[:, p:] < upper[:, p:])
        within = slack & (lower[:, p:] <= total) & (total <= upper[:, p:])
        close = np.abs(residual) <= np.where(within, 1e4 * tolerance, tolerance)
        found[left] = done = close.all(axis=1)
        going = ~done & possible
        if not going.any():
            break
        if not going.all():
            arrays = left, free, lower, upper, weights, lengths, residual, tolerance, slack
            left, free, lower, upper, weights, lengths, residual, tolerance, slack = (
                array[going] for array in arrays
            )
        moving = weights[:, :p] * ((lower[:, :p] <= free[:, :p]) & (free[:, :p] <= upper[:, :p]))
        hessian = (matrix * moving[:, None]) @ matrix.T
        hessian[:, diagonal, diagonal] += weights[:, p:] * slack
        own = hessian[:, diagonal, diagonal]
        unit = 1 / np.sqrt(np.where(own > 0, own, lengths))
        hessian *= unit[:, :, None] * unit[:, None]
        hessian[:, diagonal, diagonal] += _RIDGE
        direction = unit * np.linalg.solve(hessian, (unit * residual)[..., None])[..., 0]
        pull = np.concatenate((-direction @ matrix, direction), axis=1)
        slope, doubt = (direction * residual).sum(1), (np.abs(direction) * tolerance).sum(1) / 2
        step, possible = _line_search(free, lower, upper, pull, weights, slope, doubt)
        free = free + step[:, None] * weights * pull
    missed = np.flatnonzero(~found)
    found[missed] = polytope.of(missed).holds(result[missed])
    return result, found


def _line_search(
    free: Array, lower: Array, upper: Array, pull: Array, weights: Array, slope: Array, doubt: Array
) -> tuple[Array, Mask]:
    """Where the dual's slope reaches zero, and False if it never does: the polytope is empty.

    Each variable lowers the slope at a steady rate while it crosses its box.
    """
    velocity = weights * pull
    rate = velocity * pull
    to_lower, to_upper = (lower - free) / velocity, (upper - free) / velocity
    enters = np.where(rate > 0, np.maximum(np.minimum(to_lower, to_upper), 0), 0)
    leaves = np.where(rate > 0, np.maximum(np.maximum(to_lower, to_upper), 0), 0)
    knots = np.sort(np.concatenate((0 * slope[:, None], enters, leaves), axis=1), axis=1)

    def slope_at(t: Array) -> Array:
        spent = np.minimum(np.maximum(t[:, None], enters), leaves) - enters
        remaining: Array = slope - np.einsum("ij,ij->i", rate, spent)
        return remaining

    rows, last = np.arange(len(free)), knots.shape[1] - 1
    index = np.zeros(len(free), dtype=int)  # of the last knot with a slope above zero
    for power in reversed(range(last.bit_length())):
        tried = np.minimum(index + 2**power, last)
        t = knots[rows, tried]
        index = np.where((slope_at(t) > 0) & (t < np.inf), tried, index)
    t = knots[rows, index]
    remaining = slope_at(t)
    falling = (rate * ((enters <= t[:, None]) & (t[:, None] < leaves))).sum(axis=1)
    step = t + np.where(falling > 0, remaining / falling, 0.0)
    return step, np.isfinite(step) & ((falling > 0) | (remaining <= doubt))
