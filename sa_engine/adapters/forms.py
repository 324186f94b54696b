"""Points as a Python user has them: arrays of any shape, or dicts by name."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from sa_engine.adapters.values import Point
from sa_engine.arrays import Array
from sa_engine.errors import SettingsError
from sa_engine.problem.parameters import Parameters
from sa_engine.study.arrays import nulled

Shape = tuple[int, ...] | None  # of an `x0` with several axes


class Form(NamedTuple):
    parameters: Parameters
    shape: Shape

    def point(self, x: Array) -> Point:
        """A copy, which the user may keep or change."""
        if names := self.parameters.names:
            return self.written(dict(zip(names, self.parameters.as_given(x), strict=True)))
        return x.reshape(self.shape or -1).copy()

    def written(self, point: Any) -> Point:
        """From a point of a document."""
        return np.reshape(point, self.shape) if self.shape else self.parameters.arrays.fold(point)

    def numbers(self, values: Array) -> Point:
        """Like a point, for numbers that are not settings. An unknown one is None in a dict."""
        if names := self.parameters.names:
            named = dict(zip(names, nulled(values), strict=False))  # some may be newer
            return self.parameters.arrays.fold(named, numbers=True)
        return self.point(values)

    def listed(self, given: Any) -> list[Any]:
        """Points in plain lists and dicts. One point may stand for a list of one."""
        is_one = hasattr(given, "keys") or not isinstance(given, Iterable)
        points = [given] if is_one or _shape(given) == self.shape else given
        return [self.flat(point, f"points[{index}]") for index, point in enumerate(points)]

    def flat(self, point: Any, field: str) -> Any:
        """One point, or some values by name, as a study takes them."""
        return plain(self.parameters.arrays.unfold(point, field), self.shape)

    def change(self, given: Mapping[str, Any]) -> Any:
        return plain(self.parameters.arrays.in_change(given), self.shape)


def shape_of(x0: Any) -> Shape:
    shape = _shape(x0)
    if -1 in shape:
        raise SettingsError("x0", "must be an array of numbers, with rows of one length.")
    return shape if len(shape) > 1 else None


def plain(value: Any, shape: Shape) -> Any:
    """Settings or a point without NumPy's types, and with whatever is shaped like `x0` flat."""
    if isinstance(value, Mapping):
        return {
            key: plain(entry, None if key in ("constraints", "affects") else shape)
            for key, entry in value.items()
        }
    if shape and _shape(value) == shape:
        return np.ravel(value).tolist()
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def _shape(value: Any) -> tuple[int, ...]:
    try:
        return tuple(np.shape(value))
    except ValueError:  # ragged
        return (-1,)
