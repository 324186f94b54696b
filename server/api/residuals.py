"""The settings that go with residuals. These check form; the engine checks meaning."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from sa_engine.problem.residuals import MOST_FOR_RESIDUALS, MOST_RESIDUALS
from server.edge import habits
from server.edge.fields import Body, Name, at_most
from server.problems import excerpt

_PADDED = re.compile(r"0\d")


def _each(read: Callable[[Any], Any], value: Any) -> list[Any]:
    items = items if type(items := habits.single(value)) is list else [items]
    if len(items) > MOST_RESIDUALS:
        raise ValueError(f"has {len(items):,} entries; the limit is {MOST_RESIDUALS:,}")
    return [habits.entry(item, index, read) for index, item in enumerate(items)]


def _number(value: Any) -> float | None:
    return None if habits.is_nothing(value) else habits.bound(value)


def _label(value: Any) -> str | None:
    if type(value := habits.single(value)) is float:
        return None if habits.bound(value) is None else str(value).removesuffix(".0")
    return None if habits.is_nothing(value) else habits.text(value)


def _numbers_or_labels(value: Any) -> list[Any]:
    """Numbers may come as text, but 007 is a station's name."""
    labels = _each(_label, value)
    if not any(_PADDED.match(each or "") for each in labels):
        with suppress(ValueError):
            return _each(_number, value)
    return labels


def _list_of(read: Callable[[Any], Any], shown_as: Any) -> PlainValidator:
    return PlainValidator(lambda value: _each(read, value), json_schema_input_type=shown_as)


_Numbers = list[float | None]
_Labels = list[str | None]


class Measured(Body):
    """One entry a residual, which is (simulated − value)/error. It serves only to draw them."""

    value: Annotated[Any, _list_of(_number, _Numbers)] = Field(description="Null at a gap.")
    error: Annotated[Any, _list_of(_number, float | _Numbers)] = None
    series: Annotated[Any, _list_of(_label, str | _Labels)] = Field(
        None, description="The curve that each belongs to."
    )
    x: Annotated[
        Any, PlainValidator(_numbers_or_labels, json_schema_input_type=_Numbers | _Labels)
    ] = Field(None, description="Its place along that curve.")
    x_name: Name | None = None


def _places(value: Any) -> list[int] | None:
    """An empty list says that it affects none. R writes null as {}."""
    return None if habits.single(value) in (None, {}) else _each(habits.integer, value)


def _affects(value: Any) -> Any:
    if isinstance(named := habits.single(value), dict):
        return {habits.text(name): habits.entry(x, name, _places) for name, x in named.items()}
    if type(value) is not list or len(value) > MOST_FOR_RESIDUALS:
        example = '{"rate": [0, 4]}'
        raise ValueError(
            f"must list each parameter's residuals, like {example}, not {excerpt(value)}"
        )
    return [habits.entry(each, index, _places) for index, each in enumerate(value)]


_Places = list[Annotated[int, Field(ge=0)]] | None
Affects = Annotated[
    Any,
    PlainValidator(_affects, json_schema_input_type=dict[str, _Places] | list[_Places]),
    at_most(MOST_FOR_RESIDUALS),
]
