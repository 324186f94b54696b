"""Which pairs to measure next: those that best tell θ from the places where the optimum may be."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.special import expit

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.descent import settable
from sa_engine.methods.model.landscape import VIOLATION, Landscape
from sa_engine.methods.model.lookahead import WEIGHT_POWER, Lookahead
from sa_engine.methods.model.optimum import Optimum
from sa_engine.methods.model.pairs import mutated, placed, reachable
from sa_engine.methods.model.posterior import Belief
from sa_engine.problem.perturbations import Perturbation

_NEWTON_RIVALS = 12
_CLOUD = 140  # points among which each draw from the posterior picks its lowest
_CANDIDATES = 80
_WIDEST = 0.5  # offset, as a share of the trust region
_TURNED = 0.55  # the share of offsets that follow the Hessian's axes
_WIDE = 0.08  # the share of pairs that are wide whatever the model thinks, in case it is wrong
_DRAWS = 40


class _Style(NamedTuple):
    narrowest: float  # offset, as a share of the trust region
    closes_in: bool  # whether narrower ones follow as θ becomes that sure
    narrow: float  # the share of pairs that are narrow whatever the model thinks
    centred: float  # the share of pairs about θ
    aversion: float  # to pairs that will read badly


_SEARCHING = _Style(narrowest=0.05, closes_in=True, narrow=0.05, centred=0.5, aversion=0.7)
# Only a wide pair about θ shows at once that the optimum has moved.
_TRACKING = _Style(narrowest=0.4, closes_in=False, narrow=0.0, centred=1.0, aversion=0.0)


class Wishes(NamedTuple):
    pairs: int
    in_flight: Array  # in search coordinates, two rows a pair
    visit: Array | None  # an end of the first pair
    last: Array | None  # see `placed`
    failing: int  # trials in a row


class Designer:
    def __init__(
        self,
        land: Landscape,
        optimum: Optimum,
        perturbation: Perturbation,
        rng: np.random.Generator,
    ) -> None:
        self._land, self._optimum, self._perturbation, self._rng = land, optimum, perturbation, rng
        self._space = space = land.loss.sample.space
        self._theta, self._low, self._high, reach, axes, curvatures, scatter, _ = optimum
        # Two shapes for offsets: the kernel's lengths, and that in which the loss looks round.
        lengths = land.loss.frame.unit * np.exp(land.loss.hyper.lengths) / reach
        self._poles = poles = land.loss.poles
        lengths *= poles.way(self._theta) / poles.way(land.loss.frame.centre)
        self._numbers = space.free & (space.choices == 0)
        self._upright = reach * self._numbers
        self._upright[self._numbers] *= np.clip(_relative(lengths[self._numbers]), 0.02, 3)
        self._round = (axes * np.minimum(_relative(curvatures**-0.5), 5)) @ axes.T * reach
        self._turns = perturbation.moments(len(reach)).upsilon > 0  # `axis` moves one at a time
        doubt = math.sqrt(np.sum(scatter**2) / max(1, len(curvatures)))
        self._style = style = _TRACKING if land.loss.sample.tracking else _SEARCHING
        self._narrowest = style.narrowest / math.sqrt(len(reach))
        if style.closes_in:
            self._narrowest = min(max(doubt / 2, 1e-6), self._narrowest)

    def choose(self, wishes: Wishes) -> tuple[Array, Belief]:
        """The pairs in the user's units, and the loss there. There may be fewer than wished."""
        land, rivals = self._land, self._rivals()
        pairs, visiting = self._candidates(rivals.z[1:], wishes)
        z = self._space.to_search(pairs.reshape(-1, len(self._theta)))
        candidates = land.loss.at(z)
        looks = [(1.0, Lookahead(rivals, candidates))]
        for wall, price in zip(land.walls, self._optimum.prices, strict=False):
            there = wall.metric.at(rivals.z)
            unsure = np.abs(there.mean - wall.bound) < 3 * np.sqrt(there.variance())
            beyond = wall.side * (there.mean - wall.bound) > 0
            weight = price**WEIGHT_POWER * np.mean(unsure | beyond)
            looks.append((weight, Lookahead(there, wall.metric.at(z), levels=True)))
        # The model is least to be trusted where the loss is bad.
        worse = candidates.mean.reshape(-1, 2).mean(axis=1) - rivals.mean[0]
        appeal = 1 / (1 + self._style.aversion * np.maximum(worse, 0))
        if land.edge:
            appeal *= expit(land.edge.margin(z)).reshape(-1, 2).prod(axis=1)
        if len(wishes.in_flight):
            for _, look in looks:
                look.suppose_flying(wishes.in_flight)
        widths = np.linalg.norm((z[::2] - z[1::2]) / self._optimum.reach, axis=1)
        chosen: list[int] = []
        for turn in range(min(wishes.pairs, len(pairs))):
            for _, look in looks if chosen else ():
                look.suppose_candidate(chosen[-1])
            worth = np.nan_to_num(appeal * sum(weight * look.worth() for weight, look in looks))
            if not turn and visiting.any():
                worth[~visiting] = -1
            elif (luck := self._rng.random()) < _WIDE:
                worth[widths < np.quantile(widths, 0.88)] = -1
            elif luck > 1 - self._style.narrow:
                worth[widths > np.quantile(widths, 0.35)] = -1
            worth[chosen] = -2
            chosen.append(int(worth.argmax()))
        return pairs[chosen], candidates[(2 * np.array(chosen, int)[:, None] + (0, 1)).ravel()]

    def _rivals(self) -> Belief:
        """θ, then places where the optimum may be: by Newton's rule, and by Thompson's."""
        land, space, rng, theta = self._land, self._space, self._rng, self._theta
        scatter, direct = self._optimum.scatter, _NEWTON_RIVALS
        newton = (
            rng.standard_normal((direct + 24, scatter.shape[1])) @ scatter.T * self._optimum.reach
        )
        offsets = np.vstack((newton, self._offsets(_CLOUD - 24, self._narrowest / 2, 1.0)))
        cloud = theta + space.along(theta, self._poles.moved(theta, offsets) - theta)
        cloud[len(newton) :] = mutated(space, cloud[len(newton) :], 1.5, rng)
        cloud = np.clip(cloud, self._low, self._high)
        cloud = np.vstack(
            (theta, space.project(cloud) if space.constrained else settable(space, cloud))
        )
        belief = land.loss.at(cloud)
        drawn = slice(1 + direct, None)
        merits = _draws(belief[drawn], rng)
        for wall in land.walls:
            beyond = wall.side * (_draws(wall.metric.at(cloud[drawn]), rng) - wall.bound)
            merits += VIOLATION * np.maximum(beyond, 0)
        if land.edge:
            merits += VIOLATION * (land.edge.margin(cloud[drawn]) < 0)[:, None]
        return belief[np.concatenate((np.arange(1 + direct), 1 + direct + merits.argmin(axis=0)))]

    def _offsets(self, count: int, least: float, most: float) -> Array:
        rng = self._rng
        v = self._perturbation.draw(rng, (count, len(self._theta)))
        turned = rng.random((count, 1)) < _TURNED * self._turns
        shaped = np.where(turned, v @ self._round, v * self._upright)
        return shaped * np.exp(rng.uniform(math.log(least), math.log(most), (count, 1)))

    def _candidates(self, rivals: Array, wishes: Wishes) -> tuple[Array, Mask]:
        """Pairs about θ or a rival, or with an end at one; and which have an end at the visit."""
        space, rng, theta, count = (
            self._space,
            self._rng,
            self._theta,
            _CANDIDATES + 4 * wishes.pairs,
        )
        halves = self._offsets(count, self._narrowest, _WIDEST)
        rival, kind = rivals[rng.integers(len(rivals), size=count)], rng.random((count, 1))
        toward = (
            self._poles.straightened(rival - theta, theta)
            * rng.uniform(1, 2.5, (count, 1))
            * self._numbers
        )
        aimed = (kind < 0.15) & toward.any(axis=1, keepdims=True) & self._turns
        halves = np.where(aimed, toward, halves)
        centres = np.where(kind < self._style.centred, theta, rival)
        plus, minus = (self._poles.moved(centres, side * halves) for side in (1, -1))
        plus, minus = np.where(
            kind > 0.9,
            (np.broadcast_to(theta, plus.shape), self._poles.moved(theta, -2 * halves)),
            (plus, minus),
        )
        centres, halves, room = (plus + minus) / 2, (plus - minus) / 2, (self._high - self._low) / 2
        halves = np.clip(halves, -room, room)
        centres = np.clip(centres, self._low + np.abs(halves), self._high - np.abs(halves))
        plus, minus = centres + halves, centres - halves
        minus = mutated(space, np.where(space.choices & (kind > 0.5), theta, minus), 0.7, rng)
        visiting = np.zeros(count, dtype=bool)
        if (visit := wishes.visit) is not None:
            visiting[: count // 4] = True
            plus[visiting], minus[visiting] = visit, space.project(visit + 2 * halves[visiting])
        if wishes.failing > 1:  # back toward what has worked, until something does again
            safe, share = self._land.best_measured(), 0.5 ** (1 + wishes.failing % 4)
            plus, minus = (
                np.where(space.choices, safe, safe + share * (z - safe)) for z in (plus, minus)
            )
        pairs = placed(space, plus, minus, wishes.last, rng)
        usable = (pairs[:, 0] != pairs[:, 1]).any(axis=1)
        if wishes.last is not None:
            usable &= reachable(space, pairs, wishes.last)
        return pairs[usable], visiting[usable]


def _draws(belief: Belief, rng: np.random.Generator) -> Array:
    """A column for each draw from the posterior, whose covariance may be singular."""
    factor, order, rank, _ = lapack.dpstrf(belief.covariance(belief), lower=1)
    draws = np.tile(belief.mean[:, None], _DRAWS)
    draws[order - 1] += np.tril(factor)[:, :rank] @ rng.standard_normal((rank, _DRAWS))
    return draws


def _relative(values: Array) -> Array:
    """Over their geometric mean."""
    return values / math.exp(np.log(values).sum() / max(1, len(values)))
