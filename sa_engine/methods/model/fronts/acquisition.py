"""What a reading at each of some points is worth to the front, given those that are pending."""

import numpy as np
from scipy.special import ndtri

from sa_engine.arrays import Array
from sa_engine.methods.model.acquisition import whitening
from sa_engine.methods.model.data import Rows
from sa_engine.methods.model.fronts.beliefs import Beliefs, Judge
from sa_engine.methods.model.fronts.evolving import Population
from sa_engine.methods.model.fronts.hypervolume import volumes
from sa_engine.methods.model.surrogate.gp import GaussianProcess

_DRAWS = 12
_MOST_PENDING = 64  # points
_TINY = 1e-100


class FrontAcquisition:
    """The points on offer begin with the `leaders`, which make the front as it is now estimated."""

    def __init__(
        self,
        judge: Judge,
        population: Population,
        offered: Beliefs,
        leaders: int,
        pending: Array,
        rng: np.random.Generator,
    ) -> None:
        self._judge, self._population, self._offered = judge, population, offered
        self._config, self._ways = judge.surrogates[0].output.config, population.ways
        self._doubts = [_Doubt(gp, offered.z, pending[-_MOST_PENDING:]) for gp in judge.surrogates]
        quantiles = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
        self._luck = np.column_stack([rng.permutation(quantiles) for _ in self._doubts])[:, None]
        self._rivals, self._held, self._regrets = self._questions(leaders, rng)

    def condition_on(self, row: int) -> None:
        for doubt in self._doubts:
            doubt.condition_on(row)

    def improvement(self) -> Array:
        """The hypervolume that a point may add to the estimated front, once it has been read.

        That is a knowledge gradient (Frazier et al., 2009) in which a reading moves only its point.
        """
        config, offered = self._config, self._offered
        variances, noises = np.transpose([(d.variance, d.noise) for d in self._doubts], (1, 2, 0))
        allowed = offered.shortfalls == 0
        if not allowed.any():  # first find a point that is
            return np.asarray(offered.chances * np.sqrt(variances / (variances + noises)).mean(1))
        moves = config.front_optimism * variances / np.sqrt(variances + noises)
        left = config.front_caution * np.sqrt(variances * noises / (variances + noises))
        now = self._volumes(offered.means, config.front_caution * np.sqrt(variances))
        gains = self._volumes(offered.means + moves * self._luck, left) - now[allowed].max(axis=0)
        return np.asarray(np.maximum(gains, 0).mean(axis=(0, 2)) * offered.chances)

    def information(self) -> Array:
        """How far a reading would settle whether rivals beat the front, by what is at stake.

        With noise that is often best learnt well away from the front, where slopes show.
        """
        offered, judge = self._offered, self._judge
        learnt, unknown = np.zeros((len(self._rivals), len(offered.z))), _TINY
        for k, (doubt, gp) in enumerate(zip(self._doubts, judge.surrogates, strict=True)):
            shared = doubt.covariance[self._rivals] - doubt.covariance[self._held]
            size = (
                gp.warp.stretch(offered.means[self._held, k]) / self._population.reference.extent[k]
            )
            learnt += (size[:, None] * shared) ** 2 / (doubt.variance + doubt.noise)
            rows = np.arange(len(shared))
            unknown += size**2 * np.abs(shared[rows, self._rivals] - shared[rows, self._held])
        working = judge.utilities[0].chance_of_working(offered.z)
        return np.asarray(self._regrets / unknown @ learnt * working)

    def _questions(self, leaders: int, rng: np.random.Generator) -> tuple[Rows, Rows, Array]:
        """By Thompson sampling: a rival, the leader that it beats in a direction, and by what."""
        offered = self._offered
        luck = np.stack([doubt.luck(rng) for doubt in self._doubts], axis=-1)
        drawn = self._volumes(offered.means + self._config.front_optimism * luck, 0.0)
        drawn[rng.random(drawn.shape[:2]) > offered.chances] = drawn.min()
        regrets = drawn.max(axis=1) - drawn[:, :leaders].max(axis=1)
        codes = drawn.argmax(axis=1) * leaders + drawn[:, :leaders].argmax(axis=1)
        distinct, which = np.unique(codes[regrets > 0], return_inverse=True)
        return *np.divmod(distinct, leaders), np.bincount(which, regrets[regrets > 0]).astype(float)

    def _volumes(self, means: Array, doubts: Array | float) -> Array:
        reaches = self._population.reference.reaches(self._judge.losses(means, doubts), self._ways)
        return volumes(reaches, len(self._doubts))


class _Doubt:
    """One surrogate's covariance at the points on offer. Pending readings narrow it."""

    def __init__(self, gp: GaussianProcess, z: Array, pending: Array) -> None:
        self._offered = offered = gp.at(z)
        self.covariance, self.noise = (
            offered.covariance(offered),
            gp.noise_std(offered) ** 2 + _TINY,
        )
        self._least = 1e-6 * np.abs(self.covariance.diagonal()) + _TINY
        if len(pending):
            out = gp.at(pending)
            whiten = whitening(out.covariance(out) + np.diag(gp.noise_std(out) ** 2), 0.0)
            shared = whiten @ out.covariance(offered)
            self.covariance -= shared.T @ shared

    @property
    def variance(self) -> Array:
        return np.maximum(self.covariance.diagonal(), self._least)

    def luck(self, rng: np.random.Generator) -> Array:
        """Draws × points, of the loss less its mean."""
        return (self._offered.sample(_DRAWS, rng) - self._offered.mean[:, None]).T

    def condition_on(self, row: int) -> None:
        shared = self.covariance[row] / np.sqrt(self.variance[row] + self.noise[row])
        self.covariance -= np.outer(shared, shared)
