"""When the hyperparameters are fitted again, and in what frame.

Each frame follows from the last and from a fixed number of readings. So the chain is the same
however the readings arrived, and can be made again after a correction.
"""

import math

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.features import displacement
from sa_engine.methods.model.hyper import Hyper, Prior
from sa_engine.methods.model.likelihood import most_probable
from sa_engine.methods.model.memory import Frame
from sa_engine.methods.model.poles import Poles, floors
from sa_engine.methods.model.posterior import Posterior
from sa_engine.methods.model.sample import Sample

FEWEST_READINGS = 4
_GROWTH = 0.2  # of the readings, between fits
_RANGE = 100000.0  # of the readings that are modelled, over that of the best few
_FOLLOWING = 0.7  # how closely a parameter's unit follows its own extent
_LONGEST_WAIT, _WAIT_WHEN_TRACKING = 150, 30  # readings
_MOST_FITTED = 300  # readings; the cost is cubic in them
_MEMORY, _MOST_SURPRISE = 0.8, 25.0  # from one frame to the next; and of one reading
_TINY = 1e-150


def next_count(count: int, *, tracking: bool) -> int:
    wait = min(_GROWTH * count, _WAIT_WHEN_TRACKING if tracking else _LONGEST_WAIT)
    return max(FEWEST_READINGS, count + 2 * math.ceil(wait / 2))


def refitted(known: Posterior | None, sample: Sample, centre: Array, scale: Array) -> Frame:
    """`known` is this sample under the last frame, and `centre` the best point so far."""
    if known is None:
        level, deviation = float(sample.values.min()), 0.0
    else:
        there = known.at(centre[None])
        level = max(float(known.warp.inverse(there.mean)[0]), float(sample.values.min()))
        deviation = float((known.noise(there) * known.warp.stretch(there.mean))[0])
    count, p = int(sample.times[-1]), len(centre)
    whole = sample.relative or sample.whole
    ceiling = math.inf if whole else _ceiling(sample.values, level, deviation, p)
    sample = sample.take(sample.values <= ceiling)
    low, middle, high = np.quantile(sample.values, (0.1, 0.5, 0.8), method="lower").tolist()
    spread = (high - low) / 2 or float(np.ptp(sample.values)) / 2 or abs(middle) or 1.0
    knee = 0.0 if sample.relative else max(middle, level + 3 * deviation)
    if sample.binary:
        knee, spread = float(sample.values.max()), float(np.ptp(sample.values)) / 2
    elif not sample.trimmed:
        usual = known.levels <= np.quantile(known.levels, 0.75) if known else slice(None)
        knee = max(knee, float(sample.values[usual].max()))
    floor, depth = floors(sample.space, centre, scale)
    poles = Poles(floor, depth, (known.hyper if known else Hyper.from_vector(Prior(p).mean)).pole)
    unit = _unit(sample, centre, scale, poles)
    frame = Frame(
        count, centre, unit, floor, depth, knee, max(spread, _TINY), ceiling, Prior(p).mean
    )
    if known is not None:
        level_drifts, optimum_drifts = (False, False) if sample.tracking else known.drifts()
        frame = frame._replace(
            vector=_carried(known.frame, frame).vector(),
            level_drifts=level_drifts
            or (known.frame.level_drifts and known.hyper.level_drift > known.hyper.noise),
            optimum_drifts=optimum_drifts,
        )
        frame = _tested(frame, known)
        if sample.shifts is not None:
            frame = frame._replace(path=np.column_stack((sample.times, sample.shifts)))
    guess, rows = Posterior(frame, sample), _thinned(sample)
    excess, doubts = guess.levels - guess.levels.min(), guess.doubts * (known is not None)
    return frame._replace(
        vector=most_probable(frame, sample.take(rows), excess[rows], doubts[rows])
    )


def _tested(frame: Frame, known: Posterior) -> Frame:
    old, errors = known.frame, known.forecast_errors()
    tested = _MEMORY * old.tested + len(errors)
    total = _MEMORY * old.tested * old.surprise + np.minimum(errors**2, _MOST_SURPRISE).sum()
    return frame._replace(surprise=float(total / tested), tested=tested)


def _unit(sample: Sample, centre: Array, scale: Array, poles: Poles) -> Array:
    """About how far the readings lie from the centre, along each parameter."""
    space = sample.space
    gaps = poles.straightened(displacement(space, sample.points, centre), centre)
    scale = np.minimum(scale, poles.way(centre))
    extent = np.sqrt(np.mean(gaps**2, axis=0)) / scale
    varied = (extent > 1e-6 * extent.max()) & (space.choices == 0)
    logs = np.log(extent, where=varied, out=np.zeros_like(extent))
    usual = float(logs[varied].mean()) if varied.any() else 0.0
    return np.where(
        space.choices, 1.0, scale * np.exp(usual + _FOLLOWING * (logs - usual) * varied)
    )


def _ceiling(values: Array, least: float, deviation: float, p: int) -> float:
    """Leaving out what is far worse than the best few lets exact readings zoom in without end."""
    gaps = np.sort(np.abs(values - least))
    usual = max(gaps[min(len(gaps) // 2, 4 * p + 4)], deviation, abs(least) * 1e-13)
    return least + _RANGE * float(usual) if usual else math.inf


def _carried(old: Frame, new: Frame) -> Hyper:
    """The old hyperparameters, in the new frame's units."""
    hyper, louder = Hyper.from_vector(old.vector), math.log(old.spread / new.spread)
    # Near a pole, a unit is as large as its share of the way there.
    before, after = (Poles(f.floor, f.depth, hyper.pole).way(f.centre) for f in (old, new))
    growth = new.unit / old.unit * np.where(np.isfinite(old.floor + new.floor), before / after, 1)
    lengths = hyper.lengths - np.log(growth)
    longer = float(lengths.mean())
    curved = louder - 2 * longer
    return hyper._replace(
        lengths=lengths - longer,
        skews=hyper.skews * growth,
        tilts=hyper.tilts * growth,
        common=hyper.common + louder - longer,
        reach=hyper.reach + longer,
        rough=hyper.rough + louder,
        slope=hyper.slope + louder - longer,
        bowl=hyper.bowl + curved,
        axes=hyper.axes + curved,
        cross=hyper.cross + curved,
        level_drift=hyper.level_drift + louder,
        random_drift=hyper.random_drift + louder,
        noise=hyper.noise + louder * (1 - hyper.noise_power * (hyper.noise_knee < 0)),
        noise_knee=hyper.noise_knee + louder,
    )


def _thinned(sample: Sample) -> Mask:
    """Whole trials, spread evenly over the run."""
    trial = np.cumsum(np.diff(sample.keys, prepend=np.nan) != 0)
    share = min(1.0, _MOST_FITTED / len(trial))
    return np.asarray(np.floor(trial * share) > np.floor((trial - 1) * share))
