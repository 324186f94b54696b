"""Parameters that take listed numbers, and the coordinate in which those lie evenly."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.errors import SettingsError
from sa_engine.problem import fields

Levels = tuple[float, ...]  # rising
MOST_LEVELS = MOST_WITH_LEVELS = 1000  # of a parameter; and parameters of a study
_CLOSEST = 1e-9  # of their size
_MUCH_MORE_EVEN = 0.6  # the scatter of the gaps' logarithms, over what it was
_EVEN_ENOUGH = 0.25


def read_levels(field: str, given: Any) -> Levels:
    if not fields.is_sequence(given) or not 2 <= len(given) <= MOST_LEVELS:
        problem = f"must list from 2 to {MOST_LEVELS:,} numbers, like [10, 22, 47]."
        raise SettingsError(field, problem)
    values = np.sort(fields.numbers(field + "[{}]", [*map(fields.unquoted, given)])) + 0.0
    close = np.diff(values) <= _CLOSEST * np.abs(values[1:]) + 1 / fields.LARGEST
    if close.any():
        raise SettingsError(field, f"holds {values[close.argmax()]:g} twice. Leave one out.")
    return tuple(values.tolist())


def as_stated(levels: Levels) -> list[float]:
    return [int(each) if each.is_integer() and abs(each) < 2**53 else each for each in levels]


class Bend(NamedTuple):
    """z = shift + factor·asinh((x − centre)/width): a logarithm that can pass through zero."""

    centre: float
    width: float
    factor: float = 1.0
    shift: float = 0.0

    def forward(self, x: Array) -> Array:
        return np.asarray(self.shift + self.factor * np.arcsinh((x - self.centre) / self.width))

    def backward(self, z: Array) -> Array:
        turned = np.clip((z - self.shift) / self.factor, -300, 300)
        return np.asarray(self.centre + self.width * np.sinh(turned))


@lru_cache(MOST_WITH_LEVELS)
def evening(levels: Levels) -> Bend | None:
    """For levels such as 0, 1, 10, 100 or 0.9, 0.99, 0.999. It keeps the first and the last.

    Stored studies hold θ in these coordinates, so any other choice of bend needs a migration.
    """
    values = np.array(levels)
    gaps = np.diff(values)

    def unevenness(bend: Bend) -> float:
        scatter = np.log(np.maximum(np.diff(bend.forward(values)), 1e-300)).std()
        return round(float(scatter), 6)  # so that ties fall the same way on every machine

    if (plain := float(np.log(gaps).std())) < _EVEN_ENOUGH:
        return None
    centres = 0.0, levels[0], levels[-1], levels[int(gaps.argmin())]
    widths = (gaps.min() * 1.5 ** np.arange(-14, 14)).tolist()
    best = min((Bend(centre, width) for centre in centres for width in widths), key=unevenness)
    if unevenness(best) > _MUCH_MORE_EVEN * plain:
        return None
    low, high = best.forward(values[[0, -1]]).tolist()
    factor = (levels[-1] - levels[0]) / (high - low)
    return best._replace(factor=factor, shift=levels[0] - factor * low)


class Ladder:
    """One parameter's levels. A position counts them from 0, and is whole at each."""

    def __init__(self, levels: Levels, *, log: bool, evened: bool) -> None:
        self.values, self._log = np.array(levels), log
        self.bend = evening(levels) if evened and not log else None
        self.marks = self.to_search(self.values)
        self._positions = np.arange(len(levels), dtype=float)

    def to_search(self, x: Array) -> Array:
        if self._log:
            return np.asarray(np.log(np.maximum(x, 1e-300)))
        return self.bend.forward(x) if self.bend else x

    def unbent(self, z: Array) -> Array:
        """A level's own mark gives that level exactly."""
        assert self.bend is not None
        position = np.interp(z, self.marks, self._positions, left=-0.5, right=-0.5)
        nearest = np.rint(position)
        exact = np.abs(position - nearest) < 1e-9
        return np.where(exact, self.value(nearest), self.bend.backward(z))

    def position(self, x: Array) -> Array:
        return np.asarray(np.interp(self.to_search(x), self.marks, self._positions))

    def value(self, position: Array) -> Array:
        index = np.fmin(np.fmax(position, 0), len(self.values) - 1)
        return np.asarray(self.values[index.astype(int)])

    def gap(self, z: Array, first: float, last: float) -> Array:
        """Between the marks on either side of z, of those from `first` to `last`."""
        below = np.clip(self.marks.searchsorted(z, "right") - 1, int(first), int(last) - 1)
        return np.asarray(self.marks[below + 1] - self.marks[below])


def snapped(levels: Mapping[int, Levels], low: Array, high: Array) -> tuple[Array, Array]:
    """Bounds, moved in to the nearest level. They cross if they leave none."""
    low, high = low.copy(), high.copy()
    for row, own in levels.items():
        low[row] = next((each for each in own if each >= low[row]), low[row])
        high[row] = next((each for each in reversed(own) if each <= high[row]), high[row])
    return low, high
