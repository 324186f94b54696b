"""What the objectives' surrogates say of many points at once."""

from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.fronts.model import FrontModel

_SURE_TO_WORK = 0.95


class Beliefs(NamedTuple):
    """A row for each point. A column for each objective, in its surrogate's warped units."""

    z: Array
    means: Array
    stds: Array
    shortfalls: Array  # how far it is from surely working and meeting the limits
    chances: Array  # that it does

    def take(self, rows: np.ndarray | list[int]) -> "Beliefs":
        return Beliefs._make(column[rows] for column in self)

    def joined(self, other: "Beliefs") -> "Beliefs":
        return Beliefs._make(map(np.concatenate, zip(self, other, strict=True)))


class Judge:
    def __init__(self, model: FrontModel) -> None:
        self.criteria, self.utilities = model.criteria, [each.utility for each in model.models]
        self.surrogates = [utility.loss for utility in self.utilities]

    def beliefs(self, z: Array) -> Beliefs:
        """A measured point's own readings have their say."""
        found = [utility.evidence.at(z) for utility in self.utilities]
        means, stds = np.transpose([(each.mean, each.std()) for each in found], (1, 2, 0))
        shortfalls, chances = np.zeros(len(z)), np.ones(len(z))
        for utility in self.utilities:
            if utility.constrained or len(utility.failed):
                shortfalls = np.maximum(shortfalls, utility.shortfalls(z, None))
                chances = np.minimum(chances, utility.chance_allowed(z))
            if len(utility.failed):  # no reading will confirm a row, so it must be among some
                doubtful = utility.chance_of_working(z) < _SURE_TO_WORK
                shortfalls[doubtful & (found[0].counts == 0)] = np.inf
        return Beliefs(z, means, stds, shortfalls, chances)

    def losses(self, means: Array, doubts: Array | float = 0.0) -> Array:
        """What is minimised, with the `doubts` counted against it, or if negative for it."""
        losses, doubts = np.empty_like(means), np.broadcast_to(doubts, means.shape)
        for k, (criterion, gp) in enumerate(zip(self.criteria, self.surrogates, strict=True)):
            losses[..., k] = gp.warp.inverse(means[..., k] + doubts[..., k])
            if criterion.target is not None:
                middle = gp.warp.inverse(means[..., k])
                miss, doubt = np.abs(middle - criterion.target), losses[..., k] - middle
                hoped = np.maximum(miss + doubt, 0)
                losses[..., k] = np.where(doubt > 0, np.hypot(miss, doubt), hoped)
        return losses

    def slopes(self, z: Array) -> Array:
        """Points × objectives × parameters, in the direction in which each gets worse."""
        slopes = []
        for criterion, gp in zip(self.criteria, self.surrogates, strict=True):
            mean, slope = gp.gradient(z)
            if criterion.target is not None:
                slope = slope * np.sign(gp.warp.inverse(mean) - criterion.target)[:, None]
            slopes.append(slope)
        return np.stack(slopes, axis=1)

    def estimates(self, beliefs: Beliefs) -> tuple[Array, Array]:
        """Means and standard errors in the readings' units: the objectives', then the limits'."""
        columns = list[Array]()
        for k, (criterion, gp) in enumerate(zip(self.criteria, self.surrogates, strict=True)):
            noise = 0.0 if gp.exact else gp.noise_std(gp.at(beliefs.z))
            error = np.hypot(beliefs.stds[:, k], gp.output.config.usual_discrepancy * noise)
            low, mean, high = gp.warp.inverse(beliefs.means[:, k] + np.outer((-2, 0, 2), error))
            columns.append(np.array((criterion.sign * mean, (high - low) / 4)))
        unknown = np.full((2, len(beliefs.z)), np.nan)
        columns += [
            each.estimates(beliefs.z) if each else unknown for each in self.utilities[0].metrics
        ]
        means, errors = np.transpose(columns, (1, 2, 0))
        return means, errors
