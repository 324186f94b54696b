"""A space of named parameters, which may have levels, conditions and forbidden combinations."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..problems.experiment import Parameter

Point = dict[str, Any]


def real(name: str, low: float, high: float, *, log: bool = False, **when: Any) -> Parameter:
    return _only({"name": name, "min": low, "max": high, "log": log}, when)


def whole(name: str, low: int, high: int, **when: Any) -> Parameter:
    return _only({"name": name, "type": "int", "min": low, "max": high}, when)


def ladder(name: str, *levels: float, **when: Any) -> Parameter:
    return _only({"name": name, "levels": list(levels)}, when)


def one_of(name: str, *choices: str, **when: Any) -> Parameter:
    return _only({"name": name, "type": "choice", "choices": list(choices)}, when)


def cube(size: int, low: float = 0, high: float = 1) -> list[Parameter]:
    return [real(f"x{i}", low, high) for i in range(size)]


def _only(parameter: Parameter, when: dict[str, Any]) -> Parameter:
    return parameter | ({"when": when} if when else {})


def options(parameter: Parameter) -> Sequence[Any]:
    """All the values that it can take; none for a real number."""
    if parameter.get("type") == "int":
        return range(parameter["min"], parameter["max"] + 1)
    return list(parameter.get("choices") or parameter.get("levels") or ())


def value_at(parameter: Parameter, share: float) -> Any:
    """The value that lies this share of the way through its range."""
    if values := options(parameter):
        return values[min(int(share * len(values)), len(values) - 1)]
    low, high = parameter["min"], parameter["max"]
    value = low * (high / low) ** share if parameter["log"] else low + share * (high - low)
    return float(min(max(value, low), high))


def share_at(parameter: Parameter, value: float) -> float:
    """The inverse of `value_at`, for a real number."""
    low, high = parameter["min"], parameter["max"]
    if parameter["log"]:
        return float(np.log(value / low) / np.log(high / low))
    return float((value - low) / (high - low))


def is_active(parameter: Parameter, point: Point) -> bool:
    return all(point[parent] in values for parent, values in parameter.get("when", {}).items())


@dataclass(frozen=True)
class Space:
    parameters: list[Parameter]  # a parent stands before its children
    forbidden: list[Point] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return [each["name"] for each in self.parameters]

    def without(self, names: Iterable[str]) -> "Space":
        left_out = set(names)
        return Space([p for p in self.parameters if p["name"] not in left_out], self.forbidden)

    def masked(self, values: Point) -> Point:
        """With None for each parameter that does not exist there."""
        point: Point = {}
        for each in self.parameters:
            point[each["name"]] = values[each["name"]] if is_active(each, point) else None
        return point

    def values_at(self, shares: Iterable[float]) -> Point:
        return {p["name"]: value_at(p, u) for p, u in zip(self.parameters, shares, strict=True)}

    def at(self, shares: Iterable[float]) -> Point:
        return self.masked(self.values_at(shares))

    def forbids(self, point: Point) -> bool:
        return any(banned.items() <= point.items() for banned in self.forbidden)

    def draws(self, rng: np.random.Generator) -> Iterator[Point]:
        """Allowed points at random, with a value for the inactive parameters too."""
        while True:
            values = self.values_at(rng.random(len(self.parameters)).tolist())
            if not self.forbids(self.masked(values)):
                yield values

    def checked(self, point: Point) -> Point:
        """The point's own parameters. An optimizer that leaves the space gets no score at all."""
        for each in self.parameters:
            value = point[each["name"]]
            if not is_active(each, point):
                fits = value is None
            elif values := options(each):
                fits = value in values
            else:
                fits = value is not None and -1e-9 <= share_at(each, value) <= 1 + 1e-9
            if not fits:
                raise ValueError(f"{each['name']} cannot be {value!r} in {point}")
        if self.forbids(point):
            raise ValueError(f"{point} is forbidden")
        return {name: point[name] for name in self.names}
