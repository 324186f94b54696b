"""The recursion's pairs and its gain, from the surrogate's shape and the latest readings' noise.

A pair's *even part* is how far its mean lies above θ, and its *odd part* is half its difference.
"""

import math
from functools import cached_property

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.candidates import Candidates
from sa_engine.methods.model.memory import Pair, Recursion
from sa_engine.methods.model.objectives import Utility
from sa_engine.methods.model.optimum import Optimum
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.summary import forecasts

LATEST_PAIRS = 200  # that say how the readings scatter
_TRIED = 12  # directions in which each size is tried
_SIZES = 2.0 ** np.arange(-9, 0.1, 0.5)  # shares of the widest pair
_CLEARANCE, _NARROWEST = 0.8, 0.1  # of the way to a bound, and of the offset that was wanted


class Gains:
    """About the θ of `optimum`."""

    def __init__(
        self,
        pipeline: Pipeline,
        utility: Utility,
        optimum: Optimum,
        readings: int,
        rng: np.random.Generator,
    ) -> None:
        self._pipeline, self._utility, self.optimum, self._rng = pipeline, utility, optimum, rng
        self._config, self._space, self._loss = pipeline.config, pipeline.space, utility.loss
        self._theta, self._readings = optimum.region.theta, readings

    @cached_property
    def wanted_even(self) -> float:
        """With few readings for the parameters, only wider pairs steer θ in time."""
        config, p = self._config, len(self._theta)
        return self._noise * config.even_part * math.sqrt(1 + config.sweeps * p**2 / self._readings)

    def given_to(self, recursion: Recursion) -> Recursion | None:
        """None if no pairs would serve: nothing can move, or a limit or an edge is in the way."""
        config, theta, moves = self._config, self._theta, self._moves
        if not moves.any():
            return None
        offsets = self._offsets(_TRIED)
        self._size, even = self._sized(offsets)
        ends = self._ends(self._size * offsets).reshape(-1, len(theta))
        if not even or np.mean(self._utility.chance_allowed(ends)) < config.least_allowed:
            return None
        share = min(config.jitter * (even / self._noise) ** 2 / moves.sum(), config.most_share)
        self._gain = float(share / (2 * even))
        most = self._odd_parts[0]
        return recursion._replace(planned=theta, moves=moves, most=most, share=float(share))

    def pairs(self, count: int) -> list[Pair]:
        """For the recursion that it was `given_to`."""
        plus, minus = self._ends(self._size * self._offsets(max(count, _TRIED)))
        pairs = self._pipeline.placement.symmetric(plus, minus, self._rng)[:count]
        expected = forecasts(self._loss, [self._space.to_search(points) for points in pairs])
        return [Pair(*each, gain=self._gain) for each in zip(pairs, expected, strict=True)]

    @cached_property
    def _candidates(self) -> Candidates:
        return Candidates(self._pipeline, self._utility, self.optimum, self._rng)

    @cached_property
    def _moves(self) -> Array:
        space, theta = self._space, self._theta
        fine = space.narrowest(theta) < self._config.coarse * self.optimum.region.radius
        moves = self._candidates.numbers & space.active(theta) & fine & ~self.optimum.pressed
        return np.asarray(moves, dtype=float)

    def _sized(self, offsets: Array) -> tuple[float, float]:
        """A share of these, and the even part that it gives; 0 where the loss does not rise."""
        loss, theta = self._loss, self._theta
        ends = np.array([self._ends(size * offsets) for size in _SIZES])
        levels = loss.warp.inverse(loss.mean(ends.reshape(-1, len(theta))))
        level = loss.warp.inverse(self._utility.evidence.at(theta[None]).mean)
        evens = levels.reshape(len(_SIZES), -1).mean(axis=1) - level
        # Past the steepest part of a well's wall, a wider pair says less.
        slopes = evens / _SIZES
        felt = slopes[evens > 0.1 * min(self.wanted_even, evens.max())]
        if not len(felt):
            return 0.0, 0.0
        last = int(np.flatnonzero(slopes >= 0.8 * felt.max())[-1])
        rising = np.maximum.accumulate(evens)[: last + 1]
        even = min(self.wanted_even, float(rising[-1]))
        return float(np.interp(even, rising, _SIZES[: last + 1])), even

    @cached_property
    def _noise(self) -> float:
        """Of a reading in a pair, in its own units."""
        loss, there = self._loss, self._loss.at(self._theta[None])
        modelled = float((loss.unshared_noise_std(there) * loss.warp.stretch(there.mean))[0])
        return min(modelled, math.sqrt(2) * self._odd_parts[1])

    @cached_property
    def _odd_parts(self) -> tuple[float, float]:
        """Of the latest pairs: the most that one is believed, and their size under that cap."""
        data = self._loss.data
        first = data.pairs()[-LATEST_PAIRS:]
        odd = np.abs(data.values[first] - data.values[first + 1]) / 2
        most = 3 * float(np.median(odd[odd > 0])) if odd.any() else self._loss.warp.spread
        size = math.sqrt(np.sum(np.minimum(odd, most) ** 2) / max(1, len(odd)))
        return most, max(size, most / LATEST_PAIRS)

    def _offsets(self, count: int) -> Array:
        return self._candidates.rounded(count) * self._moves * self._config.widest

    def _ends(self, offsets: Array) -> Array:
        """Narrowed near a bound, so that pairs stay centred on θ while they can."""
        space, theta = self._space, self._theta
        wanted = np.sqrt(np.mean(offsets**2, axis=0)) + 1e-300
        room = _CLEARANCE * np.minimum(theta - space.low, space.high - theta)
        offsets = offsets * np.clip(room / wanted, _NARROWEST, 1)
        ends = np.array([self._loss.poles.moved(theta, side * offsets) for side in (1, -1)])
        return np.asarray(np.clip(ends, space.low, space.high))
