"""What a study has learnt. Values of parameters are numbers: a choice is its place in `choices`."""

from typing import Any, Literal

from typing_extensions import TypedDict

from sa_engine.answers.outlook import Verdict
from sa_engine.problem.parameters import Parameters
from sa_engine.study.documents import Front


class Kind(TypedDict):
    """`levels` counts them, and `when` lists the ways in which it can exist."""

    name: str
    type: Literal["float", "int", "bool", "choice"]
    choices: list[Any] | None
    log: bool
    periodic: bool
    fixed: bool
    min: float | None
    max: float | None
    max_move: float | None
    levels: int | None
    when: list[dict[str, Any]] | None
    context: bool
    fidelity: bool


def kind_of(given: Parameters, column: int) -> Kind:
    kind: Kind = {
        "name": given.label(column),
        "type": "int" if given.integer[column] else "float",
        "choices": None,
        "log": bool(given.log[column]),
        "periodic": bool(given.periodic[column]),
        "fixed": bool(given.fixed[column]),
        "min": float(given.low[column]),
        "max": float(given.high[column]),
        "max_move": float(given.max_move[column]),
        "levels": len(given.levels.get(column, ())) or None,
        "when": [*map(given.stated, given.when.get(column, ()))] or None,
        "context": bool(given.context[column]),
        "fidelity": bool(given.fidelity[column]),
    }
    if given.boolean[column]:
        kind["type"], kind["choices"] = "bool", [False, True]
    elif column in given.choices:
        kind["type"], kind["choices"] = "choice", list(given.choices[column])
    return kind


class Axis(Kind):
    """`span` is the range that is drawn; for an angle, a turn around the recommendation."""

    column: int
    recommendation: float | None  # null where it is inactive, as in `measured`
    span: list[float]


class Slice(TypedDict):
    """The objective along one parameter, with the others at the recommendation.

    `share` is its part of all the parameters' effects. A place is `barred` if it probably fails
    or breaks a limit. `as_good` holds a range's two ends, or choices. Outside the range that
    was `tried`, the curve is a guess, and its errors are not to be trusted.
    """

    axis: Axis
    share: float | None
    tried: list[float]
    places: list[float]
    mean: list[float | None]
    standard_error: list[float | None]
    barred: list[bool]
    as_good: list[float | None]


class MappedAxis(TypedDict):
    axis: Axis
    measured: list[float | None]


class Map(TypedDict):
    """`mean` has a row for each of `down`, and nulls where a constraint leaves no point.

    The cells that are `barred`, counted row by row, probably fail or break a limit.
    """

    columns: list[int]
    across: list[float]
    down: list[float]
    mean: list[list[float | None]]
    barred: list[int]


class Course(TypedDict):
    """The objective's estimate at θ after each of these entries."""

    seq: list[int]
    mean: list[float | None]
    standard_error: list[float | None]


class Gain(TypedDict):
    """How much better the recommendation is than the start."""

    mean: float | None
    standard_error: float | None


class Outlook(TypedDict):
    """Whether more measurements are likely to pay."""

    verdict: Verdict
    text: str


class Lessons(TypedDict):
    source: Literal["model", "quadratic"] | None
    reason: str | None
    elo: bool
    gain: Gain | None
    course: Course | None
    outlook: Outlook
    margin: float | None
    slices: list[Slice]
    axes: list[MappedAxis]
    maps: list[Map]


class Curve(TypedDict):
    """One point in every `stride` of a series. Each pair is before, then after.

    `misfit` is the root mean square of its residuals, and `places` are in the list of them all.
    """

    name: str | None
    stride: int
    misfit: list[float | None]
    places: list[int]
    x: list[float | str | None] | None
    residuals: list[list[float | None]]
    measured: list[float] | None
    simulated: list[list[float | None]] | None


class Correlations(TypedDict):
    """Of the most correlated parameters, `among` those whose variance is known."""

    names: list[str]
    matrix: list[list[float | None]]
    among: int


class Fit(TypedDict):
    """Unless `complete`, the `curves` are all `series` together, and then those that fit worst."""

    source: Literal["model", "readings"]
    x_name: str | None
    weighted: bool
    series: int
    complete: bool
    curves: list[Curve]
    correlations: Correlations | None
    unidentified: list[list[str]] | None


class DrawnFront(Front):
    parameters: list[Kind]


class Insights(Lessons):
    """As of `entries` in the history. Slices and maps have a `source`, or `reason` says why not.

    `readings`, each of `metrics` and each axis's `measured` describe the same points, about
    one in every `stride`. `names` are the parameters that can be mapped. A reading is `partial`
    if it is of one instance among several, or of a cheap run. With `objectives`, it is the first.

    A model of differences gives the objective less that at the start, and its `course` as that
    model sees it now. After matches these are in `elo`, where more is always better.
    """

    entries: int
    context: dict[str, Any]  # that all of this is for
    names: list[str]
    stride: int
    readings: list[float | None]
    partial: list[bool]
    metrics: dict[str, list[float | None]]
    front: DrawnFront | None  # with several objectives, or a target
    fit: Fit | None  # in a study of residuals
