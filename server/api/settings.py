"""The bodies that create and change a study. These check form; the engine checks meaning."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, PlainValidator

from sa_engine.problem.limits import MOST_LIMITS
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
    Kind,
    Kinds,
    Listed,
    Name,
    Number,
    Point,
    Positive,
    Start,
    Value,
    at_most,
)
from server.limits import LEASE_SECONDS, PARAMETERS
from server.problems import excerpt
from server.service.setup import DEFAULT_LEASE_SECONDS, DEFAULT_MAX_FAILURES

_PERTURBATIONS: list[Any] = ["bernoulli", "u-shape", "gaussian", "spherical", "axis"]


_LONGEST_LIST = 1000  # the engine's own limits are lower, and it explains them


def _choice(value: Any) -> Any:
    value = habits.single(value)
    return habits.name(value) if isinstance(value, str) else habits.setting(value)


_Choice = Annotated[Any, PlainValidator(_choice, json_schema_input_type=float | str)]


class Parameter(Body):
    """One named parameter."""

    name: Name
    start: Value = Field(None, description="Midway between the bounds if left out.")
    min: Bound = None
    max: Bound = None
    scale: Bound = Field(None, description="A typical useful move.")
    type: Annotated[Kind, Keyword] = "float"
    step: Bound = Field(None, description="The finest change that the system can be given.")
    log: Flag = Field(False, description="Search in the logarithm.")
    choices: Annotated[list[_Choice], Field(max_length=_LONGEST_LIST), Listed] | None = Field(
        None, description="The values of a `choice`, which have no order."
    )
    periodic: Flag = Field(False, description="`max` meets `min`, as for an angle.")
    fixed: Flag = Field(False, description="Held at its start.")
    max_move: Bound = Field(None, description="The most it may change from point to point.")
    earlier: Value = Field(None, description="Its value in readings from before it was added.")


_Parameters = Annotated[list[Parameter], Field(max_length=PARAMETERS, fail_fast=True), Listed]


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
_Limits = Annotated[dict[Name, Range], at_most(MOST_LIMITS)]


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


class Settings(Body):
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
    min: Bounds = Field(None, description="Beside `x0`: one for all, or one each.")
    max: Bounds = None
    scale: Bounds = None
    step: Bounds = None
    type: Kinds = None
    log: Flags = None
    periodic: Flags = None
    fixed: Flags = None
    max_move: Bounds = None
    earlier: Bounds = None
    constraints: _Constraints = Field(
        default_factory=list, description='Linear, like "a + b <= 1". No point breaks one.'
    )
    limits: _Limits = Field(
        default_factory=dict, description="Bounds on the means of metrics, by name."
    )
    tracking: Flag = Field(False, description="The best point moves: keep following it.")
    local: Flag = Field(False, description="Stay near the start, and move on only as that pays.")
    algorithm: Annotated[Literal["spsa", "rdsa", "fdsa", "robbins-monro"], Keyword] = "spsa"
    # The engine judges this one, because it can say why a direction does not suit an algorithm.
    perturbation: Annotated[str, Keyword] = Field(
        "bernoulli",
        description="The first two suit spsa; the others rdsa, whose default is spherical.",
        json_schema_extra={"enum": _PERTURBATIONS},
    )
    second_order: Flag = Field(False, description="Estimate the Hessian too.")
    gains: AnyGains = "auto"
    model: _Model = Field("auto", description="Whether a model of the readings steers the pairs.")
    direction: Annotated[Literal["minimize", "maximize"], Keyword] = "minimize"
    feedback: Annotated[Literal["values", "difference"], Keyword] = "values"
    budget: Positive | None = Field(None, description="Successful evaluations in all.")
    batch: Positive | None = Field(None, description="Trials averaged into each step.")
    seed: Count | None = Field(None, description="Drawn and reported if left out.")
    tolerance: Number | None = Field(None, description="Finish early once θ has settled this far.")
    lease_seconds: Annotated[float, Field(gt=0, le=LEASE_SECONDS), Finite] = Field(
        DEFAULT_LEASE_SECONDS, description="How long a silent worker keeps a trial."
    )
    max_failures: Positive = Field(
        DEFAULT_MAX_FAILURES, description="This many failures in a row pause the study."
    )


def _held(value: Any) -> dict[str, Any]:
    value = habits.single(value)
    if not isinstance(value, dict):
        raise ValueError(f'must be an object like {{"kp": 2.5}}, not {excerpt(value)}')
    held = {key: each for key, each in value.items() if not habits.is_nothing(each)}
    return dict.fromkeys(map(habits.text, value)) | dict(habits.settings(held))


_Held = Annotated[
    Any,
    PlainValidator(_held, json_schema_input_type=dict[str, float | str | bool | None]),
    at_most(PARAMETERS),
]
# A null cannot say this: as everywhere, it stands for a field that was left out.
_Unset = Annotated[
    list[Annotated[Literal["budget", "tolerance"], Keyword]], Field(max_length=2), Listed
]


class Change(Body):
    """What to change. `min`, `max` and `theta` are points; an object may name only some."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"budget": 2000}]})

    status: Annotated[Literal["running", "paused", "finished"], Keyword] | None = None
    budget: Positive | None = None
    gains: AnyGains = None
    tolerance: Number | None = Field(None, description="A smaller one reopens a converged study.")
    unset: _Unset = Field(default_factory=list, description="Go on with no such setting at all.")
    min: Bounds = None
    max: Bounds = None
    theta: Point = Field(None, description="Go to this point, and restart the tail average.")
    fixed: _Held = Field(None, description="Hold parameters at these values; null frees one.")
    add: _Parameters = Field(
        default_factory=list, description="Earlier readings count as taken at their `start`."
    )
