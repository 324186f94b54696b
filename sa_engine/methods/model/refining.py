"""Pairs for the trust region: those that best place the minimum."""

import math
from collections.abc import Sequence

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.acquisition import VarianceReduction
from sa_engine.methods.model.candidates import Candidates
from sa_engine.methods.model.geometry import coincide
from sa_engine.methods.model.objectives import Utility
from sa_engine.methods.model.optimum import Optimum
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.surrogate.gp import Posterior

_PARTNERS = 24  # candidates for the other end of a pair whose first is given


class Refiner:
    def __init__(
        self, pipeline: Pipeline, utility: Utility, optimum: Optimum, rng: np.random.Generator
    ) -> None:
        self._pipeline, self._utility, self._optimum, self._rng = pipeline, utility, optimum, rng
        self.minimizers = optimum.region.theta[None]  # θ, and those sampled for the last choice

    def choose(
        self, firsts: Sequence[Array | None], pending: Array, stands: Array | None, failing: int
    ) -> list[Array | None]:
        """A pair for each of `firsts`, which is its first point if given; None if there is none."""
        utility, config, rng = self._utility, self._pipeline.config, self._rng
        candidates = Candidates(self._pipeline, utility, self._optimum, rng)
        minimizers = candidates.minimizers()
        self.minimizers = minimizers.z
        pairs = candidates.pairs(minimizers.z[1:], config.candidates + 4 * len(firsts), failing)
        pairs, groups, wanted = self._usable(pairs, firsts, stands)
        if not len(pairs):
            return [None] * len(firsts)
        z = self._pipeline.space.to_search(pairs.reshape(-1, pairs.shape[-1]))
        posterior = utility.loss.at(z)
        acquisitions = self._acquisitions(minimizers, posterior)
        if len(pending):
            for _, acquisition in acquisitions:
                acquisition.condition_on_pending(pending)
        working = utility.chance_of_working(z).reshape(-1, 2).prod(axis=1)
        chosen: list[Array | None] = []
        at_once = math.ceil(len(wanted) / config.greedy_rounds)
        for start in range(0, len(wanted), at_once):
            values = sum(weight * acquisition.values() for weight, acquisition in acquisitions)
            values, taken = np.nan_to_num(working * values), []
            for group in wanted[start : start + at_once]:
                taken.append(best := int(np.where(groups == group, values, -np.inf).argmax()))
                chosen.append(pairs[best] if groups[best] == group else None)
                groups[best] = -1
            for _, acquisition in acquisitions if len(chosen) < len(wanted) else ():
                acquisition.condition_on_candidates(taken)
        return chosen

    def _usable(
        self, free: Array, firsts: Sequence[Array | None], stands: Array | None
    ) -> tuple[Array, np.ndarray, list[int]]:
        """Pairs, the group of each, and the group that each of `firsts` wants."""
        space, placement, loss = self._pipeline.space, self._pipeline.placement, self._utility.loss
        given = {first.tobytes(): first for first in firsts if first is not None}
        parts = [free]
        for first in given.values():
            count = _PARTNERS + len(firsts)
            partners = free[self._rng.integers(len(free), size=count), 1]
            parts.append(np.stack((np.tile(space.nearest(first), (count, 1)), partners), axis=1))
        groups = np.repeat(np.arange(len(parts)), list(map(len, parts)))
        pairs = placement.reached(np.concatenate(parts), stands)
        usable = (pairs[:, 0] != pairs[:, 1]).any(axis=1) & placement.allows(pairs, stands)
        # Nothing is learnt by measuring a point again.
        if loss.exact and (space.grid is not None or loss.output.exact):
            z = space.to_search(pairs.reshape(-1, pairs.shape[-1]))
            known = coincide(
                space, z, loss.data.points[loss.is_full(loss.data)], loss.output.scale
            ).any(axis=1)
            repeats = known.reshape(-1, 2) & np.column_stack((groups == 0, groups >= 0))
            usable &= ~repeats.any(axis=1)
        wanted = [0 if z is None else 1 + list(given).index(z.tobytes()) for z in firsts]
        return pairs[usable], groups[usable], wanted

    def _acquisitions(
        self, minimizers: Posterior, pairs: Posterior
    ) -> list[tuple[float, VarianceReduction]]:
        """The loss's; and each constraint's, weighted by its price where it may bind."""
        found = [(1.0, VarianceReduction(minimizers, pairs))]
        prices = self._optimum.prices**self._pipeline.config.question_power
        for (gp, side, bound), price in zip(self._utility.constraints, prices, strict=False):
            there = gp.at(minimizers.z)
            binds = np.mean(side * (there.mean - bound) > -3 * np.sqrt(there.variance()))
            found.append((price * binds, VarianceReduction(there, gp.at(pairs.z), levels=True)))
        return found
