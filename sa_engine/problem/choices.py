"""Values that are not numbers on a line: choices and bools, to and from their indices."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

import numpy as np

from sa_engine.errors import SettingsError
from sa_engine.problem import fields

Choices = tuple[Any, ...]  # JSON values, in which a tuple counts as a list
MOST_CHOICES = 50
DEEPEST_CHOICE, LONGEST_CHOICE = 8, 2000  # of a list or an object: its nesting, and its JSON
_LARGEST_WHOLE = 2**63 - 1
_TRUTHS = {"true": 1.0, "1": 1.0, "1.0": 1.0, "false": 0.0, "0": 0.0, "0.0": 0.0}
_NOTHING = ("", "null", "none")


def read_choices(field: str, given: Any, *, fixed: bool) -> Choices:
    if not fields.is_sequence(given) or not 2 - fixed <= len(given) <= MOST_CHOICES:
        problem = f'must list from 2 to {MOST_CHOICES} values, like ["adam", "sgd"].'
        raise SettingsError(field, problem + ' One alone needs "fixed": true.')
    choices = tuple(_read_one(f"{field}[{index}]", value, 0) for index, value in enumerate(given))
    for index, value in enumerate(choices):
        if exact_index(value, choices) != index:
            raise SettingsError(field, f"holds {fields.shown(value)} twice. Leave one out.")
    return choices


def _read_one(field: str, value: Any, depth: int) -> Any:
    if value is None:
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Integral):
        return fields.whole(field, value, -_LARGEST_WHOLE, _LARGEST_WHOLE)
    if isinstance(value, Real):
        return fields.number(field, value)
    found: Any = None
    if depth < DEEPEST_CHOICE and fields.is_sequence(value):
        found = [_read_one(field, each, depth + 1) for each in value]
        found = tuple(found) if isinstance(value, tuple) else found
    elif isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        if depth < DEEPEST_CHOICE:
            found = {key: _read_one(field, each, depth + 1) for key, each in value.items()}
    elif not fields.is_sequence(value):
        problem = f"must be a value that JSON can hold, not {fields.shown(value)}."
        raise SettingsError(field, problem + " List names, and look each up in your program.")
    if found is None or len(json.dumps(found, ensure_ascii=False)) > LONGEST_CHOICE:
        problem = f"may have {LONGEST_CHOICE:,} characters of JSON, nested {DEEPEST_CHOICE} deep."
        raise SettingsError(field, problem + " List names, and look each up in your program.")
    return found


def _identity(value: Any, *, boxes: bool = True, depth: int = 0) -> object:
    """Equal for the same JSON value: 1 is 1.0, and is not true."""
    value = value if boxes else fields.unboxed(value)
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bool):
        return "flag", value
    if value is None or isinstance(value, str | Real):
        return value
    if depth < DEEPEST_CHOICE and fields.is_sequence(value):
        return "list", *(_identity(each, boxes=boxes, depth=depth + 1) for each in value)
    if depth < DEEPEST_CHOICE and isinstance(value, Mapping):
        return frozenset((k, _identity(v, boxes=boxes, depth=depth + 1)) for k, v in value.items())
    return object()


def exact_index(value: Any, choices: Choices) -> int | None:
    if type(value) is str:
        return choices.index(value) if value in choices else None
    wanted = _identity(value)
    return next((index for index, each in enumerate(choices) if _identity(each) == wanted), None)


def index_of(field: str, value: Any, choices: Choices) -> float:
    if (index := exact_index(value, choices)) is not None:
        return float(index)
    for alike in _likenesses(fields.unboxed(value), choices):
        if alike.count(True) == 1:
            return float(alike.index(True))
    listed = ", ".join(map(fields.shown, choices))
    raise SettingsError(field, f"must be one of {listed}, not {fields.shown(value)}.")


def _likenesses(value: Any, choices: Choices) -> Iterator[list[bool]]:
    """Which choices a value may stand for, by ever looser rules.

    A sheet or a form turns values into text and back, so 8 and "8" stand in for each other.
    """
    bare = _identity(value, boxes=False)
    yield [_identity(each, boxes=False) == bare for each in choices]
    if isinstance(value, str | Real) and not isinstance(value, bool):
        forms = {fields.unquoted(value), *(fields.spellings(value) if type(value) is str else ())}
        yield [type(e) in (str, int, float) and fields.unquoted(e) in forms for e in choices]
        yield [
            type(each) is bool and each == _TRUTHS.get(str(value).strip().lower())
            for each in choices
        ]
    if isinstance(value, str) and len(value) <= 2 * LONGEST_CHOICE:
        with suppress(ValueError, RecursionError):
            written = _identity(json.loads(value))
            yield [_identity(each) == written for each in choices]
        yield [str(each) == value for each in choices]
        value = None if value.strip().lower() in _NOTHING else value
    if value is None or bare in (("list",), frozenset()):  # as MATLAB and R write nothing
        yield [each is None for each in choices]
        yield [each == "" for each in choices]


def truth_of(field: str, value: Any) -> float:
    truth = _TRUTHS.get(str(value).strip().lower())
    if truth is None:
        raise SettingsError(field, f"must be true or false, not {fields.shown(value)}.")
    return truth
