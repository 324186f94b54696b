"""What an `Optimizer` hands out, beside the values that it shares with the SDK.

The names and fields are those of the SDK.
"""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

from sa_engine.arrays import Json
from sidestep_common.notebook import summary_html
from sidestep_common.values import Interval, Limit, Objective, Status

Point: TypeAlias = Any
"""An array shaped like `x0`, or a dict by name where there are `parameters`."""


@dataclass(frozen=True, slots=True, eq=False)
class Trial:
    """Points to measure, in order. `expects` names the reading that is wanted back."""

    id: str
    kind: str
    iteration: int
    seed: int
    points: list[Point]
    expects: str
    instance: str | None = None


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
    start: Point = field(default=None, repr=False)  # where it began
    objectives: dict[str, Objective] = field(default_factory=dict, repr=False)
    spent: float = field(default=0, repr=False)  # of the budget

    def _repr_html_(self) -> str:
        heading = f"{self.evaluations:,} evaluations. {self.reason or 'Running.'}"
        return summary_html(heading, self, self.interval)
