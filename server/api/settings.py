"""The bodies that create and change a study. These check form; the engine checks meaning."""

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, Field, PlainValidator, create_model

from sa_engine.problem.limits import MOST_LIMITS
from server.api.goals import Instances, Objectives
from server.api.residuals import Affects, Measured
from server.api.spaces import Choices, Clauses, WithChoices
from server.edge import habits
from server.edge.fields import (
    Body,
    Bound,
    Bounds,
    Count,
    Finite,
    Flag,
    Flags,
    Gain,
    Keyword,
    Kinds,
    Listed,
    Name,
    Number,
    Point,
    Start,
    Value,
    Vector,
    Whole,
    at_most,
)
from server.limits import PARAMETERS
from server.problems import excerpt
from sidestep_common.settings import (
    CHANGEABLE,
    COLUMNS,
    PARAMETER_SETTINGS,
    REMOVABLE,
    SETTINGS,
    Setting,
)

_LONGEST_LIST = 1000  # the engine's own limits are lower, and it explains them


class Range(Body):
    """Give `min`, `max` or both."""

    min: Bound = None
    max: Bound = None


class Constraint(Range):
    """min ≤ Σ coefficient × parameter ≤ max."""

    terms: Gain = Field(description="Coefficients by name, or one for each parameter.")


def _constraint(value: Any) -> Any:
    if isinstance(value := habits.single(value), str):
        return habits.text(value)
    if not isinstance(value, dict):
        raise ValueError(f'must be text like "a + b <= 1", or an object, not {excerpt(value)}')
    entry = Constraint.model_validate(value).model_dump(exclude_unset=True)
    return entry | {"terms": [entry["terms"]]} if isinstance(entry["terms"], float) else entry


_Constraints = Annotated[
    list[Annotated[Any, PlainValidator(_constraint, json_schema_input_type=str | Constraint)]],
    Field(max_length=_LONGEST_LIST, fail_fast=True),
    Listed,
]


def _check_names(limits: dict[str, Range]) -> dict[str, Range]:
    for name in limits:
        if name.rstrip().endswith("="):  # all that is left of =< once it is split at <
            raise ValueError(
                f"names {excerpt(name)}, which holds part of a comparison. Write a limit as in "
                "impurity <= 2"
            )
    return limits


Limits = Annotated[dict[Name, Range], at_most(MOST_LIMITS), AfterValidator(_check_names)]


class Gains(Body):
    """The textbook's a_k = a/(k+1+A)^alpha and c_k = c/(k+1)^gamma, run with no safeguard."""

    a: Gain
    c: Gain = Field(None, description="Required, except for robbins-monro.")
    A: Number = 0
    alpha: Number = 0.602
    gamma: Number = 0.101


def _gains(value: Any) -> Any:
    value = habits.single(value)
    if isinstance(value, dict):
        return Gains.model_validate(value).model_dump(exclude_unset=True)
    if isinstance(value, str) and habits.keyword(value) == "auto":
        return "auto"
    raise ValueError(
        f'must be "auto" or an object like {{"a": 0.1, "c": 0.1}}, not {excerpt(value)}'
    )


AnyGains = Annotated[Any, PlainValidator(_gains, json_schema_input_type=Literal["auto"] | Gains)]


def _model(value: Any) -> bool | str:
    if isinstance(word := habits.single(value), str) and habits.keyword(word) == "auto":
        return "auto"
    try:
        return habits.flag(value)
    except ValueError:
        raise ValueError(f'must be "auto", true or false, not {excerpt(value)}') from None


_Model = Annotated[Any, PlainValidator(_model, json_schema_input_type=Literal["auto"] | bool)]


_SHAPES: dict[str, Any] = {
    "flag": Flag,
    "bound": Bound,
    "value": Value,
    "choices": Choices,
    "constraints": _Constraints,
    "levels": Vector,
    "when": Clauses,
    "forbidden": Clauses,
    "objectives": Objectives,
    "instances": Instances,
    "limits": Limits,
    "gains": AnyGains,
    "model": _Model,
    "affects": Affects,
    "measured": Measured,
}
_BESIDE_X0: dict[str, Any] = {"flag": Flags, "word": Kinds, "bound": Bounds, "value": Bounds}


def _shape(setting: Setting) -> Any:
    if setting.kind == "whole":
        return Annotated[int, Field(ge=setting.least), Whole]
    if setting.kind == "number":
        return Annotated[
            float, Field(gt=setting.above if setting.above > -math.inf else None), Finite
        ]
    if setting.kind == "word":
        return Annotated[Literal[setting.options], Keyword]
    if setting.options:  # the engine judges it, because it can say why one does not suit
        return Annotated[str, Keyword, Field(json_schema_extra={"enum": [*setting.options]})]
    return _SHAPES[setting.kind]


def _declared(settings: Mapping[str, Setting], names: Iterable[str], *, defaults: bool) -> Any:
    def field(setting: Setting) -> tuple[Any, Any]:
        default = setting.default if defaults and setting.default != () else None
        shape = _shape(setting) | None if default is None else _shape(setting)
        return shape, Field(default, description=setting.meaning)

    return {name: field(settings[name]) for name in names}


Parameter = create_model(
    "Parameter",
    __base__=WithChoices,
    __doc__="One named parameter.",
    name=(Name, ...),
    start=(Value, Field(None, description="Midway between the bounds if left out.")),
    **_declared(PARAMETER_SETTINGS, PARAMETER_SETTINGS, defaults=True),
)
_Parameters = Annotated[
    list[Parameter],  # type: ignore[valid-type]
    Field(max_length=PARAMETERS, fail_fast=True),
    Listed,
]
_EACH = Field(None, description="Beside `x0`: one for all, or one each.")
_Declared: Any = create_model(
    "Declared",
    __base__=Body,
    **{name: (_BESIDE_X0[PARAMETER_SETTINGS[name].kind], _EACH) for name in COLUMNS}
    | _declared(SETTINGS, SETTINGS, defaults=True),
)
_Changeable: Any = create_model(
    "Changeable", __base__=Body, **_declared(SETTINGS, CHANGEABLE, defaults=False)
)


class Settings(_Declared):  # type: ignore[misc]
    """A study. Give either `x0` or `parameters`; points then come back in the same form."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"x0": [2, -1, 0.5], "gains": {"a": 0.1, "c": 0.2}, "budget": 400, "seed": 7},
                {
                    "parameters": [
                        {"name": "reorder_at", "start": 20, "min": 0, "max": 80, "type": "int"},
                        {"name": "damping", "start": 0.1, "min": 0.001, "max": 10, "log": True},
                    ],
                    "budget": 1000,
                },
            ]
        }
    )

    x0: Start = Field(None, description="The starting point, as a plain vector.")
    parameters: _Parameters = Field(
        default_factory=list, description="Named parameters, in place of `x0`."
    )


def _held(value: Any) -> dict[str, Any]:
    value = habits.single(value)
    if not isinstance(value, dict):
        raise ValueError(f'must be an object like {{"kp": 2.5}}, not {excerpt(value)}')
    held = {key: each for key, each in value.items() if not habits.is_nothing(each)}
    return dict.fromkeys(map(habits.text, value)) | dict(habits.settings(held))


_Held = Annotated[
    Any,
    PlainValidator(_held, json_schema_input_type=dict[str, Any]),
    at_most(PARAMETERS),
]
# A null cannot say this: as everywhere, it stands for a field that was left out.
_Unset = Annotated[
    list[Annotated[Literal[REMOVABLE], Keyword]],  # type: ignore[valid-type]
    Field(max_length=len(REMOVABLE)),
    Listed,
]


class Change(_Changeable):  # type: ignore[misc]
    """What to change. `min`, `max` and `theta` are points; an object may name only some."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"budget": 2000}]})

    status: Annotated[Literal["running", "paused", "finished"], Keyword] | None = None
    rewind: Count | None = Field(
        None, description="Set aside every result after this entry of the history; 0 for all."
    )
    unset: _Unset = Field(default_factory=list, description="Go on with no such setting at all.")
    min: Bounds = None
    max: Bounds = None
    theta: Point = Field(None, description="Go to this point, and restart the tail average.")
    fixed: _Held = Field(None, description="Hold parameters at these values; null frees one.")
    add: _Parameters = Field(
        default_factory=list, description="Earlier readings count as taken at their `start`."
    )
