"""How far each parameter's optimum may be from θ, and the parameters that have none."""

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.objectives import Utility
from sa_engine.methods.model.optimum import Optimum

_Z = 1.96
_WIDENINGS, _MOST_WIDENING = 3, 4.0
_PLACES = np.array((0.0, 0.3, 0.7, 1.0))  # between a parameter's bounds
_SURE = 3.0  # standard errors, as for the dashboard's slices
_TRIFLE = 0.05  # of the gain


def optimum_error(utility: Utility, optimum: Optimum) -> Array:
    """For each parameter, by going out until the loss is surely worse than at θ.

    In a bowl of known curvature that happens at 2·_Z standard errors. Where the curvature is in
    doubt too it happens farther out, as in Fieller's interval for a ratio.
    """
    loss, theta = utility.loss, optimum.region.theta
    scatter = optimum.scatter * optimum.region.radius[:, None]
    stds = np.linalg.norm(scatter, axis=1)
    # How the other parameters follow when one is a deviation off.
    ways = scatter @ scatter.T / (stds[:, None] + 1e-300)
    ways, widths = np.vstack((ways, -ways)), np.full(2 * len(theta), loss.overconfidence)
    for _ in range(_WIDENINGS):
        z = np.vstack((theta, loss.space.project(theta + 2 * _Z * widths[:, None] * ways)))
        posterior = loss.at(z)
        (worse, std), skews = posterior.gaps(), loss.skew_covariance_root(posterior)
        worse += (penalty := utility.penalty(z)) - penalty[0]
        error = _Z * np.hypot(loss.overconfidence * std, np.linalg.norm(skews - skews[0], axis=1))
        short = (error / np.maximum(worse, error / _MOST_WIDENING + 1e-300))[1:]
        widths *= np.maximum(short, 1)
    return np.asarray(stds * widths.reshape(2, -1).max(axis=0))


def without_effect(utility: Utility, theta: Array, gain: float) -> tuple[Mask, Mask]:
    """Which bounded numbers show no effect anywhere, and which surely have none to speak of."""
    loss, space = utility.loss, utility.loss.space
    unseen, idle = ~space.active(theta), np.zeros(len(theta), dtype=bool)
    bounded = np.isfinite(space.high - space.low) & space.free & (space.choices == 0)
    rows = np.flatnonzero(bounded & ~unseen & ~space.constraints.matrix.any(axis=0))
    if not len(rows):
        return unseen, idle
    z = np.tile(theta, (len(rows), len(_PLACES), 1))
    low, high = space.low[rows, None], space.high[rows, None]
    z[np.arange(len(rows)), :, rows] = low + _PLACES * (high - low)
    z = np.vstack((theta, z.reshape(-1, len(theta))))
    worse, std = loss.at(z).gaps()
    worse += (penalty := utility.penalty(z)) - penalty[0]
    change, error = (
        e[1:].reshape(len(rows), -1) for e in (np.abs(worse), loss.overconfidence * std)
    )
    unseen[rows] = (change <= np.maximum(_SURE * error, 1e-9)).all(axis=1)
    idle[rows] = unseen[rows] & (change + error < _TRIFLE * gain).all(axis=1)
    return unseen, idle
