"""Within the trust region: where the minimum may be, and the pairs that might be measured."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.geometry import mutated, settable
from sa_engine.methods.model.objectives import Utility
from sa_engine.methods.model.optimum import Optimum
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.surrogate.gp import Posterior

_NEWTON_IN_CLOUD = 24
_FROM_THETA = 0.1  # the share of the pairs that have θ as one end


class Candidates:
    def __init__(
        self, pipeline: Pipeline, utility: Utility, optimum: Optimum, rng: np.random.Generator
    ) -> None:
        self._pipeline, self._utility, self._optimum, self._rng = pipeline, utility, optimum, rng
        self._config, self._space = config, space = pipeline.config, pipeline.space
        (self._theta, self._low, self._high, radius, _), axes, curvatures, scatter, *_ = optimum
        # Two shapes for offsets: the length scales', and that in which the loss looks round.
        loss = utility.loss
        lengths = loss.frame.unit * np.exp(loss.hyper.log_length_scales) / radius
        self._poles = poles = loss.poles
        lengths *= poles.way(self._theta) / poles.way(loss.frame.centre)
        self.numbers = space.free & (space.choices == 0)
        self._upright = radius * self.numbers
        self._upright[self.numbers] *= np.clip(_relative(lengths[self.numbers]), 0.02, 3)
        self._round = (axes * np.minimum(_relative(curvatures**-0.5), 5)) @ axes.T * radius
        # The perturbation `axis` moves one parameter at a time.
        self._rotates = pipeline.perturbation.moments(len(radius)).upsilon > 0
        self._narrowest = config.narrowest / math.sqrt(len(radius))
        if config.closes_in:
            spread = math.sqrt(np.sum(scatter**2) / max(1, len(curvatures)))
            self._narrowest = min(max(spread / 2, 1e-6), self._narrowest)

    def minimizers(self) -> Posterior:
        """θ, then sampled minimizers: by Newton's rule, and by Thompson sampling over a cloud."""
        utility, config, space, rng = self._utility, self._config, self._space, self._rng
        theta, scatter, direct = self._theta, self._optimum.scatter, config.newton_minimizers
        newton = rng.standard_normal((direct + _NEWTON_IN_CLOUD, scatter.shape[1])) @ scatter.T
        others = self._offsets(config.thompson_cloud - _NEWTON_IN_CLOUD, self._narrowest / 2, 1.0)
        offsets = np.vstack((newton * self._optimum.region.radius, others))
        cloud = theta + space.along(theta, self._poles.moved(theta, offsets) - theta)
        cloud[len(newton) :] = mutated(space, cloud[len(newton) :], 1.5, rng)
        cloud = np.clip(cloud, self._low, self._high)
        cloud = space.project(cloud) if space.constrained else settable(space, cloud)
        posterior = utility.loss.at(np.vstack((theta, cloud)))
        drawn, count = posterior[1 + direct :], config.thompson_minimizers
        merits = drawn.sample(count, rng)
        for gp, side, bound in utility.constraints:
            beyond = side * (gp.at(drawn.z).sample(count, rng) - bound)
            merits += config.violation_price * np.maximum(beyond, 0)
        merits += config.violation_price * (utility.chance_of_working(drawn.z) < 0.5)[:, None]
        return posterior[np.append(np.arange(1 + direct), 1 + direct + merits.argmin(axis=0))]

    def pairs(self, minimizers: Array, count: int, failing: int) -> Array:
        """About θ or a minimizer, or from θ. `failing` trials in a row draw them back."""
        config, space, rng, theta = self._config, self._space, self._rng, self._theta
        halves = self._offsets(count, self._narrowest, config.widest)
        rivals, kind = minimizers[rng.integers(len(minimizers), size=count)], rng.random((count, 1))
        centres = np.where(kind < config.centred_share, theta, rivals)
        plus, minus = (self._poles.moved(centres, side * halves) for side in (1, -1))
        from_theta = np.broadcast_to(theta, plus.shape), self._poles.moved(theta, -2 * halves)
        plus, minus = np.where(kind > 1 - _FROM_THETA, from_theta, (plus, minus))
        centres, halves, room = (plus + minus) / 2, (plus - minus) / 2, (self._high - self._low) / 2
        halves = np.clip(halves, -room, room)
        centres = np.clip(centres, self._low + np.abs(halves), self._high - np.abs(halves))
        plus, minus = centres + halves, centres - halves
        minus = mutated(space, np.where(space.choices & (kind > 0.5), theta, minus), 0.7, rng)
        if failing > 1:
            safe, share = self._utility.ranked[0][0], 0.5 ** (1 + failing % 4)
            plus, minus = (
                np.where(space.choices, safe, safe + share * (z - safe)) for z in (plus, minus)
            )
        return self._pipeline.placement.symmetric(plus, minus, rng)

    def rounded(self, count: int) -> Array:
        """Offsets as wide as the radius, over which the loss rises alike."""
        v = self._pipeline.perturbation.draw(self._rng, (count, len(self._theta)))
        return v @ self._round if self._rotates else v * self._upright

    def _offsets(self, count: int, least: float, most: float) -> Array:
        rng = self._rng
        v = self._pipeline.perturbation.draw(rng, (count, len(self._theta)))
        rotated = rng.random((count, 1)) < self._config.rotated_share * self._rotates
        shaped = np.where(rotated, v @ self._round, v * self._upright)
        return shaped * np.exp(rng.uniform(math.log(least), math.log(most), (count, 1)))


def _relative(values: Array) -> Array:
    """Over their geometric mean."""
    return values / math.exp(np.log(values).sum() / max(1, len(values)))
