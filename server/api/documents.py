"""What the routes return. These types write the OpenAPI document, and mypy enforces them."""

from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict

from sa_engine.study.answers import Outcome
from sa_engine.study.documents import Entry, Limit, Objective, Point, Reading, Summary


class Problem(TypedDict):
    """Why a request was refused (RFC 9457). `detail` names the cause and the remedy."""

    type: str
    title: str
    status: int
    detail: str
    field: str | None


class Estimates(TypedDict):
    noise: float | None
    curvature: float | None
    a_k: float | list[float] | None
    c_k: float | list[float] | None


class Study(Summary):
    """`recommendation` is the point to use. `theta` is the latest iterate, and is noisier."""

    method: str  # "model", "adaptive" or "textbook"
    start: Point  # where it began, whatever has been fixed or bounded since
    theta: Point
    recommendation: Point
    objective: Objective
    objectives: dict[str, Objective]
    limits: dict[str, Limit]
    gains: dict[str, Any] | None
    estimates: Estimates
    warnings: list[str]
    settings: dict[str, Any]


class Studies(TypedDict):
    studies: list[Summary]
    next: str | None


class Trial(TypedDict):
    """Measure every point, in order, and answer with the field that `expects` names."""

    id: str
    kind: str
    iteration: int
    seed: int
    expects: str
    instance: str | None
    points: list[Point]


class Offer(TypedDict):
    """With `waiting` or `paused`, ask again in `retry_after` seconds."""

    status: Literal["running", "waiting", "paused", "finished"]
    reason: str | None
    retry_after: float
    evaluations: int
    spent: float
    budget: int | None
    lease_seconds: float
    trials: list[Trial]


class Verdict(TypedDict):
    """`doubt` is there if the reading was far from what was expected, and `reason` if need be."""

    outcome: Outcome
    doubt: NotRequired[str]
    reason: NotRequired[str]


class TrialOutcome(Verdict):
    trial: str


class ObservationOutcome(Verdict):
    id: str


class Observed(TypedDict):
    outcomes: list[ObservationOutcome]


class Receipt(Offer):
    outcomes: list[TrialOutcome]


class History(TypedDict):
    entries: list[Entry]
    next: int | None


class Readings(TypedDict):
    readings: list[Reading]
    next: str | None


class Estimated(TypedDict):
    mean: list[float | None]
    standard_error: list[float | None]


class Prediction(TypedDict):
    """Of the true objective, one value a point. Null where there is no model: see `reason`."""

    mean: list[float | None] | None
    standard_error: list[float | None] | None
    objectives: dict[str, Estimated]
    reason: str | None


class Worker(TypedDict):
    """The workers that gave no name share one row, whose `name` is null."""

    name: str | None
    results: int
    failures: int
    last_seen: str
    last_reason: str | None


class Workers(TypedDict):
    workers: list[Worker]
    next: str | None


class Token(TypedDict):
    id: str
    label: str
    created: str


class NewToken(Token):
    """The only time that `token` is shown."""

    token: str


class Tokens(TypedDict):
    tokens: list[Token]


class Health(TypedDict):
    status: Literal["ok"]
