"""The overview, whose size depends on neither the history's length nor the parameters' number."""

from typing_extensions import TypedDict

from sa_engine.study.documents import Objective, Summary
from sa_engine.study.learnt.insight_documents import Course, Kind


class Span(TypedDict):
    """The least and the most over the parameters. They are equal if one value serves all."""

    least: float | None
    most: float | None


class GainsInForce(TypedDict):
    """Null where there is no such gain, as while automatic gains are being calibrated."""

    automatic: bool
    a: Span | None
    c: Span | None
    A: float | None
    alpha: float | None
    gamma: float | None
    a_k: Span | None
    c_k: Span | None


class ThinnedReadings(TypedDict):
    """One history entry in every `stride`, and the first and the last.

    `seq`, `low` and `high` hold each applied trial's entry and its least and greatest reading.
    A gradient is given as its length. The other lists name entries: calibration `probes`, which
    are in `seq` too, `failures`, and `changes` made by hand.
    """

    stride: int
    seq: list[int]
    low: list[float | None]
    high: list[float | None]
    probes: list[int]
    failures: list[int]
    changes: list[int]


class Trend(TypedDict):
    """A moving average of the thinned readings, without the probes."""

    seq: list[int]
    value: list[float | None]


class LimitStanding(TypedDict):
    """A limit, and its metric at the recommendation: null until there is a model."""

    min: float | None
    max: float | None
    mean: float | None
    standard_error: float | None
    probability: float | None
    met: bool | None


class ParameterPath(Kind):
    """`low` and `high` are the 95% interval. `path` is θ at each of the page's `seq`."""

    start: float
    theta: float
    recommendation: float
    low: float | None
    high: float | None
    path: list[float]


class ParameterPage(TypedDict):
    """A page of the `matching` parameters. `reason` says why intervals are missing."""

    matching: int
    seq: list[int]
    rows: list[ParameterPath]
    reason: str | None


class Overview(Summary):
    """`size` counts the parameters, and `entries` the history. The series follow entry `after`."""

    size: int
    entries: int
    after: int
    method: str
    tracking: bool
    constraints: list[str]
    limits: dict[str, LimitStanding]
    algorithm: str
    second_order: bool
    direction: str
    expects: str
    objective: Objective
    noise: float | None
    curvature: float | None
    gains: GainsInForce
    warnings: list[str]
    readings: ThinnedReadings
    trend: Trend
    course: Course
    parameters: ParameterPage
