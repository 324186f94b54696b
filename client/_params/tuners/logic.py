"""What conditions and forbidden clauses say, whichever tuner's they are."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

ORDERS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
MIRRORED = {"==": "==", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}


class Compare(NamedTuple):
    """With ==, it is any of the values, and with != none. Untrue of an inactive parameter."""

    name: str
    sign: str
    values: list[Any]


class Related(NamedTuple):
    left: str
    sign: str
    right: str


class Linear(NamedTuple):
    terms: dict[str, float]
    sign: str
    bound: float


class Active(NamedTuple):
    name: str
    holds: bool = True


class AllOf(NamedTuple):
    parts: "list[Statement]"


class AnyOf(NamedTuple):
    parts: "list[Statement]"


Statement: TypeAlias = Compare | Related | Linear | Active | AllOf | AnyOf
