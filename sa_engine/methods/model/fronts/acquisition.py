"""What a reading is worth to the front: the hypervolume that it is expected to add to the estimate.

That is a knowledge gradient (Frazier et al., 2009) in which a reading moves only its own point.
Pending points are taken to read as expected, so they only narrow the doubt around them.
"""

import numpy as np
from scipy.special import ndtri

from sa_engine.arrays import Array
from sa_engine.methods.model.acquisition import whitening
from sa_engine.methods.model.fronts.beliefs import Beliefs, Judge
from sa_engine.methods.model.fronts.evolving import Population
from sa_engine.methods.model.fronts.hypervolume import volumes
from sa_engine.methods.model.surrogate.gp import GaussianProcess

_DRAWS = 16
_MOST_PENDING = 64


class HypervolumeImprovement:
    def __init__(
        self, judge: Judge, population: Population, offered: Beliefs, rng: np.random.Generator
    ) -> None:
        self._judge, self._population, self._offered = judge, population, offered
        self._config, count = judge.surrogates[0].output.config, len(judge.criteria)
        self._doubts = [_Doubt(gp, offered.z) for gp in judge.surrogates]
        quantiles = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
        self._luck = np.column_stack([rng.permutation(quantiles) for _ in range(count)])[:, None]
        self._reached = population.reaches(population.beliefs, population.ways).max(axis=0)

    def condition_on_pending(self, z: Array) -> None:
        for doubt in self._doubts if len(z) else ():
            doubt.condition_on(z[-_MOST_PENDING:])

    def values(self) -> Array:
        config, offered, population = self._config, self._offered, self._population
        variances, noises = np.transpose([(d.variance, d.noise) for d in self._doubts], (1, 2, 0))
        if (population.beliefs.shortfalls > 0).all():  # first find a point that is allowed
            return np.asarray(offered.chances * np.sqrt(variances / (variances + noises)).mean(1))
        moves = config.front_optimism * variances / np.sqrt(variances + noises)
        left = config.front_caution * np.sqrt(variances * noises / (variances + noises))
        now = self._volumes(offered.means, config.front_caution * np.sqrt(variances))
        floor = volumes(self._reached, len(self._doubts))
        floor = np.maximum(floor, now[offered.shortfalls == 0].max(axis=0, initial=-np.inf))
        gains = self._volumes(offered.means + moves * self._luck, left) - floor
        return np.asarray(np.maximum(gains, 0).mean(axis=(0, 2)) * offered.chances)

    def _volumes(self, means: Array, doubts: Array) -> Array:
        reference, ways = self._population.reference, self._population.ways
        return volumes(reference.reaches(self._judge.losses(means, doubts), ways), ways.shape[1])


class _Doubt:
    """One surrogate's variance at the points on offer, as pending readings narrow it."""

    def __init__(self, gp: GaussianProcess, z: Array) -> None:
        self._gp, self._offered = gp, gp.at(z)
        self._prior = self._offered.variance()
        self.variance, self.noise = self._prior + 1e-100, gp.noise_std(self._offered) ** 2 + 1e-100
        self._pending = self._offered[:0]

    def condition_on(self, z: Array) -> None:
        gp = self._gp
        self._pending = pending = self._pending.joined(gp.at(z))[-_MOST_PENDING:]
        covariance = pending.covariance(pending) + np.diag(gp.noise_std(pending) ** 2)
        shared = whitening(covariance, 0.0) @ pending.covariance(self._offered)
        self.variance = np.maximum(
            self._prior - (shared**2).sum(axis=0), 1e-6 * self._prior + 1e-100
        )
