"""Explicit gains: the textbook sequences a_k and c_k."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sa_engine.arrays import Array, Json, number_or_list
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.parameters import Parameters

_MOST_EXPONENT = 4


class Gains(NamedTuple):
    """`a` and `c` are numbers, or arrays that broadcast against θ."""

    a: float | Array
    c: float | Array
    A: float = 0.0
    alpha: float = 0.602
    gamma: float = 0.101

    def a_k(self, k: int) -> float | Array:
        decay: float = (k + 1 + self.A) ** self.alpha
        return self.a / decay

    def c_k(self, k: int) -> float | Array:
        decay: float = (k + 1) ** self.gamma
        return self.c / decay

    def to_dict(self) -> Json:
        return self._asdict() | {"a": number_or_list(self.a), "c": number_or_list(self.c)}


def read_gains(given: Any, parameters: Parameters, *, needs_c: bool) -> Gains | None:
    """Explicit gains, or None for automatic ones."""
    if isinstance(given, str) and given == "auto":
        return None
    if not isinstance(given, Mapping):
        raise SettingsError("gains", 'must be "auto", or an object like {"a": 0.1, "c": 0.1}.')
    fields.refuse_unknown(given, Gains._fields, "gains.")
    stated = ({} if needs_c else {"c": 1.0}) | {k: v for k, v in given.items() if v is not None}
    a, c = (_per_parameter(key, stated.get(key), parameters) for key in "ac")
    rest = {key: fields.number(f"gains.{key}", stated[key]) for key in stated.keys() - {"a", "c"}}
    for key, value in sorted(rest.items()):
        if value < 0:
            raise SettingsError(f"gains.{key}", "must be zero or more.")
        if key != "A" and value > _MOST_EXPONENT:
            raise SettingsError(f"gains.{key}", f"must be at most {_MOST_EXPONENT}; 1 is steep.")
    return Gains(a, c, **rest)


def _per_parameter(key: str, value: Any, parameters: Parameters) -> float | Array:
    field = f"gains.{key}"
    if value is None:
        raise SettingsError(field, 'is missing. Send both `a` and `c`, or "gains": "auto".')
    gain: float | Array
    if isinstance(value, Mapping) and parameters.names:
        fields.refuse_unknown(value, dict.fromkeys(parameters.names), field + ".")
        value = [value.get(name) for name in parameters.names]
    if fields.is_sequence(value):
        gain = fields.numbers(field + "[{}]", fields.entries(field, value, len(parameters.start)))
        least = gain.min()
    else:
        gain = least = fields.number(field, value)
    if least < 1 / fields.LARGEST:
        raise SettingsError(field, "must be above zero, or no step can be taken.")
    return gain
