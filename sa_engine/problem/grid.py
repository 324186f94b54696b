"""The values that parameters with `int`, `step` or `levels` can take."""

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
        # By place among the columns. For these, `origin` and `spacing` say nothing.
        self.ladders = {
            int(self.columns.searchsorted(row)): ladder
            for row, ladder in parameters.ladders.items()
            if not parameters.fixed[row]
        }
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
        position = (x - self.origin) / self.spacing
        for at, ladder in self.ladders.items():
            position[..., at] = ladder.position(x[..., at])
        return position

    def value(self, position: Array) -> Array:
        """The value at a whole position, as a person would write it: 0.3, not 0.300…04."""
        position = np.clip(position, self.first, self.last)
        x = self.origin + position * self.spacing
        tidy = np.rint(x * self._shift) / self._shift
        x = np.where(np.isnan(tidy), x, tidy) + 0.0
        for at, ladder in self.ladders.items():
            x[..., at] = ladder.value(position[..., at])
        return x

    def gaps(self, position: Array, side: int) -> Array:
        """From whole positions to the next value up (1) or down (−1)."""
        gaps = np.broadcast_to(self.spacing, position.shape).copy()
        for at, ladder in self.ladders.items():
            here = position[..., at]
            gaps[..., at] = np.abs(ladder.value(here + side) - ladder.value(here))
        return gaps

    def sizes(self) -> Array:
        """How many values each parameter has."""
        return np.where(self._count, self._count, self.last - self.first + 1)

    def all_values(self, most: int) -> list[Array | None]:
        """Each parameter's; None for one that has more than `most`."""
        sizes = np.where((sizes := self.sizes()) <= most, sizes, 0).astype(int)
        first = np.where(np.isfinite(self.first), self.first, 0)
        table = self.value(first + np.arange(sizes.max())[:, None])
        return [table[:size, at] if size else None for at, size in enumerate(sizes.tolist())]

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
