"""Each source's level and scale, so that all their readings can share one surrogate.

A reading is level + size × u. The objective is the mean over the instances at full fidelity, so
with those levels averaging 0 and those sizes 1, u is in the objective's own units.
"""

from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from sa_engine.arrays import Array
from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.memory import Frame, Scales
from sa_engine.methods.model.pipeline import Output
from sa_engine.methods.model.surrogate.gp import GaussianProcess
from sa_engine.methods.model.surrogate.likelihood import Layout, Likelihood
from sa_engine.problem.sources import Sources

_POWER, _POWER_STD = 0.7, 0.5  # of an instance's level, that its size follows: as times or bytes do
_FEWEST_FOR_OUTLIERS = 6  # with fewer readings, a wild one is more likely a wrong scale
_NUDGE, _MOST_FOLDS = 1e-6, 12.0


def standardised(data: Dataset, scales: Scales | None) -> Dataset:
    if scales is None or data.sources is None:
        return data
    levels, sizes = scales.levels[data.sources], scales.sizes[data.sources]
    return data._replace(values=(data.values - levels) / sizes, errors=data.errors / sizes)


def completed(sources: Sources, known: Scales | None, data: Dataset) -> Scales:
    """With a first guess for each source that is new. It is not yet normalised."""
    assert data.sources is not None
    levels, sizes = np.full((2, sources.count), np.nan) if known is None else np.array(known)
    middles = _middles(sources, data)
    old, new = (~np.isnan(middles) & (np.isnan(sizes) == each) for each in (False, True))
    if not new.any():
        return Scales(levels, sizes)
    heights, slope = _heights(sources, data), _POWER
    usual, middle = -np.log(np.exp(slope * heights[new]).mean()), float(middles[new].mean())
    if old.any():
        slope = _fitted_power(np.log(sizes[old]), heights[old])
        usual = float(np.mean(np.log(sizes[old]) - slope * heights[old]))
        middle = float(np.median(((middles - levels) / sizes)[old]))
    sizes[new] = np.exp(usual + slope * heights[new])
    levels[new] = middles[new] - sizes[new] * middle
    return Scales(levels, sizes)


def normalised(sources: Sources, scales: Scales) -> tuple[Scales, float, float]:
    """And the level and size that take the old u to the new."""
    seen = ~np.isnan(scales.sizes)
    if not seen.any():
        return scales, 0.0, 1.0
    top = seen & (sources.rung == sources.rung[seen].min())
    level, size = float(scales.levels[top].mean()), float(scales.sizes[top].mean())
    return Scales(scales.levels - scales.sizes * level / size, scales.sizes / size), level, size


def converted(frame: Frame, scales: Scales, level: float, size: float) -> Frame:
    """The same surrogate, of level + size × u."""
    return frame._replace(
        knee=level + size * frame.knee,
        bend=size * frame.bend,
        usual=level + size * frame.usual,
        ceiling=level + size * frame.ceiling,
        scales=scales,
    )


def most_likely(gp: GaussianProcess, readings: Dataset) -> Scales:
    """For the `readings` as they came, under a surrogate of them. It is not yet normalised."""
    sources, scales, data = gp.output.sources, gp.frame.scales, gp.data.take(gp.active)
    assert sources and scales and data.sources is not None
    seen, which, counts = np.unique(data.sources, return_inverse=True, return_counts=True)
    fit = Likelihood(Layout(gp.output, gp.frame, data), gp.hyper)
    outliers = gp.outliers[gp.active] * (counts[which] >= _FEWEST_FOR_OUTLIERS)
    factor = fit.cholesky(gp.noise_stds[gp.active], outliers)
    pivots = np.bincount(which, data.values) / counts
    logs, heights = np.log(scales.sizes[seen]), _heights(sources, readings)[seen]
    away, warp = data.values - pivots[which], gp.warp

    def cost(folds: Array) -> tuple[float, Array]:
        shrunk = away * np.exp(-folds[which])
        targets = warp.forward(pivots[which] + shrunk)
        alpha, stretch = lapack.dpotrs(factor, targets, lower=1)[0], warp.stretch(targets)
        steeper = np.log(warp.stretch(targets + _NUDGE) / stretch) / _NUDGE
        penalty, pull = _prior(gp.output, logs + folds, heights)
        # A source's level takes up one of its readings.
        value = targets @ alpha / 2 + np.log(stretch).sum() + (counts - 1) @ folds
        by_fold = counts - 1 - np.bincount(which, (alpha + steeper) * shrunk / stretch)
        return float(value + penalty), by_fold + pull

    how: Any = {"jac": True, "method": "L-BFGS-B", "options": {"maxiter": 30, "gtol": 0.01}}
    folds = minimize(cost, 0 * logs, bounds=[(-_MOST_FOLDS, _MOST_FOLDS)] * len(seen), **how).x
    values = pivots[which] + away * np.exp(-folds[which])
    targets = warp.forward(values)
    departures = fit.departures @ lapack.dpotrs(factor, targets, lower=1)[0]
    weights = (warp.spread / warp.stretch(targets)) ** 2 + 1e-300
    above = values - warp.inverse(targets - departures)
    shifts = np.bincount(which, weights * above) / np.bincount(which, weights)
    levels, sizes = np.array(scales)
    middles = levels[seen] + sizes[seen] * pivots
    sizes[seen] *= np.exp(folds)
    levels[seen] = middles - sizes[seen] * (pivots - shifts)
    return Scales(levels, sizes)


def _middles(sources: Sources, data: Dataset) -> Array:
    """The median reading of each source, or NaN."""
    assert data.sources is not None
    counts = np.bincount(data.sources, minlength=sources.count)
    ordered, seen = data.values[np.lexsort((data.values, data.sources))], counts > 0
    middles, ends = np.full(sources.count, np.nan), np.cumsum(counts)[seen]
    lower, upper = (ordered[ends - 1 - (counts[seen] - each) // 2] for each in (0, 1))
    middles[seen] = (lower + upper) / 2
    return middles


def _heights(sources: Sources, data: Dataset) -> Array:
    """The logarithm of each instance's level, where the readings all have one sign."""
    if sources.instances == 1 or not ((data.values > 0).all() or (data.values < 0).all()):
        return np.zeros(sources.count)
    logs = np.log(np.abs(_middles(sources, data)))
    return np.asarray(logs - np.nanmean(logs))


def _fitted_power(logs: Array, heights: Array) -> float:
    apart, firmness = heights - heights.mean(), _POWER_STD**-2 / 2
    return float((apart @ logs + firmness * _POWER) / (apart @ apart + firmness))


def _prior(output: Output, logs: Array, heights: Array) -> tuple[float, Array]:
    """Minus the log density of the sizes' logarithms, about a line in the heights."""
    config, alone = output.config, output.sources and output.sources.instances == 1
    variance = (config.rung_size_std if alone else config.instance_size_std) ** 2
    slope = _fitted_power(logs, heights)
    apart = logs - slope * heights
    apart -= apart.mean()
    squares = apart @ apart + (slope - _POWER) ** 2 * _POWER_STD**-2 / 2
    return float(squares) / variance / 2, apart / variance
