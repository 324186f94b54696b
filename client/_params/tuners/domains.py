"""Sets of a parameter's values, as spans of positions.

A position is an index among listed values, a count of steps from the lower bound, or, where there
are no steps, the value itself.
"""

import math
from typing import Any

from client._errors import InputError
from client._params.tuners.draft import Draft
from client._params.tuners.logic import ORDERS
from client._params.tuners.shapes import as_number, number, shown, tidy

HAIR = 1e-9  # between x < 2 and x <= 2, as a share of the value
Spans = tuple[tuple[float, float], ...]  # closed, rising and apart


class Domain:
    def __init__(self, draft: Draft, name: str) -> None:
        self.name, self.listed = name, draft.listed.get(name)
        self._is_ranked = name in draft.ranked
        parameter = draft.parameters[name]
        self._low, high = parameter.get("min", 0), parameter.get("max", 0)
        self.is_number = parameter.get("type") not in ("choice", "bool")
        self.step: float = parameter.get("step", 1 if parameter.get("type") == "int" else 0)
        self.is_discrete = bool(self.listed or self.step)
        self.first: float = 0 if self.is_discrete else self._low
        self.last: float = len(self.listed) - 1 if self.listed else self._at_most(high)
        self.whole: Spans = ((self.first, self.last),)

    def has(self, value: Any) -> bool:
        return not self.listed or self._index(value) is not None

    def value(self, position: float) -> Any:
        if self.listed:
            return self.listed[int(position)]
        if not self.step:
            return position
        # Rounded as the step is, or -0.3 + 3·0.1 would not be 0.
        return round(tidy(self._low + position * self.step), 12 - math.floor(math.log10(self.step)))

    def values(self, spans: Spans) -> list[Any]:
        return [self.value(at) for low, high in spans for at in range(int(low), int(high) + 1)]

    def count(self, spans: Spans) -> float:
        return sum(high - low + 1 for low, high in spans) if self.is_discrete else math.inf

    def where(self, sign: str, values: list[Any]) -> Spans:
        if sign == "!=":
            return self.without(self.where("==", values))
        if self.listed:
            found = map(self._index, values) if sign == "==" else self._in_order(sign, values[0])
            return self.joined([(at, at) for at in found if at is not None])
        numbers = [number(x, f"what {self.name!r} is compared with") for x in values]
        if sign == "==":
            return self.joined([(self._at_least(x), self._at_most(x)) for x in numbers])
        if sign in ("<=", ">"):
            found_spans = self.joined([(self.first, self._at_most(numbers[0]))])
        else:
            found_spans = self.joined([(self._at_least(numbers[0]), self.last)])
        return found_spans if "=" in sign else self.without(found_spans)

    def joined(self, spans: list[tuple[float, float]]) -> Spans:
        merged: list[tuple[float, float]] = []
        for low, high in common(tuple(sorted(spans)), self.whole):
            if merged and low <= merged[-1][1] + self.is_discrete:
                low, end = merged.pop()
                high = max(high, end)
            merged.append((low, high))
        return tuple(merged)

    def without(self, spans: Spans) -> Spans:
        lows = [self.first, *(self._beside(high, 1) for _, high in spans)]
        highs = [*(self._beside(low, -1) for low, _ in spans), self.last]
        return self.joined(list(zip(lows, highs, strict=True)))

    def _beside(self, position: float, side: int) -> float:
        if self.is_discrete:
            return position + side
        return tidy(position + side * HAIR * (abs(position) or self.last - self.first))

    def _steps(self, value: float) -> float:
        return max(-1e300, min((value - self._low) / self.step, 1e300))

    def _at_most(self, value: float) -> float:
        return math.floor(self._steps(value) + 1e-6) if self.step else value

    def _at_least(self, value: float) -> float:
        return math.ceil(self._steps(value) - 1e-6) if self.step else value

    def _index(self, value: Any) -> int | None:
        return index_among(self.listed or [], value)

    def _in_order(self, sign: str, value: Any) -> list[int | None]:
        numbers, bound = list(map(as_number, self.listed or ())), as_number(value)
        if self._is_ranked and (rank := self._index(value)) is not None:
            numbers, bound = list(range(len(numbers))), rank
        if bound is None or None in numbers:
            raise InputError(
                f"{self.name!r} {sign} {shown(value)} compares what has no order. "
                "List the values for which it holds."
            )
        return [at for at, each in enumerate(numbers) if ORDERS[sign](each, bound)]


def index_among(listed: list[Any], value: Any) -> int | None:
    """The very value if it is there, and otherwise the same number in another spelling."""
    for at, each in enumerate(listed):
        if each == value and isinstance(each, bool) == isinstance(value, bool):
            return at
    if (wanted := as_number(value)) is None:
        return None
    return next((at for at, each in enumerate(listed) if as_number(each) == wanted), None)


def common(one: Spans, other: Spans) -> Spans:
    overlaps = ((max(a, c), min(b, d)) for a, b in one for c, d in other)
    return tuple((low, high) for low, high in overlaps if low <= high)
