"""Estimates at measured points, where a point's own readings outrank the surrogate.

The true loss is the surrogate's plus a discrepancy (Kennedy and O'Hagan, 2001), which kinks, cliffs
and narrow wells make large. Only readings at the very point can show it, and as far as they
disagree with the surrogate by more than their noise, they win: a James–Stein rule.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.geometry import coincide
from sa_engine.methods.model.surrogate.gp import GaussianProcess, Posterior
from sa_engine.methods.protocol import Estimate

_NOISE_PRIOR = 4  # readings that the surrogate's noise counts for, beside a point's own scatter
_TINY, _ROUNDING = 1e-200, 1e-30


class Assessment(NamedTuple):
    """Of some points, in warped units."""

    posterior: Posterior
    counts: Array  # of their own readings
    misses: Array  # by how much the mean of those lies above the surrogate
    own_variance: Array  # of that mean
    weights: Array  # of the misses

    @property
    def mean(self) -> Array:
        return self.posterior.mean + self.weights * self.misses

    def std(self) -> Array:
        sizes = self.posterior.gp.size_variance(self.posterior.mean)
        return np.sqrt(self._mixed(self.posterior.variance()) + sizes)

    def std_against(self, row: int) -> Array:
        """Of each point's loss less that of one of them."""
        w, variance = self.weights, self.posterior.variance()
        shared = self.posterior.covariance(self.posterior[row : row + 1])[:, 0]
        each, inflation = self._mixed(variance), self.posterior.gp.overconfidence**2
        total = each + each[row] - 2 * inflation * (1 - w) * (1 - w[row]) * shared
        total[row] = 0
        return np.asarray(np.sqrt(np.maximum(total, 0)))

    def _mixed(self, variance: Array) -> Array:
        w, inflation = self.weights, self.posterior.gp.overconfidence**2
        return np.asarray((1 - w) ** 2 * inflation * variance + w * (2 - w) * self.own_variance)


class Evidence:
    def __init__(self, gp: GaussianProcess) -> None:
        self.gp, self._config = gp, gp.output.config
        self._points = np.vstack((gp.data.points, gp.beyond.points))
        self._full = np.append(gp.is_full(gp.data), gp.is_full(gp.beyond))
        self._points[~self._full] = np.nan  # a cheap run vouches for no point
        far = gp.warp.forward(gp.beyond.values) - gp.mean(gp.beyond.points)
        self._residuals = np.append(gp.residuals, far)
        stds = np.append(gp.noise_stds, np.full(len(far), gp.noise_stds.max()))
        self._precisions = 1 / (stds**2 + _ROUNDING)
        self._sites = np.append(gp.data.sites, gp.beyond.sites)
        self._far = (
            np.arange(len(self._points)) >= gp.data.size
        )  # the surrogate knows nothing there
        self._wild = np.append(gp.outliers > 0, np.ones(len(far), dtype=bool))
        # A wild reading counts only against a point, and only until that has a sound one.
        sound = np.bincount(self._sites, ~self._wild)[self._sites] > 0
        against = (self._residuals > 0) | self._far
        self._promised = (np.append(gp.data.keys, gp.beyond.keys) >= 0) & gp.output.exact
        sure = ~self._wild | (self._promised & gp.exact)  # it will never be measured again
        self._counted = (sure | (~sound & against)) & self._full & self._config.confirms

    def at(self, z: Array) -> Assessment:
        gp, posterior = self.gp, self.gp.at(z)
        own = coincide(gp.space, z, self._points, gp.output.scale) & self._counted
        counts, precisions = own.sum(axis=1).astype(float), own * self._precisions
        total = np.maximum(precisions.sum(axis=1), _TINY)
        misses = precisions @ self._residuals / total
        squares = (precisions * np.where(own, self._residuals - misses[:, None], 0) ** 2).sum(1)
        scatter = (_NOISE_PRIOR + squares) / (_NOISE_PRIOR + np.maximum(counts - 1, 0))
        variances = np.where(counts, scatter / total, 0) * (not gp.exact)
        # The luckiest of many single readings is lucky indeed.
        luck = 2 * np.log(len(self._points)) / np.maximum(counts, 1) ** 2
        luck = np.maximum(luck, self._usual_luck * (counts == 1)) * (misses < 0)
        by_chance = (self._config.contradiction**2 + luck) * variances
        weights = np.maximum(1 - by_chance / np.maximum(misses**2, _TINY), 0) * (counts > 0)
        weights *= not gp.averages  # one instance may well depart from the mean
        weights[(own & self._far).any(axis=1)] = 1
        return Assessment(posterior, counts, misses, variances, weights)

    @cached_property
    def _usual_luck(self) -> float:
        """In variances: what several readings have had. Heavy tails give far more than 2·log n."""
        size, few = self.gp.data.size, self._config.usual_luck
        lucks = np.sort((np.minimum(self._residuals, 0) ** 2 * self._precisions)[:size])
        return float(lucks[-int(few)]) if size >= few else 0.0

    def contenders(self, most: int) -> Array:
        """The measured points that are best by the surrogate, and by their own readings."""
        gp = self.gp
        _, first, which = np.unique(gp.data.sites, return_index=True, return_inverse=True)
        counted = self._counted[: gp.data.size]
        read = np.bincount(which, gp.residuals * counted) / np.maximum(
            np.bincount(which, counted), 1
        )
        active = np.unique(which[gp.active])
        first, read = first[active], read[active]
        by_level, by_reading = (np.argsort(gp.levels[first] + each) for each in (0, read))
        rows = dict.fromkeys([*by_level[:most].tolist(), *by_reading[: 1 + most // 4].tolist()])
        return gp.data.points[first[list(rows)]]

    def lucky(self) -> tuple[Dataset, Dataset]:
        """Wild readings that are better than any level: those not measured again, and the rest."""
        gp = self.gp
        lucky = (gp.outliers > 0) & (gp.levels + gp.residuals < gp.least)
        lucky &= (self._full & ~self._promised)[: gp.data.size] & self._config.confirms
        return gp.data.take(lucky & ~gp.repeated), gp.data.take(lucky & gp.repeated)

    def has_repeated_at(self, z: Array) -> bool:
        gp = self.gp
        repeated = self._points[: gp.data.size][gp.repeated | gp.output.exact]
        return bool(coincide(gp.space, z[None], repeated, gp.output.scale).any())

    def is_sound_at(self, z: Array) -> bool:
        """Whether a reading at this point agrees with the others, or is beyond their range."""
        own = coincide(self.gp.space, z[None], self._points, self.gp.output.scale)[0]
        return bool((own & ~self._wild).any() or own[self.gp.data.size :].any())

    def error_around(self, z: Array, neighbours: int) -> float:
        """How far off it is at the nearest readings, each left out in turn; ∞ if one is wild."""
        features = self.gp.features
        distances = ((features(self._points) - features(z[None])) ** 2).sum(axis=1)
        nearest = distances.argsort()[:neighbours]
        if self._wild[nearest].any():
            return np.inf
        return float(np.abs(self.gp.leave_one_out_errors(nearest)).max())

    def estimate(self, z: Array) -> Estimate:
        """At one point, in the readings' units, with an error that allows for a discrepancy."""
        gp, config, found = self.gp, self._config, self.at(z[None])
        count, miss, own = (float(each[0]) for each in found[1:4])
        if (
            count
            and len(read := self._values_at(z))
            and (gp.exact or read.min() > gp.frame.ceiling)
        ):
            return self._from_readings(read)
        noise, variance = (
            float(each[0])
            for each in (gp.noise_std(found.posterior) ** 2, found.posterior.variance())
        )
        noise, own = (each * self._noise_inflation() for each in (noise, own))
        discrepancy = config.discrepancy**2 * noise + max(miss**2 - own, 0)
        w = discrepancy / (discrepancy + own + _TINY) * (count > 0 and not gp.averages)
        modelled = gp.overconfidence**2 * variance + config.usual_discrepancy**2 * noise
        modelled += float(np.sum(gp.size_variance(found.posterior.mean)))
        error = np.sqrt((1 - w) ** 2 * modelled + w * w * own + 2 * w * (1 - w) * variance)
        mean = found.posterior.mean + w * miss
        low, middle, high = gp.warp.inverse(mean + np.array((-2, 0, 2)) * error).tolist()
        return Estimate(middle, (high - low) / 4)

    def _noise_inflation(self) -> float:
        """Of its variance. A surrogate takes some noise for signal, and repeats show how much."""
        gp, (later, earlier) = self.gp, self.gp.data.repeats()
        apart = gp.residuals[later] - gp.residuals[earlier]
        squares = apart**2 * (0.5 * self._precisions[later])
        shown = (2 + np.minimum(squares, self._config.most_surprise).sum()) / (2 + len(later))
        return max(gp.overconfidence, float(shown))

    def _values_at(self, z: Array) -> Array:
        gp = self.gp
        own = coincide(gp.space, z[None], self._points, gp.output.scale)[0]
        return np.asarray(np.append(gp.data.values, gp.beyond.values)[own])

    def _from_readings(self, read: Array) -> Estimate:
        gp = self.gp
        if gp.exact:
            return Estimate(float(read[0]), 0.0)
        if len(read) > 1:  # widened, since a few may agree by chance
            scatter = float(read.std(ddof=1)) * (1 + 3 / len(read))
        else:  # as noisy, for its height, as the worst reading that the surrogate keeps
            worst, least = gp.at(gp.data.points[[gp.data.values.argmax()]]), gp.data.values.min()
            noise = float((gp.noise_std(worst) * gp.warp.stretch(worst.mean))[0])
            scatter = noise * float((read[0] - least) / (gp.data.values.max() - least + _TINY))
        return Estimate(float(read.mean()), scatter / len(read) ** 0.5)
