"""A study that is being put together from another tuner's file."""

import json
from itertools import pairwise
from typing import Any

from client._errors import InputError
from client._params.model import ParameterFile
from client._params.tuners.shapes import as_number, shown, tidy

GOALS = {"minimize": "minimize", "maximize": "maximize"}
SIGMAS = 3  # how far a normal distribution with no bounds is searched
UNSTATED: Any = object()  # None may be a choice

Parameter = dict[str, Any]


class Draft:
    def __init__(self, form: str) -> None:
        self.parameters: dict[str, Parameter] = {}
        self.listed: dict[str, list[Any]] = {}  # the values, in the file's order
        self.ranked: set[str] = set()  # where < and > go by that order
        self.lines: dict[str, int] = {}
        self.settings: dict[str, Any] = {}
        self.notes = [f"reading it as {form}."]
        self._remarks: dict[str, list[str]] = {}

    def add_range(
        self,
        name: str,
        low: float,
        high: float,
        *,
        whole: bool = False,
        log: bool = False,
        step: float | None = None,
        start: float | None = None,
    ) -> Parameter:
        if step is not None and step <= 0:
            raise InputError(f"its step is {step}. Make it positive.")
        if low > high:
            raise InputError(f"its lower bound, {low}, is above its upper one, {high}. Swap them.")
        if whole and any(x % 1 for x in (low, high, step or 1)):
            raise InputError("it is an integer, so its bounds and step must be whole numbers.")
        if log and low <= 0:
            raise InputError(f"a logarithm cannot reach {low}. Raise the lower bound above zero.")
        if whole:
            low, high, step = int(low), int(high), None if step in (None, 1) else step
        if high - low < (step or 0) * (1 - 1e-9) or low == high:
            return self.add_constant(name, low)
        said = {"start": start, "min": low, "max": high, "step": step, "log": log or None}
        kept = {key: value for key, value in said.items() if value is not None}
        return self._add(name, kept | ({"type": "int"} if whole else {}))

    def add_constant(self, name: str, value: Any) -> Parameter:
        (value,) = self.listed[name] = _as_json([value])
        kinds: dict[type, Parameter] = {bool: {"type": "bool"}, int: {"type": "int"}, float: {}}
        kind = kinds.get(type(value), {"type": "choice", "choices": [value]})
        return self._add(name, {"start": value, **kind, "fixed": True})

    def add_choice(self, name: str, values: list[Any], start: Any = UNSTATED) -> Parameter:
        values = _as_json(values)
        if len(values) == 1:
            return self.add_constant(name, values[0])
        self.listed[name] = values
        stated = {} if start is UNSTATED else {"start": start}
        if len(values) == 2 and all(isinstance(x, bool) for x in values):
            return self._add(name, {"start": values[0], **stated, "type": "bool"})
        return self._add(name, {**stated, "type": "choice", "choices": values})

    def add_ordered(self, name: str, values: list[Any], start: Any = UNSTATED) -> Parameter:
        """Levels if they are numbers in order, and otherwise a choice."""
        numbers = [x for x in map(as_number, values) if x is not None]
        if len(numbers) < len(values) or not is_in_order(numbers):
            if len(values) > 2:
                self.remark("taking these as choices, with no order", name)
            return self.add_choice(name, values, start)
        self.listed[name] = numbers
        stated = {} if start is UNSTATED else {"start": as_number(start)}
        return self._add(name, {**stated, "levels": sorted(numbers)})

    def _add(self, name: str, said: Parameter) -> Parameter:
        if name in self.parameters:
            raise InputError(f"{shown(name)} is given twice. Rename or remove one.")
        self.parameters[name] = {"name": name, **said}
        return self.parameters[name]

    def aim(self, goals: dict[str, str]) -> None:
        """One goal is the study's direction, and several are its objectives."""
        if len(goals) > 1:
            self.settings["objectives"] = goals
        elif goals:
            ((name, self.settings["direction"]),) = goals.items()
            self.notes.append(f"the reading to {goals[name]} is {name!r}.")

    def remark(self, what: str, name: str) -> None:
        """Said once, of all the parameters that it goes for."""
        self._remarks.setdefault(what, []).append(name)

    def note_prior(self, name: str) -> None:
        self.remark("using the range, but not the distribution's shape or weights, of", name)

    def around(self, name: str, mean: float, sigma: float) -> tuple[float, float]:
        """The bounds that stand for a normal distribution."""
        self.remark(f"searching {SIGMAS} standard deviations to each side of the mean of", name)
        return tidy(mean - SIGMAS * sigma), tidy(mean + SIGMAS * sigma)

    def file(self) -> ParameterFile:
        if all(each.get("fixed") for each in self.parameters.values()):
            raise InputError("it has no parameter to tune. Give one a range, or several values.")
        remarks = [
            f"{what}{' ' if what.endswith(' of') else ': '}{', '.join(map(repr, names))}."
            for what, names in self._remarks.items()
        ]
        return ParameterFile(
            {"parameters": list(self.parameters.values()), **self.settings},
            [self.lines[name] for name in self.parameters] if self.lines else [],
            list(dict.fromkeys(self.notes + remarks)),
        )


def is_in_order(values: list[Any]) -> bool:
    """Whether they are two or more numbers that only rise, or only fall."""
    if len(values) < 2 or not all(type(x) in (int, float) for x in values):
        return False
    return all(a < b for a, b in pairwise(values)) or all(a > b for a, b in pairwise(values))


def typed(words: list[str]) -> list[Any]:
    """As numbers, if every word would reach the program as it is written."""
    numbers = list(map(as_number, words))
    return numbers if None not in numbers and list(map(str, numbers)) == words else list(words)


def _as_json(values: list[Any]) -> list[Any]:
    """YAML also has dates, which become text, and .inf, which has no such form."""
    try:
        return list(json.loads(json.dumps(values, default=str, allow_nan=False)))
    except (TypeError, ValueError):
        raise InputError(
            f"{shown(values)} holds what JSON cannot, such as .inf. Put that in quotes."
        ) from None
