"""Named parameters that are arrays in Python.

A study holds the elements, `w[0]`, `w[1]` and so on, each marked as `array`. The mark tells them
from parameters that merely have such names, which stay apart.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

Refusal = Callable[[str, str], Exception]  # from a field and its problem
MOST_ELEMENTS = 1_000_000
_ELEMENT = re.compile(r"(.+?)((?:\[\d{1,7}\]){1,32})", re.ASCII | re.DOTALL)
_OF_EACH = (
    "start",
    "min",
    "max",
    "scale",
    "step",
    "type",
    "log",
    "periodic",
    "fixed",
    "context",
    "max_move",
    "earlier",
)
_BY_NAME = ("min", "max", "theta", "fixed", "context")


def elements(name: str, shape: tuple[int, ...]) -> list[str]:
    return [name + "".join(f"[{i}]" for i in index) for index in np.ndindex(shape)]


def expanded(parameters: Any, field: str, refuse: Refusal) -> Any:
    """With an entry for each element of an array. What is malformed is left for the study."""
    if isinstance(parameters, Mapping):
        rows = expanded([parameters], field, refuse)
        return parameters if rows[0] is parameters else rows
    if not isinstance(parameters, list | tuple):
        return parameters
    return [e for i, row in enumerate(parameters) for e in _expanded(row, f"{field}[{i}]", refuse)]


def _expanded(row: Any, field: str, refuse: Refusal) -> list[Any]:
    if not isinstance(row, Mapping) or not isinstance(row.get("name"), str):
        return [row]
    shape = _shape_of(row)
    if not shape:
        return [row]
    if not 0 < math.prod(shape) <= MOST_ELEMENTS:
        raise refuse(f"{field}.start", f"must hold from 1 to {MOST_ELEMENTS:,} values.")
    given = [key for key in _OF_EACH if row.get(key) is not None]
    columns = {key: _spread(row[key], shape, f"{field}.{key}", refuse) for key in given}
    if shape == (1,):  # as over HTTP, a list of one is forgiven as its value
        return [{**row, **{key: values[0] for key, values in columns.items()}}]
    columns["name"] = elements(row["name"], shape)
    listed = zip(*columns.values(), strict=True)
    return [{**row, **dict(zip(columns, each, strict=True)), "array": True} for each in listed]


def _shape_of(row: Mapping[str, Any]) -> tuple[int, ...]:
    """That of its start, or without one, of its bounds. A start may also be a listed choice."""
    choices = row.get("choices")
    if isinstance(choices, Iterable) and any(map(_is_listed, choices)):
        return ()
    if row.get("start") is not None:
        return _objects(row["start"]).shape if _is_listed(row["start"]) else ()
    shapes = [_objects(row[key]).shape for key in ("min", "max") if _is_listed(row.get(key))]
    return max((each for each in shapes if each != (1,)), key=math.prod, default=())


def _is_listed(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def _objects(value: Any) -> Any:
    return np.array(value.tolist() if hasattr(value, "tolist") else value, dtype=object)


def _spread(value: Any, shape: tuple[int, ...], field: str, refuse: Refusal) -> list[Any]:
    try:
        values: list[Any] = np.broadcast_to(_objects(value), shape).ravel().tolist()
    except ValueError:
        values = [[]]
    if any(map(_is_listed, values)):
        raise refuse(field, f"must be one value for all, or an array of the shape {shape}.")
    return values


class Arrays:
    """Those of one study. `marked` names its elements, in their order."""

    def __init__(self, marked: Iterable[str], refuse: Refusal) -> None:
        groups: dict[str, list[str]] = {}
        for name in marked:
            found = _ELEMENT.fullmatch(name)
            groups.setdefault(found[1] if found else name, []).append(name)
        self._refuse, self._elements, self.shapes = refuse, groups, dict[str, tuple[int, ...]]()
        for name, own in groups.items():
            shape = tuple(int(i) + 1 for i in re.findall(r"\d+", own[-1][len(name) :]))
            if not shape or math.prod(shape) != len(own) or own != elements(name, shape):
                problem = f"must mark each element of {name!r}: {name}[0], {name}[1] and so on."
                raise refuse("array", problem)
            self.shapes[name] = shape
        self._owners = {each: name for name, own in groups.items() for each in own}

    def fold(self, point: Any, *, numbers: bool = False) -> Any:
        """An inactive array is None. Among `numbers`, an unknown one is NaN."""
        if not self.shapes or not isinstance(point, Mapping):
            return point
        folded = {}
        for key, value in point.items():
            if (name := self._owners.get(key)) is None:
                folded[key] = value
            elif name not in folded:
                values = [point.get(each) for each in self._elements[name]]
                folded[name] = _as_array(values, self.shapes[name], numbers=numbers)
        return folded

    def unfold(self, named: Any, field: str) -> Any:
        """Values by name, or a list of such. One value may stand for all of an array's."""
        if self.shapes and isinstance(named, list | tuple):
            return [self.unfold(each, f"{field}[{i}]") for i, each in enumerate(named)]
        if not self.shapes or not isinstance(named, Mapping):
            return named
        flat: dict[str, Any] = {}
        for name, value in named.items():
            if name in self.shapes:
                values = _spread(value, self.shapes[name], f"{field}.{name}", self._refuse)
                flat |= dict(zip(self._elements[name], values, strict=True))
            else:
                flat[name] = value
        return flat

    def in_change(self, change: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments of a patch, or of any other call that has points among them."""
        flat = {
            key: self.unfold(value, key) if key in _BY_NAME else value
            for key, value in change.items()
        }
        if isinstance(gains := flat.get("gains"), Mapping):
            flat["gains"] = {key: self.unfold(each, f"gains.{key}") for key, each in gains.items()}
        if flat.get("add") is not None:
            flat["add"] = expanded(flat["add"], "add", self._refuse)
        return flat


def arrays_in(parameters: Any, refuse: Refusal) -> Arrays:
    rows = parameters if isinstance(parameters, Sequence) else ()
    return Arrays(
        [
            r["name"]
            for r in rows
            if isinstance(r, Mapping) and r.get("array") is True and isinstance(r.get("name"), str)
        ],
        refuse,
    )


def in_settings(settings: Mapping[str, Any], refuse: Refusal) -> dict[str, Any]:
    if settings.get("parameters") is None:
        return dict(settings)
    rows = expanded(settings["parameters"], "parameters", refuse)
    return arrays_in(rows, refuse).in_change({**settings, "parameters": rows})


def _as_array(values: list[Any], shape: tuple[int, ...], *, numbers: bool) -> Any:
    if numbers:
        return np.array(values, dtype=float).reshape(shape)
    if all(each is None for each in values):
        return None
    is_plain = all(isinstance(each, int | float) for each in values)
    return (np.array(values) if is_plain else np.fromiter(values, object)).reshape(shape)
