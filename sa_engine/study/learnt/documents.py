"""The overview, whose size depends on neither the history's length nor the parameters' number."""

from typing import Any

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


class Circumstances(TypedDict):
    """Of one of the thinned readings. `at` has the values of its context and its fidelity."""

    instance: str | None
    at: dict[str, Any]
    cheap: bool
    objectives: dict[str, list[float | None]]  # a value a point


class Aim(Objective):
    """One of the `objectives`. It has a `direction` or a `target`."""

    direction: str | None
    target: float | None


class Imposed(Kind):
    """A part of the context, with the `value` that the recommendation is for."""

    value: Any


class Goals(TypedDict):
    """`instances` counts them, and `fidelity` is that parameter's name."""

    objectives: dict[str, Aim]
    has_front: bool
    instances: int
    context: list[Imposed]
    fidelity: str | None
    exact: bool
    stop_at: float | None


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
    """`low` and `high` are the 95% interval. `path` is θ at each of the page's `seq`.

    A value is null where the parameter is inactive.
    """

    start: float | None
    theta: float | None
    recommendation: float | None
    low: float | None
    high: float | None
    path: list[float | None]


class ParameterPage(TypedDict):
    """A page of the `matching` parameters. `reason` says why intervals are missing."""

    matching: int
    seq: list[int]
    rows: list[ParameterPath]
    reason: str | None


class Overview(Summary, Goals):
    """`size` counts the parameters, and `entries` the history. The series follow entry `after`.

    `circumstances` has one for each of the `readings`, in a study with any of the goals.
    """

    size: int
    entries: int
    after: int
    method: str
    tracking: bool
    constraints: list[str]
    forbidden: list[dict[str, Any]]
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
    circumstances: list[Circumstances] | None
    trend: Trend
    course: Course
    parameters: ParameterPage
