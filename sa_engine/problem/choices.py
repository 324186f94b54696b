"""Values that are not numbers on a line: choices and bools, to and from their indices."""

from numbers import Integral
from typing import Any

import numpy as np

from sa_engine.errors import SettingsError
from sa_engine.problem import fields

Choices = tuple[str | int | float, ...]
MOST_CHOICES = 50
_LARGEST_WHOLE = 2**63 - 1
_TRUTHS = {"true": 1.0, "1": 1.0, "1.0": 1.0, "false": 0.0, "0": 0.0, "0.0": 0.0}


def read_choices(field: str, given: Any) -> Choices:
    if not fields.is_sequence(given) or not 2 <= len(given) <= MOST_CHOICES:
        raise SettingsError(
            field, f'must list from 2 to {MOST_CHOICES} values, like ["adam", "sgd"].'
        )
    choices = tuple(_read_one(f"{field}[{index}]", value) for index, value in enumerate(given))
    for index, value in enumerate(choices):
        if value in choices[:index]:
            raise SettingsError(field, f"holds {fields.shown(value)} twice. Leave one out.")
    return choices


def _read_one(field: str, value: Any) -> str | int | float:
    if isinstance(value, bool | np.bool_):
        raise SettingsError(field, 'must be text or a number. For true or false, use type "bool".')
    if isinstance(value, str):
        if not value:
            raise SettingsError(field, 'must not be empty. Use a word such as "none".')
        return str(value)
    if isinstance(value, Integral):
        return fields.whole(field, value, -_LARGEST_WHOLE, _LARGEST_WHOLE)
    return fields.number(field, value)


def index_of(field: str, value: Any, choices: Choices) -> float:
    """A sheet or a form turns numbers into text and back, so 8 and "8" stand in for each other."""
    if isinstance(value, str | int | float | np.number) and not isinstance(value, bool):
        if value in choices:
            return float(choices.index(value))
        forms = {fields.unquoted(value), *(fields.spellings(value) if type(value) is str else ())}
        alike = [index for index, each in enumerate(choices) if fields.unquoted(each) in forms]
        if len(alike) == 1:
            return float(alike[0])
    listed = ", ".join(map(fields.shown, choices))
    raise SettingsError(field, f"must be one of {listed}, not {fields.shown(value)}.")


def truth_of(field: str, value: Any) -> float:
    truth = _TRUTHS.get(str(value).strip().lower())
    if truth is None:
        raise SettingsError(field, f"must be true or false, not {fields.shown(value)}.")
    return truth
