"""The typed values that calls take and return."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from sidestep_common.notebook import summary_html
from sidestep_common.values import Document, Limit, Objective, Outcome, Point, Status

PointLike: TypeAlias = ArrayLike | Mapping[str, Any]


@dataclass(frozen=True, slots=True, eq=False)
class Trial:
    """Points to measure, in order. `expects` names the reading that the study wants back."""

    id: str
    kind: str
    iteration: int
    seed: int
    points: list[Point]
    expects: Literal["y", "difference", "gradient", "residuals", "metrics"]
    worker: str
    instance: str | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Result:
    """What became of one trial. Give one of the five fields after it, a match, or `residuals`.

    With `objectives`, `metrics` is the whole answer.
    """

    trial: Trial | str
    y: ArrayLike | None = None
    difference: ArrayLike | None = None
    gradient: ArrayLike | None = None
    failed: str | None = None
    released: bool = False
    points: Sequence[PointLike] | ArrayLike | None = None
    standard_error: ArrayLike | None = None
    metrics: Mapping[str, ArrayLike] | None = None
    wins: int | None = None
    losses: int | None = None
    draws: int | None = None
    correct: bool = False
    residuals: ArrayLike | Sequence[ArrayLike] | None = None  # an array for each point
    cost: ArrayLike | None = None  # with a fidelity: one for all the points, or one each


@dataclass(frozen=True, slots=True, eq=False)
class Observation:
    """A measurement that the study did not ask for. A correction may leave the `point` out."""

    point: PointLike | None
    y: ArrayLike | None = None
    standard_error: ArrayLike | None = None
    metrics: Mapping[str, ArrayLike] | None = None
    id: str | None = None
    failed: str | None = None
    correct: bool = False
    residuals: ArrayLike | None = None  # in place of `y`
    instance: str | int | None = None


@dataclass(frozen=True, slots=True)
class Receipt:
    """What became of one result or observation. `id` is the trial's, or the observation's."""

    id: str
    outcome: Outcome
    doubt: str | None = None  # the reading was taken, but is far from what was expected
    reason: str | None = None  # why it was not used, or how to go back after a correction


@dataclass(frozen=True, slots=True)
class Reply:
    """The answer to one exchange: an outcome for each result, and the next trials."""

    status: Status | Literal["waiting"]
    reason: str | None
    trials: list[Trial]
    outcomes: list[Outcome]
    retry_after: float
    evaluations: int
    budget: int | None
    lease_seconds: float
    receipts: list[Receipt] = field(default_factory=list)  # the outcomes, with any doubts
    spent: float = 0  # of the budget: the evaluations, unless a fidelity gives them other costs


@dataclass(frozen=True, slots=True, eq=False)
class StudyState:
    """A study at one moment. `recommendation` is the point to use; `theta` is the iterate."""

    name: str
    status: Status
    reason: str | None
    iteration: int
    evaluations: int
    recommendation: Point
    objective: Objective
    warnings: list[str]
    theta: Point = field(repr=False)
    gains: Any = field(repr=False)
    estimates: Document = field(repr=False)
    settings: Document = field(repr=False)
    in_flight: int = field(repr=False)
    failures: int = field(repr=False)
    created: str = field(repr=False)
    updated: str = field(repr=False)
    method: Literal["model", "adaptive", "textbook"] | None = field(default=None, repr=False)
    limits: dict[str, Limit] = field(default_factory=dict, repr=False)
    start: Point | None = field(default=None, repr=False)  # where the study began
    objectives: dict[str, Objective] = field(default_factory=dict, repr=False)
    spent: float | None = field(default=None, repr=False)  # of the budget

    def _repr_html_(self) -> str:
        heading = f"{self.name}: {self.status} after {self.evaluations:,} evaluations."
        return summary_html(f"{heading} {self.reason or ''}", self)


@dataclass(frozen=True, slots=True)
class StudySummary:
    """One line of the list of studies."""

    name: str
    status: Status
    reason: str | None
    iteration: int
    evaluations: int
    budget: int | None
    updated: str
    spent: float | None = None


@dataclass(frozen=True, slots=True)
class Token:
    """A worker token. The secret, `token`, is there only when it has just been created."""

    id: str
    label: str | None
    created: str
    token: str | None = field(repr=False)


@dataclass(frozen=True, slots=True)
class Advice:
    """Algorithms and perturbations ranked by their predicted error, best first."""

    ranking: list[Document]
    explanation: str
    assumptions: list[str]
    warnings: list[str]
