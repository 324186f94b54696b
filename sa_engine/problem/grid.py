"""The values that `int` and `step` parameters can take."""

from decimal import Decimal

import numpy as np

from sa_engine.arrays import Array
from sa_engine.problem import fields
from sa_engine.problem.parameters import Parameters

_SLACK = 1e-9  # of a step: 0.3/0.1 is just short of 3


class Grid:
    """Works on the gridded parameters alone, which are `columns` of a point."""

    def __init__(self, parameters: Parameters) -> None:
        origin, spacing = parameters.grid()
        self.columns = np.flatnonzero(~np.isnan(spacing))
        self.origin, self.spacing = _tidied(origin[self.columns]), _tidied(spacing[self.columns])
        self.first = np.ceil(self.position(parameters.low[self.columns]) - _SLACK)
        self.last = np.floor(self.position(parameters.high[self.columns]) + _SLACK)
        # A logarithm cannot reach zero.
        self.first[parameters.log[self.columns] & (self.origin == 0)] = 1
        periodic = parameters.periodic[self.columns]
        self._count = np.where(periodic, np.rint(self._steps(parameters)), 0.0)
        self.first[periodic], self.last[periodic] = -np.inf, np.inf
        places = np.maximum(_decimal_places(self.origin), _decimal_places(self.spacing))
        self._shift = np.where(places <= 15, 10.0 ** np.minimum(places, 15), np.nan)

    def _steps(self, parameters: Parameters) -> Array:
        steps: Array = (parameters.high - parameters.low)[self.columns] / self.spacing
        return steps

    def position(self, x: Array) -> Array:
        return (x - self.origin) / self.spacing

    def value(self, position: Array) -> Array:
        """The value at a whole position, as a person would write it: 0.3, not 0.300…04."""
        x = self.origin + np.clip(position, self.first, self.last) * self.spacing
        tidy = np.rint(x * self._shift) / self._shift
        return np.where(np.isnan(tidy), x, tidy) + 0.0

    def sizes(self) -> Array:
        """How many values each parameter has."""
        return np.where(self._count, self._count, self.last - self.first + 1)

    def all_values(self) -> list[Array]:
        sizes = self.sizes().astype(int)
        table = self.value(np.where(self._count, 0, self.first) + np.arange(sizes.max())[:, None])
        return [table[:size, index] for index, size in enumerate(sizes.tolist())]

    def wrapped(self, x: Array) -> Array:
        """Values of the grid, with periodic ones brought into their first turn."""
        turns = np.floor((self.position(x) + 0.5) / np.where(self._count, self._count, np.inf))
        return np.where(turns, self.value(np.rint(self.position(x)) - turns * self._count), x)

    def round(self, x: Array, dither: Array | float) -> Array:
        """Unbiased for a uniform dither on [0, 1); the nearest value for 0.5."""
        return self.value(np.floor(self.position(x) + dither))

    def separate(self, plus: Array, minus: Array, sign: Array) -> tuple[Array, Array]:
        """Move the sides of a pair a step apart where rounding has joined them."""
        joined = (plus == minus) & (sign != 0)
        if not joined.any():
            return plus, minus
        lower = np.minimum(np.rint(self.position(plus)), self.last - 1)
        return (
            np.where(joined, self.value(lower + (sign > 0)), plus),
            np.where(joined, self.value(lower + (sign < 0)), minus),
        )


def _tidied(values: Array) -> Array:
    distinct, where = np.unique(values, return_inverse=True)
    tidy: Array = np.array([fields.tidied(value) for value in distinct.tolist()])[where]
    return tidy


def _decimal_places(values: Array) -> Array:
    distinct, where = np.unique(values, return_inverse=True)
    exponents = [Decimal(repr(v)).normalize().as_tuple().exponent for v in distinct.tolist()]
    places: Array = np.maximum(0.0, -np.array(exponents, dtype=float))[where]
    return places
