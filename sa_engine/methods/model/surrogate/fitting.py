"""When the hyperparameters are fitted again, and in what frame.

Each frame follows from the last and from a fixed number of readings. So the chain is the same
however the readings arrived, and can be made again after a correction.
"""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.config import Config
from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.encoding import Poles, floors
from sa_engine.methods.model.geometry import displacement
from sa_engine.methods.model.hyperparameters import Hyperparameters
from sa_engine.methods.model.memory import Frame, Scales
from sa_engine.methods.model.pipeline import Output
from sa_engine.methods.model.surrogate.gp import GaussianProcess
from sa_engine.methods.model.surrogate.likelihood import Layout, most_probable, prior_for
from sa_engine.methods.model.surrogate.sparse import representative
from sa_engine.methods.model.surrogate.warp import OutputWarp

_TINY = 1e-150


def checkpoints(fitted: int, readings: int, outputs: int, config: Config) -> list[int]:
    """The counts of readings at which fits are due. Of too many, a few are made, far apart."""
    due, count = [], fitted
    while True:
        wait = min(config.refit_growth * count, config.refit_wait)
        count = max(config.fewest_readings, count + 2 * math.ceil(wait / 2))
        if count > readings:
            break
        due.append(count)
    stride = 1
    while stride < len(due) / 3 and outputs * sum(due[::-stride][1:]) > config.catch_up:
        stride += 1
    return due[::-stride][::-1]


def refitted(
    output: Output,
    known: GaussianProcess | None,
    data: Dataset,
    best: Array,
    count: int,
    scales: Scales | None = None,
) -> Frame:
    """`known` is these `count` readings under the last frame, and `best` the best point so far."""
    frame = _scaled(output, known, data, best, count)._replace(scales=scales)
    data = data.take(data.values <= frame.ceiling)
    log_pole = Hyperparameters.from_vector((known.frame if known else frame).vector)[-1]
    if output.box is None:
        frame = frame._replace(unit=_unit(output, data, best, Poles(frame, log_pole)))
    if known is not None:
        frame = _tested(_carried(known, frame), known)
    if data.shifts is not None:
        frame = frame._replace(path=np.column_stack((data.times, data.shifts)))
    most = output.config.most_fitted
    fitted = representative(data, output, frame, min(max(most, data.size // 3), 2 * most))
    guess = GaussianProcess(output, frame, data.take(fitted))
    excess, outliers = guess.levels - guess.levels.min(), guess.outliers * (known is not None)
    layout = Layout(output, frame, guess.data)
    vector, cost = most_probable(layout, excess, outliers)
    return frame._replace(vector=vector, misfit=cost / guess.data.size)


def _scaled(
    output: Output, known: GaussianProcess | None, data: Dataset, best: Array, count: int
) -> Frame:
    """A frame that suits the readings' sizes, with the prior's hyperparameters."""
    config, values = output.config, data.values
    level, noise = float(values.min()), 0.0
    if known is not None:
        there = known.at(best[None])
        level = float(np.clip(known.warp.inverse(there.mean)[0], level, np.median(values)))
        noise = float((known.noise_std(there) * known.warp.stretch(there.mean))[0])
    ceiling = math.inf
    if output.robust and not output.differences and not data.binary:
        ceiling = _ceiling(values, level, noise, len(best), config.window)
    values = values[values <= ceiling]
    low, high, knee = np.quantile(values, (0.1, 0.8, config.knee_quantile), method="lower").tolist()
    if data.binary or high == low:
        low, high = float(values.min()), float(values.max())
    if high - low < _TINY:
        high = low + 2 * (abs(low) or 1.0)
    knee = max(knee, level + config.knee_noises * noise)
    if output.differences:
        knee = 1e3 * float(np.abs(values).max())
    elif not output.robust:
        usual = known.levels <= np.quantile(known.levels, 0.75) if known else slice(None)
        knee = max(knee, float((known.data.values if known else values)[usual].max()))
    knee = min(knee, low + 1e3 * (high - low))  # or the readings would lose their digits
    bend = max(float(np.median(values)), knee) - level or (high - low) / 2
    centre, unit = output.box.frame(best) if output.box else (best, output.scale)
    floor, depth = floors(output.space, centre, output.scale)
    sizes = knee, max(bend, _TINY), np.array((low, high)), ceiling
    return Frame(count, centre, unit, floor, depth, *sizes, prior_for(output, data).mean)


def _ceiling(values: Array, least: float, noise: float, p: int, window: float) -> float:
    """Leaving out what is far worse than the best few lets exact readings zoom in without end."""
    gaps = np.sort(np.abs(values - least))
    usual = max(gaps[min(len(gaps) // 2, 4 * p + 4)], noise, abs(least) * 1e-13)
    return least + window * float(usual) if usual else math.inf


def _unit(output: Output, data: Dataset, centre: Array, poles: Poles) -> Array:
    """About how far the readings lie from the centre, along each parameter."""
    space = output.space
    gaps = poles.straightened(displacement(space, data.points, centre), centre)
    scale = np.minimum(output.scale, poles.way(centre))
    extent = np.sqrt(np.mean(gaps**2, axis=0)) / scale
    varied = (extent > 1e-6 * extent.max()) & (space.choices == 0)
    logs = np.log(extent, where=varied, out=np.zeros_like(extent))
    usual = float(logs[varied].mean()) if varied.any() else 0.0
    own = output.config.unit_follows_extent * (logs - usual) * varied
    return np.where(space.choices, 1.0, scale * np.exp(usual + own))


def _carried(known: GaussianProcess, new: Frame) -> Frame:
    """With the old hyperparameters, in the new frame's units."""
    old, hyper = known.frame, known.hyper
    prior = known.output.config.priors["log_warp_scale"]
    warp_scale = hyper.log_warp_scale + math.log(old.bend / new.bend)
    warp_scale = min(max(warp_scale, prior.low), prior.high)
    louder = math.log(known.warp.spread / OutputWarp(new, hyper.warp_power, warp_scale).spread)
    # Near a pole, a unit is as large as its share of the way there.
    before, after = (Poles(f, hyper.log_pole_distance).way(f.centre) for f in (old, new))
    growth = new.unit / old.unit * np.where(np.isfinite(old.floor + new.floor), before / after, 1)
    lengths = hyper.log_length_scales - np.log(growth)
    longer = float(lengths.mean())
    sloped, curved = louder - longer, louder - 2 * longer
    shifts = {
        "log_matern_length": longer,
        "log_signal_std": louder,
        "log_linear_std": sloped,
        "log_shared_slope_std": sloped,
        "log_isotropic_std": curved,
        "log_diagonal_std": curved,
        "log_cross_std": curved,
        "log_level_drift": louder,
        "log_random_drift": louder,
        "log_noise_std": louder * (1 - hyper.noise_power * (hyper.log_noise_knee < 0)),
        "log_noise_knee": louder,
    }
    hyper = hyper._replace(
        log_length_scales=lengths - longer,
        skews=hyper.skews * growth,
        noise_slopes=hyper.noise_slopes * growth,
        log_warp_scale=warp_scale,
        **{name: getattr(hyper, name) + shift for name, shift in shifts.items()},
    )
    limits = prior_for(known.output, known.data)
    return new._replace(vector=np.clip(hyper.vector(), limits.low, limits.high))


def _tested(frame: Frame, known: GaussianProcess) -> Frame:
    """With what the readings since the last fit show: how well it foretold them, and any drift."""
    old, errors, config = known.frame, known.forecast_errors(), known.output.config
    remembered = config.surprise_memory * old.tested
    total = remembered * old.surprise + np.minimum(errors**2, config.most_surprise).sum()
    level, optimum = (False, False) if config.follows_optimum else known.drifts()
    lasts = known.hyper.log_level_drift > known.hyper.log_noise_std and not known.exact
    return frame._replace(
        surprise=float(total / (remembered + len(errors))),
        tested=remembered + len(errors),
        level_drifts=level or (old.level_drifts and lasts),
        optimum_drifts=optimum,
    )
