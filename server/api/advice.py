"""Which perturbation to use, by the theory."""

from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Response
from pydantic import ConfigDict, Field, PlainValidator
from typing_extensions import TypedDict

from sa_engine import theory
from sa_engine.errors import SettingsError
from sa_engine.problem.gains import Gains
from sa_engine.theory.advice import DEFAULT_BUDGET
from server import limits
from server.api.common import answer
from server.edge import habits
from server.edge.fields import Body, Number, Positive
from server.edge.routing import TolerantRoute
from server.problems import Invalid

router = APIRouter(prefix="/v1", tags=["theory"], route_class=TolerantRoute)

_DEFAULT = Gains._field_defaults
_WIRE_NAMES = {
    "third_diagonal": "third_derivatives.diagonal",
    "third_cross": "third_derivatives.cross",
}


def _vector(value: Any) -> Any:
    if type(value := habits.single(value)) is list and len(value) > limits.PARAMETERS:
        raise ValueError(f"has more than the limit of {limits.PARAMETERS:,} entries")
    return habits.numbers(value)


def _curvature(value: Any) -> Any:
    rows = habits.single(value)
    if type(rows) is not list or not rows or type(habits.single(rows[0])) is not list:
        return _vector(rows)
    if len(rows) > limits.ADVICE_MATRIX_ROWS:
        raise ValueError(
            f"has more than the limit of {limits.ADVICE_MATRIX_ROWS} rows. Send its diagonal"
        )
    if any(type(row) is not list or len(row) != len(rows) for row in rows):
        raise ValueError("must be a square matrix, or a list: its diagonal")
    return np.array([habits.numbers(row) for row in rows])


Numbers = Annotated[Any, PlainValidator(_vector, json_schema_input_type=float | list[float])]
Curvature = Annotated[
    Any, PlainValidator(_curvature, json_schema_input_type=list[float] | list[list[float]])
]


class SharedGains(Body):
    """A study's explicit gains, with one `a` and one `c` for all parameters."""

    a: Number
    c: Number
    A: Number = _DEFAULT["A"]
    alpha: Number = _DEFAULT["alpha"]
    gamma: Number = _DEFAULT["gamma"]


class ThirdDerivatives(Body):
    """At the minimum. Each is one number for all parameters, or one a parameter."""

    diagonal: Numbers = Field(0.0, description="L‴_lll for each parameter l.")
    cross: Numbers = Field(0.0, description="The sum of L‴_iil over i ≠ l, for each l.")


class AdviceRequest(Body):
    """A loss near its minimum, and the run that is planned on it."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "curvature": [[2, 0.5], [0.5, 1]],
                    "noise": 0.01,
                    "gains": {"a": 0.3, "c": 0.5},
                    "third_derivatives": {"diagonal": [3, 1]},
                }
            ]
        }
    )

    curvature: Curvature = Field(
        description=f"The Hessian, of up to {limits.ADVICE_MATRIX_ROWS} rows; or its diagonal, "
        f"of up to {limits.PARAMETERS:,} entries."
    )
    noise: Number = Field(description="The standard deviation of one measurement.")
    gains: SharedGains
    third_derivatives: ThirdDerivatives = Field(
        default_factory=lambda: ThirdDerivatives.model_validate({})
    )
    budget: Positive = Field(DEFAULT_BUDGET, description="The evaluations that each choice gets.")


class Choice(TypedDict):
    """`mse` is the last iterate's expected squared error: `bias` (squared) plus `variance`."""

    algorithm: str
    perturbation: str | None
    iterations: int
    mse: float
    bias: float
    variance: float


class Advice(TypedDict):
    """`warnings` names the assumptions and gain conditions that these numbers break."""

    ranking: list[Choice]
    explanation: str
    assumptions: list[str]
    warnings: list[str]


# Not async, so that the eigenvalues are found in a thread.
@router.post("/advice", response_model=Advice)
def advise(body: AdviceRequest) -> Response:
    """Rank the perturbations, and FDSA, by the error predicted on one budget. Best first."""
    try:
        landscape = theory.Landscape(
            body.curvature,
            noise=body.noise,
            third_diagonal=body.third_derivatives.diagonal,
            third_cross=body.third_derivatives.cross,
        )
        advice: Advice = theory.advise(landscape, body.gains.model_dump(), budget=body.budget)
    except SettingsError as error:
        name, bracket, index = error.field.partition("[")
        field = _WIRE_NAMES.get(name, name) + bracket + index
        raise Invalid(f"`{field}` {error.problem}", field) from None
    return answer(advice)
