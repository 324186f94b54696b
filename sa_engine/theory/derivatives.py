"""The derivatives that the theory needs, by central differences in O(p²) evaluations."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from sa_engine.arrays import Array


def derivatives(f: Callable[[Array], float], x: Array, steps: Array) -> tuple[Array, Array]:
    """The Hessian, and the matrix whose entry (i, l) is L‴_iil."""
    # Richardson's rule cancels the error in h², so steps can be wide enough to beat rounding.
    hessian, third = (4 * _differences(f, x, steps) - _differences(f, x, 2 * steps)) / 3
    # What rounding alone could give counts as zero, so that a separable loss comes out as one.
    rounding = 16 * np.finfo(float).eps * max(abs(f(x + 2 * steps)), abs(f(x - 2 * steps)))
    third[np.abs(third) <= rounding / np.outer(steps**2, steps)] = 0
    return hessian, third


def _differences(f: Callable[[Array], float], x: Array, h: Array) -> Array:
    moves, centre = np.diag(h), f(x.copy())
    far_down, down, up, far_up = (
        np.array([f(x + reach * move) for move in moves]) - centre for reach in (-2, -1, 1, 2)
    )
    slope = up - down
    hessian = np.diag((up + down) / h**2)
    third = np.diag((far_up - far_down - 2 * slope) / (2 * h**3))
    for i, j in combinations(range(len(x)), 2):
        uu, ud, du, dd = (f(x + s * moves[i] + t * moves[j]) for s in (1, -1) for t in (1, -1))
        hessian[i, j] = hessian[j, i] = ((uu - ud) - (du - dd)) / (4 * h[i] * h[j])
        third[i, j] = ((uu - ud) + (du - dd) - 2 * slope[j]) / (2 * h[i] ** 2 * h[j])
        third[j, i] = ((uu - du) + (ud - dd) - 2 * slope[i]) / (2 * h[j] ** 2 * h[i])
    return np.array([hessian, third])
