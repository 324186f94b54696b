"""A quadratic through the readings, for the pictures of a study with no model."""

from collections.abc import Sequence

import numpy as np

from sa_engine.answers.axes import Axis
from sa_engine.answers.slices import Slice
from sa_engine.arrays import Array
from sa_engine.records.survey import Survey, Surveyor

MOST_PARAMETERS = 300
MOST_CROSSED = 15  # parameters whose products get terms too
_SPARE = 1.5  # the fewest readings for each term
_RIDGE = 1e-8  # leaves a term that the readings cannot tell with a vast error


def terms(size: int) -> int:
    return 1 + size + (size * (size + 1) // 2 if size <= MOST_CROSSED else size)


def readings_wanted(size: int, available: int) -> int:
    """The latest half, which lie nearest the answer, or more for many terms. 0 if too few."""
    if size > MOST_PARAMETERS or available < _SPARE * terms(size) + 8:
        return 0
    return min(max(available // 2, 4 * terms(size) + 8), available)


def surveyor(axes: Sequence[Axis], points: Array, losses: Array) -> Surveyor | None:
    """By least squares. Whatever a quadratic misses counts as noise, and so widens the errors."""
    size = len(axes)
    first, second = np.triu_indices(size) if size <= MOST_CROSSED else (np.arange(size),) * 2
    columns = [axis.column for axis in axes]
    centre, log, period = (
        np.array([getattr(axis, field) for axis in axes]) for field in ("centre", "log", "period")
    )

    def offsets(x: Array) -> Array:
        away = np.where(log, np.log(x[:, columns] / centre), x[:, columns] - centre)
        turns = np.where(period > 0, np.rint(away / period), 0)
        return np.asarray(away - turns * period)

    reach = np.abs(offsets(points)).max(axis=0)

    def features(x: Array) -> Array:
        z = offsets(x) / np.where(reach > 0, reach, 1)
        return np.column_stack((np.ones(len(z)), z, z[:, first] * z[:, second]))

    design, level = features(points), np.median(losses)
    if not (np.isfinite(design).all() and np.isfinite(np.var(losses))):
        return None
    inverse = np.linalg.inv(design.T @ design + _RIDGE * np.eye(design.shape[1]))
    weights = inverse @ (design.T @ (losses - level))
    misses = losses - level - design @ weights
    covariance = inverse * (misses @ misses) / (len(misses) - len(weights))

    def error(rows: Array) -> Array:
        used = rows.any(axis=0)  # along a slice, only a few terms are not zero
        rows, block = rows[:, used], covariance[np.ix_(used, used)]
        return np.asarray(np.sqrt(np.maximum(((rows @ block) * rows).sum(axis=1), 0)))

    def survey(x: Array) -> Survey:
        rows, allowed = features(x), np.ones(len(x), dtype=bool)
        return Survey(level + rows @ weights, error(rows), error(rows - rows[0]), allowed, ~allowed)

    return survey


def is_telling(slices: Sequence[Slice]) -> bool:
    """Whether the curves stand clear of their own errors. Noise alone gives a ratio near 0.8."""
    change = sum(np.abs(each.worse).mean() for each in slices)
    return bool(change > 3 * sum(each.apart.mean() for each in slices))
