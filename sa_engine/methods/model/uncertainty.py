"""The errors that users are told: of the optimum's place, and of the loss at the start."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.evidence import cautious_scatter, readings_at
from sa_engine.methods.model.landscape import Landscape
from sa_engine.methods.model.optimum import Optimum
from sa_engine.methods.model.posterior import Posterior
from sa_engine.methods.model.table import Table
from sa_engine.methods.protocol import Estimate

_Z = 1.96
_OWN_SHARE = 0.6  # of the error that the start's own readings would leave
_BLUR = 1e-3  # of the readings' range: how far the model may pass from an exact one
_LATEST = 20  # readings
_WIDENINGS, _MOST_WIDENING = 3, 4.0


def optimum_error(land: Landscape, optimum: Optimum) -> Array:
    """For each parameter, by going out until the loss is surely worse than at θ.

    In a bowl of known curvature that happens at 2·_Z standard errors. Where the curvature is in
    doubt too it happens farther out, as in Fieller's interval for a ratio.
    """
    loss, theta = land.loss, optimum.theta
    scatter = optimum.scatter * optimum.reach[:, None]
    deviations = np.linalg.norm(scatter, axis=1)
    # How the other parameters follow when one is a deviation off.
    ways = scatter @ scatter.T / (deviations[:, None] + 1e-300)
    ways, widths = np.vstack((ways, -ways)), np.full(2 * len(theta), loss.overconfidence)
    for _ in range(_WIDENINGS):
        z = np.vstack((theta, loss.sample.space.project(theta + 2 * _Z * widths[:, None] * ways)))
        belief = loss.at(z)
        (worse, doubt), skews = belief.gaps(), loss.skew_doubt(belief)
        if land.walled:
            worse = (merits := land.merit(z)) - merits[0]
        doubt = _Z * np.hypot(loss.overconfidence * doubt, np.linalg.norm(skews - skews[0], axis=1))
        short = (doubt / np.maximum(worse, doubt / _MOST_WIDENING + 1e-300))[1:]
        widths *= np.maximum(short, 1)
    return np.asarray(deviations * widths.reshape(2, -1).max(axis=0))


def at_start(loss: Posterior, start: Array, table: Table) -> Estimate:
    """The start is read directly, so its error depends less on the model than others do.

    But it lies far from most readings, where the noise is little known: of any correction that the
    model makes to those readings, half may be wrong. Nor can the others add much to them.
    """
    read = table.values[(table.points == loss.sample.space.nearest(start)).all(axis=1)]
    read = read[~np.isnan(read)]
    if len(read) and read.min() > loss.frame.ceiling:  # the model has left the start far behind
        return _from_readings(read, loss)
    mean, error = (float(each[0]) for each in loss.estimate(start[None]))
    error /= math.sqrt(loss.overconfidence)
    repeats = len(read) > 1 and not np.ptp(read)
    if repeats and abs(mean - read[0]) < _BLUR * np.ptp(loss.sample.values):
        mean = float(read[0])  # exact readings; coarse ones that tie by chance are farther off
    if (there := readings_at(loss, start)).any() and not loss.frame.level_drifts:
        # The model's own noise there is least to be trusted when it is far from the usual.
        ends = loss.at(np.vstack((start, loss.sample.points[-_LATEST:])))
        noises = loss.noise(ends) * loss.warp.stretch(ends.mean)
        noise = loss.overconfidence * float(np.median(noises))
        correction = abs(float(np.median(loss.sample.values[there])) - mean)
        error = max(error, correction / 2, _OWN_SHARE * noise / math.sqrt(there.sum()))
    return Estimate(mean, error)


def _from_readings(read: Array, loss: Posterior) -> Estimate:
    if len(read) > 1:
        scatter = cautious_scatter(read)
    else:  # as noisy, for its height, as the worst reading that the model keeps
        worst = loss.at(loss.sample.points[[loss.sample.values.argmax()]])
        share = float(loss.noise(worst)[0] / (worst.mean[0] - loss.least + 1))
        scatter = share * float(read[0] - loss.sample.values.min())
    return Estimate(float(read.mean()), scatter / math.sqrt(len(read)))
