"""What an `Optimizer` hands out. The names and fields are those of the SDK."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from sa_engine.adapters.summary import summary_html
from sa_engine.arrays import Array, Json

Point: TypeAlias = Any
"""An array shaped like `x0`, or a dict by name where there are `parameters`."""

Outcome: TypeAlias = Literal["applied", "duplicate", "unused", "failed", "released", "corrected"]
Status: TypeAlias = Literal["running", "paused", "finished"]


@dataclass(frozen=True, slots=True, eq=False)
class Trial:
    """Points to measure, in order. `expects` names the reading that is wanted back."""

    id: str
    kind: str
    iteration: int
    seed: int
    points: list[Point]
    expects: str


@dataclass(frozen=True, slots=True, eq=False)
class Reading:
    """One measured point, as last corrected. `trial` is None for an observation."""

    point: Point
    y: float | None
    standard_error: Any
    metrics: dict[str, float | None]
    id: str
    difference: float | None = field(repr=False)
    gradient: Any = field(repr=False)
    trial: str | None = field(repr=False)
    corrected: bool = field(repr=False)


@dataclass(frozen=True, slots=True, eq=False)
class Prediction:
    """The true objective, one value a point. None where there is no model: see `reason`."""

    mean: Array | None
    standard_error: Array | None
    reason: str | None


@dataclass(frozen=True, slots=True, eq=False)
class Interval:
    """Where each parameter's optimum lies.

    An end that the readings cannot support is NaN in an array and None in a dict; see `reason`.
    """

    level: float
    recommendation: Point
    low: Point
    high: Point
    reason: str | None


@dataclass(frozen=True, slots=True)
class Objective:
    """The true objective at the start and at the recommendation; None where it is unknown."""

    start: float | None
    current: float | None
    standard_error: float | None
    start_error: float | None


@dataclass(frozen=True, slots=True)
class Limit:
    """A limited metric at the recommendation; None until the readings can tell."""

    mean: float | None
    standard_error: float | None
    probability: float | None
    met: bool | None


@dataclass(frozen=True, slots=True, eq=False)
class OptimizerState:
    """An optimizer at one moment. `recommendation` is the point to use; `theta` is the iterate."""

    status: Status
    reason: str | None
    iteration: int
    evaluations: int
    recommendation: Point
    objective: Objective
    limits: dict[str, Limit]
    warnings: list[str]
    interval: Interval = field(repr=False)  # at 95%
    theta: Point = field(repr=False)
    gains: Json | None = field(repr=False)
    estimates: Json = field(repr=False)
    settings: Json = field(repr=False)
    in_flight: int = field(repr=False)
    failures: int = field(repr=False)
    method: str = field(repr=False)

    def _repr_html_(self) -> str:
        heading = f"{self.evaluations:,} evaluations. {self.reason or 'Running.'}"
        ends = self.interval.low, self.interval.high
        return summary_html(
            heading, self.objective, self.recommendation, *ends, self.limits, self.warnings
        )
