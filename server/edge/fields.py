"""The types that request models are built from: tolerant to read, exact in the OpenAPI document."""

import difflib
import math
from collections.abc import Iterable
from functools import cache
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, model_validator
from pydantic_core import PydanticCustomError

from sa_engine.problem.settings import MOST_FOR_MODEL
from server import limits
from server.edge import habits
from server.problems import excerpt
from sidestep_common.settings import PARAMETER_TYPES


class Body(BaseModel):
    """An object in a request. An empty value is an absent field; an unknown one is refused."""

    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, value: Any) -> Any:
        if type(value) is not dict:
            if isinstance(value, cls):
                return value
            value = {} if habits.is_nothing(value) else habits.single(value)
            if type(value) is not dict:
                raise ValueError(f"must be an object, not {excerpt(value)}")
        value = cls.reshape(value)
        if not value.keys() <= (known := _field_names(cls)):
            raise _unknown_field(next(key for key in value if key not in known), known)
        return cls.present(value)

    @classmethod
    def reshape(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """A hook for a model that accepts a second layout."""
        return fields

    @classmethod
    def present(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """The fields that say something."""
        return {key: value for key, value in fields.items() if not habits.is_nothing(value)}


@cache
def _field_names(model: type[BaseModel]) -> frozenset[str]:
    return frozenset(model.model_fields)


def _unknown_field(key: str, known: Iterable[str]) -> PydanticCustomError:
    key = habits.text(key)[: limits.NAME_LENGTH]
    nearest = difflib.get_close_matches(key.lower(), sorted(known), n=1)
    hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Use {', '.join(sorted(known))}."
    context = {"field": key, "hint": hint}
    return PydanticCustomError("unknown_field", "is not a known field. {hint}", context)


def _as_list(value: Any) -> Any:
    """MATLAB and PowerShell write an array of one object as the object."""
    value = habits.single(value)
    return value if type(value) is list else [value]


def _finite_list(value: Any) -> list[float]:
    array = habits.numbers(value)
    if (bad := np.flatnonzero(~np.isfinite(array))).size:
        raise ValueError(f"has an entry, [{bad[0]}], that is not a finite number")
    return list(array.tolist())


def _one_or_each(value: Any) -> float | list[float]:
    values = _finite_list(value)
    return values[0] if len(values) == 1 else values


def _finite_point(value: Any) -> list[float] | dict[str, float]:
    if isinstance(point := habits.point(value), dict):
        if bad := [key for key, item in point.items() if not math.isfinite(item)]:
            raise ValueError(f"has an entry, [{excerpt(bad[0])}], that is not a finite number")
        return point
    return _finite_list(value)


def _point(value: Any) -> Any:
    clean = type(value) is list and set(map(type, value)) <= {float, int}
    return _finite_list(value) if clean else habits.settings(value)


def _start(value: Any) -> list[Any]:
    """Numbers, among which a bool may stand for a parameter of that type."""
    items = habits.single(value)
    items = items if type(items) is list else [items]
    if bool not in set(map(type, items)):
        return _finite_list(value)
    return [item if type(item) is bool else habits.finite(item) for item in items]


def at_most(names: int) -> BeforeValidator:
    """For an object, whose size Pydantic would check only after reading every value."""

    def check(value: Any) -> Any:
        if isinstance(value := habits.single(value), dict) and len(value) > names:
            raise ValueError(f"has {len(value):,} names; the limit is {names:,}")
        return value

    return BeforeValidator(check)


def _too_many_points(count: int) -> ValueError:
    return ValueError(f"has {count:,} points; the limit is {limits.POINTS_PER_PREDICTION:,}")


def _points(value: Any) -> Any:
    """Each point; or bare values, which only the study can sort into points."""
    items = _as_list(value)
    if len(items) > limits.PARAMETERS:  # too many, whichever they are
        raise _too_many_points(len(items))
    if not any(isinstance(habits.single(item), list | dict) for item in items):
        return _point(items)
    if len(items) > limits.POINTS_PER_PREDICTION:
        raise _too_many_points(len(items))
    points = []
    for index, item in enumerate(items):
        try:
            points.append(_point(item))
        except ValueError as error:
            raise ValueError(f"has a point, [{index}], that {error}") from None
    return points


def _errors(value: Any) -> Any:
    errors = habits.numbers(value)
    if (bad := errors[(errors < 0) | (errors > 1e150)]).size:
        raise ValueError(f"must be from 0 to 1e150, not {bad[0]:g}. Leave it out if it is unknown")
    return errors


def _by_column(value: Any) -> Any:
    """R and pandas write a table as one object a row."""
    if type(value) is not list or len(value) < 2 or set(map(type, value)) != {dict}:
        return value
    names = dict.fromkeys(name for row in value for name in row)
    if len(names) > limits.METRICS:
        raise ValueError(f"has {len(names):,} names; the limit is {limits.METRICS:,}")
    return {name: [row.get(name) for row in value] for name in names}


def _context(value: Any) -> dict[str, Any]:
    if type(value := habits.single(value)) is not dict:
        raise ValueError(f'must be an object like {{"room": 21.5}}, not {excerpt(value)}')
    return dict(habits.settings(value))


def _metrics(value: Any) -> Any:
    if type(value := _by_column(habits.single(value))) is not dict:
        raise ValueError(f"must be an object of values by name, not {excerpt(value)}")
    metrics = {}
    for name, values in value.items():
        try:
            metrics[habits.name(name)] = habits.numbers(values)
        except ValueError as error:
            raise ValueError(f"has a metric, {excerpt(name)}, that {error}") from None
    return metrics


def _bounds(value: Any) -> Any:
    if isinstance(point := habits.point(value), dict):
        return {key: habits.bound(item) for key, item in point.items()}
    values = [None if math.isnan(item) else item for item in point.tolist()]
    return values[0] if len(values) == 1 else values


def _words(read: Any) -> Any:
    def one_or_each(value: Any) -> Any:
        value = habits.single(value)
        return [read(item) for item in value] if type(value) is list else read(value)

    return one_or_each


def _gain(value: Any) -> Any:
    return _finite_point(value) if isinstance(habits.single(value), dict) else _one_or_each(value)


def _reader(read: Any, shown_as: Any) -> PlainValidator:
    return PlainValidator(read, json_schema_input_type=shown_as)


Kind: Any = Literal[PARAMETER_TYPES]
_Point = list[float] | dict[str, float]
_Value = float | str | bool
_Json = _Value | list[Any] | dict[str, Any] | None
_Readings = list[float | None]
_Error = Annotated[float, Field(ge=0)]

Listed = BeforeValidator(_as_list)
Keyword = BeforeValidator(habits.keyword)
Whole = BeforeValidator(habits.integer)
Finite = BeforeValidator(habits.finite)

Flag = Annotated[bool, BeforeValidator(habits.flag)]
Count = Annotated[int, Field(ge=0), Whole]
Positive = Annotated[int, Field(ge=1), Whole]
Number = Annotated[float, Finite]
Name = Annotated[str, Field(max_length=limits.NAME_LENGTH), BeforeValidator(habits.name)]
Reason = Annotated[str, BeforeValidator(habits.reason)]
Bound = Annotated[float | None, BeforeValidator(habits.bound)]

# Arrays can be long, so they are read in one pass and not validated number by number.
Vector = Annotated[Any, _reader(_finite_list, list[float])]
Gain = Annotated[Any, _reader(_gain, float | _Point)]
Kinds = Annotated[Any, _reader(_words(habits.keyword), Kind | list[Kind])]
Flags = Annotated[Any, _reader(_words(habits.flag), bool | list[bool])]
Point = Annotated[Any, _reader(_point, list[_Value] | dict[str, _Json])]
Start = Annotated[Any, _reader(_start, list[float | bool])]
Value = Annotated[Any, _reader(habits.as_written, _Json)]
Points = Annotated[Any, _reader(_points, list[list[_Value] | dict[str, _Json]])]
Errors = Annotated[Any, _reader(_errors, _Error | list[_Error | None])]
Metrics = Annotated[Any, _reader(_metrics, dict[str, float | _Readings]), at_most(limits.METRICS)]
Context = Annotated[Any, _reader(_context, dict[str, _Value]), at_most(MOST_FOR_MODEL)]
Text = Annotated[str, BeforeValidator(habits.text)]
Bounds = Annotated[Any, _reader(_bounds, float | _Readings | dict[str, float | None])]
Readings = Annotated[Any, _reader(habits.numbers, _Readings)]
Reading = Annotated[Any, _reader(lambda value: np.array([habits.number(value)]), float | None)]
ReadingsByParameter = Annotated[Any, _reader(habits.point, _Readings | dict[str, float | None])]
Residuals = Annotated[Any, _reader(habits.table, _Readings)]
ResidualsByPoint = Annotated[Any, _reader(habits.lists, list[_Readings])]
