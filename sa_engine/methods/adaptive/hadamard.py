"""Bernoulli directions drawn without replacement.

Each direction is a row of a Hadamard matrix with random signs on its columns, so alone it is an
ordinary Bernoulli draw. A whole sweep of rows is orthogonal, which cancels the noise that each
parameter's gradient adds to the others' estimates.
"""

import math
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.robust import EMPTY
from sa_engine.records.names import stored


@stored("adaptive.sweep", format_1="Sweep")
class Sweep(NamedTuple):
    signs: Array = EMPTY
    rows_left: int = 0


class Hadamard:
    """Paley's construction, whose rows are rotations of the squares modulo a prime q = 4n − 1."""

    def __init__(self, p: int) -> None:
        q = max(3, p - 1)
        while q % 4 != 3 or any(q % d == 0 for d in range(3, math.isqrt(q) + 1, 2)):
            q += 1
        squares = np.full(q, -1.0)
        squares[np.arange(1, q) ** 2 % q] = 1.0
        self._p, self._q, self._twice = p, q, np.tile(squares, 2)

    def next(self, sweep: Sweep, rng: np.random.Generator) -> tuple[Sweep, Array]:
        signs, row = sweep
        if row == 0:
            signs, row = np.copysign(1.0, rng.random(self._p) - 0.5), self._q + 1
        row -= 1
        v = signs
        if row < self._q:  # the first row and the first column are all ones
            v = signs * self._twice[row : row + self._p]
            v[0] = signs[0]
        return Sweep(signs, row), v
