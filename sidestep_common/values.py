"""The typed values that both the SDK and `Optimizer` return."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Point: TypeAlias = NDArray[np.float64] | dict[str, Any]
"""An array in a study made with `x0`; a dict by name in one made with `parameters`."""

Status: TypeAlias = Literal["running", "paused", "finished"]
Outcome: TypeAlias = Literal["applied", "duplicate", "unused", "failed", "released", "corrected"]
Document: TypeAlias = dict[str, Any]
Model = TypeVar("Model", bound="DataclassInstance")


@dataclass(frozen=True, slots=True)
class Objective:
    """The objective as estimated from the readings; None where they cannot tell."""

    start: float | None
    current: float | None
    standard_error: float | None
    start_error: float | None = None
    note: str | None = None  # how to read them, if they are not the objective at one point


@dataclass(frozen=True, slots=True)
class Limit:
    """A limited metric at the recommendation; None until the readings can tell."""

    mean: float | None
    standard_error: float | None
    probability: float | None
    met: bool | None


@dataclass(frozen=True, slots=True, eq=False)
class HistoryEntry:
    """A result, an observation or a change of settings. Fields that do not apply are None."""

    seq: int
    time: str
    event: Literal["result", "patch", "observation"]
    trial: str | None
    kind: str | None
    worker: str | None
    outcome: Outcome | None
    iteration: int | None
    y: list[float | None] | None
    difference: float | None
    gradient: list[float | None] | None
    reason: str | None
    points: list[Point] | None
    theta: Point | None
    gains: Document | None
    change: Document | None
    id: str | None = None
    standard_error: list[float | None] | None = None
    metrics: dict[str, list[float | None]] | None = None
    wins: int | None = None
    losses: int | None = None
    draws: int | None = None
    doubt: str | None = None
    corrects: int | None = None
    set_aside: bool | None = None  # by a rewind
    instance: str | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Reading:
    """One measured point, as last corrected. `trial` is None for an observation."""

    point: Point | None
    y: float | None
    standard_error: Any
    metrics: dict[str, float | None]
    id: str
    difference: float | None = field(repr=False)
    gradient: Any = field(repr=False)
    trial: str | None = field(repr=False)
    worker: str | None = field(repr=False)
    seq: int = field(repr=False)
    time: str = field(repr=False)
    corrected: bool = field(repr=False)
    residuals: NDArray[np.float64] | None = field(default=None, repr=False)  # NaN at a gap
    instance: str | None = field(default=None, repr=False)


@dataclass(frozen=True, slots=True, eq=False)
class Estimate:
    """A true value as the model has it. In a prediction, each is an array with one a point."""

    mean: Any
    standard_error: Any


@dataclass(frozen=True, slots=True, eq=False)
class Recommendation:
    """A point, and what the model expects there. `reason` says where it falls short, if it does."""

    point: Point
    objectives: dict[str, Estimate]
    limits: dict[str, Limit]
    objective: Estimate | None = None  # in a study that has only one
    reason: str | None = None


class Front(list[Recommendation]):
    """The best trade-offs. `recommended` is the place of the study's own compromise among them."""

    recommended: int | None = None
    reason: str | None = None  # why there are none, or where they fall short


@dataclass(frozen=True, slots=True, eq=False)
class Prediction:
    """The true objective, one value a point. None where there is no model: see `reason`."""

    mean: NDArray[np.float64] | None
    standard_error: NDArray[np.float64] | None
    reason: str | None
    objectives: dict[str, Estimate] = field(default_factory=dict)


@dataclass(frozen=True, slots=True, eq=False)
class Interval:
    """A confidence interval for each parameter.

    An end that the data cannot support is NaN in an array and None in a dict; `reason` says why.
    A study of residuals also has the parameters' `covariance`, in their order and NaN where it is
    unknown, and `unidentified`: the groups of them that the data cannot fix.
    """

    level: float
    recommendation: Point
    low: Point | None
    high: Point | None
    reason: str | None
    covariance: NDArray[np.float64] | None = field(default=None, repr=False)
    covariance_reason: str | None = field(default=None, repr=False)  # why it is None
    unidentified: list[list[str]] | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Residuals:
    """The residuals as the model has them, NaN at a gap. None without a model: see `reason`."""

    start: NDArray[np.float64] | None
    current: NDArray[np.float64] | None  # at the recommendation
    noise: NDArray[np.float64] | None  # the simulator's standard deviation there
    reason: str | None
    jacobian: NDArray[np.float64] | None = None  # a row a residual; only from an `Optimizer`


def to_point(value: Any) -> Any:
    return np.array(value, dtype=np.float64) if isinstance(value, list) else value


_READERS: Mapping[str, Any] = {
    **dict.fromkeys(("point", "start", "theta", "recommendation", "low", "high"), to_point),
    **dict.fromkeys(("residuals", "covariance"), to_point),
    "points": lambda points: [to_point(point) for point in points],
    "objective": lambda objective: build(Objective, objective),
    "objectives": lambda named: {name: build(Objective, each) for name, each in named.items()},
    "limits": lambda limits: {name: build(Limit, limit) for name, limit in limits.items()},
}


def build(model: type[Model], document: Document) -> Model:
    """Take the fields that `model` knows, so that a newer server may add others."""
    values = {each.name: document.get(each.name) for each in fields(model)}
    for name, read in _READERS.items():
        if values.get(name) is not None:
            values[name] = read(values[name])
    return model(**values)


def to_recommendation(row: Document) -> Recommendation:
    return Recommendation(
        to_point(row["point"]),
        {name: build(Estimate, each) for name, each in row["objectives"].items()},
        _READERS["limits"](row["limits"]),
        build(Estimate, row["objective"]) if row.get("objective") else None,
        row.get("reason"),
    )


def to_front(document: Document) -> Front:
    front = Front(map(to_recommendation, document["front"]))
    front.recommended, front.reason = document["recommended"], document["reason"]
    return front


def to_prediction(document: Document) -> Prediction:
    def arrays(found: Document) -> tuple[Any, Any]:
        return to_point(found["mean"]), to_point(found["standard_error"])

    named = {name: Estimate(*arrays(x)) for name, x in document.get("objectives", {}).items()}
    return Prediction(*arrays(document), document["reason"], named)


def by_name(point: Point) -> dict[str, Any]:
    """A point as a dict of plain numbers. An array's entries are called x[0], x[1] and so on."""
    if isinstance(point, dict):
        return point
    return {f"x[{index}]": value for index, value in enumerate(point.ravel().tolist())}


def timestamp(seconds: float) -> str:
    moment = datetime.fromtimestamp(seconds, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
