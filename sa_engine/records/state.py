"""The plain data that the engine takes and returns."""

import math
from typing import Any, NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.records.averaging import Tail
from sa_engine.records.names import stored
from sa_engine.records.readings import Readings


@stored("state", format_1="State")
class State(NamedTuple):
    theta: Array  # in search coordinates; a leading axis holds many runs
    k: int  # steps taken
    evaluations: int
    serial: int  # trials issued
    tail: Tail
    readings: Readings
    memory: Any  # the method's own record, or None
    origin: Array | None = None  # where the study began, if the settings' start has moved since
    failed_fit: int | None = None  # k when a fit was given up, unless one has succeeded since
    rewinds: tuple[tuple[int, int], ...] = ()  # for the study: each one's entry, and its target
    gaps: Array | None = None  # from the first residuals: 1 at each gap, and 0 at the rest
    saved: float = 0.0  # by how much the evaluations cost less than one each, with `fidelity`


@stored("trial", format_1="Trial")
class Trial(NamedTuple):
    """Everything that a trial was issued with, kept until it is answered."""

    serial: int
    kind: str  # "gradient" or "probe"
    iteration: int
    seed: int
    cost: int
    points: Array  # in the user's units; the first axis counts the points
    c: float | Array
    design: Any  # the method's own record of how to use the readings
    # What the worker said beside its reading: see `Engine.as_measured`.
    errors: Array | None = None  # a standard error for each value of the reading
    metrics: Array | None = None  # a row for each point, and a column for each of `metric_names`
    residuals: Array | None = None  # a row for each point; the reading is their sums of squares
    instance: int = 0  # which of the `instances` it is for


@stored("observation")
class Observation(NamedTuple):
    """One measured point."""

    key: int  # a trial's serial, or any negative number for a point that no trial asked for
    point: Array  # in the user's units
    y: float  # NaN if it could not be measured
    error: float = math.nan  # its standard error, if the worker knows it
    metrics: Array | None = None  # one for each of `metric_names`
    residuals: Array | None = None  # `y` is the sum of their squares
    instance: int = 0


Result = tuple[Trial, Array]


def rows_of(trial: Trial, reading: Array | None) -> list[Observation]:
    """A trial's points with their readings, or with none if it failed.

    A difference d reads as +d/2 and −d/2, about a level that is not known.
    """
    count = len(trial.points)
    values = np.full(count, np.nan) if reading is None else reading
    errors = np.full(count, np.nan) if trial.errors is None else trial.errors
    if min(len(values), len(errors)) < count:
        values, errors = values * np.array([0.5, -0.5]), np.resize(errors, 2) / math.sqrt(2)
    metrics = [None] * count if trial.metrics is None else trial.metrics
    residuals = [None] * count if trial.residuals is None or reading is None else trial.residuals
    columns = trial.points, values.tolist(), errors.tolist(), metrics, residuals
    return [Observation(trial.serial, *row, trial.instance) for row in zip(*columns, strict=True)]
