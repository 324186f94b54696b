"""A study's plain documents. They write the server's OpenAPI document, and mypy enforces them."""

from typing import Any

from typing_extensions import TypedDict

from sa_engine.study.rows import Event, Status

Point = list[float | bool] | dict[str, Any]  # a choice may be any JSON; null if inactive
PartialPoint = list[float | None] | dict[str, float | None]


class Summary(TypedDict):
    name: str
    status: Status
    reason: str | None
    iteration: int
    evaluations: int
    spent: float  # of the budget: the evaluations, unless a fidelity gives them other costs
    budget: int | None
    in_flight: int
    failures: int
    created: str
    updated: str


class Objective(TypedDict):
    """Estimated from the readings; null where they cannot tell."""

    start: float | None
    start_error: float | None
    current: float | None
    standard_error: float | None
    note: str | None  # how to read them, if they are not the objective at one point


class EntryGains(TypedDict):
    a_k: float | list[float] | None
    c_k: float | list[float] | None


class Entry(TypedDict):
    """`iteration` and `theta` are the study's just after this entry."""

    seq: int
    time: str
    event: Event
    trial: str | None
    kind: str | None
    worker: str | None
    outcome: str | None
    iteration: int
    y: list[float | None] | None
    difference: float | None
    gradient: PartialPoint | None
    reason: str | None
    points: list[Point] | None
    theta: Point | None
    gains: EntryGains | None
    change: dict[str, Any] | None
    id: str | None
    standard_error: list[float | None] | None
    metrics: dict[str, list[float | None]] | None
    wins: int | None
    losses: int | None
    draws: int | None
    doubt: str | None
    corrects: int | None
    set_aside: bool
    instance: str | None


class Reading(TypedDict):
    """One measured point. `trial` is null for an observation."""

    id: str
    seq: int
    time: str
    trial: str | None
    worker: str | None
    point: Point | None
    y: float | None
    difference: float | None
    gradient: PartialPoint | None
    standard_error: float | list[float | None] | None
    metrics: dict[str, float | None]
    corrected: bool
    residuals: list[float | None] | None  # `y` is then the sum of their squares
    instance: str | None


class Identification(TypedDict, total=False):
    """Only in a study of residuals. Its `covariance_reason` explains a null `covariance`."""

    covariance: list[list[float | None]] | None
    covariance_reason: str | None
    unidentified: list[list[str]] | None  # groups of parameters that the data cannot fix


class Uncertainty(Identification):
    """`low` and `high` are null where the readings support no interval, and `reason` says why."""

    level: float
    recommendation: Point
    low: PartialPoint | None
    high: PartialPoint | None
    reason: str | None


class Residuals(TypedDict):
    """As the model has them, without the simulator's `noise`. Null at a gap, or see `reason`."""

    start: list[float | None] | None
    current: list[float | None] | None
    noise: list[float | None] | None
    reason: str | None


class Limit(TypedDict):
    """A limited metric at a point; null until the readings can tell."""

    mean: float | None
    standard_error: float | None
    probability: float | None
    met: bool | None


class Estimate(TypedDict):
    mean: float | None
    standard_error: float | None


class TradeOff(TypedDict):
    """A point, with what the model expects there."""

    point: Point
    objectives: dict[str, Estimate]
    limits: dict[str, Limit]


class Front(TypedDict):
    """The best trade-offs. `recommended` is the place of the study's own compromise, from 0."""

    front: list[TradeOff]
    recommended: int | None
    reason: str | None


class Recommendation(TradeOff):
    """`objective` is null with several. `reason` says where the point falls short."""

    objective: Estimate | None
    reason: str | None
