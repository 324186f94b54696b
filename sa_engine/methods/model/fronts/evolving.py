"""The surrogates' front, found by a population that breeds from the best in each direction."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.fronts.beliefs import Beliefs, Judge
from sa_engine.methods.model.fronts.hypervolume import Reference, directions
from sa_engine.methods.model.geometry import displacement, settable
from sa_engine.methods.model.pipeline import Pipeline

_CHILDREN = 60  # of each kind, in a generation
_SHORTEST, _LONGEST = 0.003, 0.6  # steps, in units of the readings' extent
_BALANCING_ROUNDS = 12
_BARRED = 1e6  # far below any reach


class Population:
    """`beliefs` holds every point that it has looked at."""

    def __init__(
        self, pipeline: Pipeline, judge: Judge, seeds: Array, rng: np.random.Generator
    ) -> None:
        self._pipeline, self._judge, self._rng = pipeline, judge, rng
        self._config, self._space, gp = pipeline.config, pipeline.space, judge.surrogates[0]
        measured = self._space.project(gp.active_points)
        self._centre, self._unit = np.median(measured, axis=0), gp.frame.unit
        # Where it may not go anywhere, it goes a step beyond what has been measured.
        reach = np.where(pipeline.roams | (self._space.choices > 0), np.inf, pipeline.scale)
        self._ends = measured.min(axis=0) - reach, measured.max(axis=0) + reach
        self.beliefs = self._judged(measured)
        self._usual = np.median(judge.losses(self.beliefs.means), axis=0)
        drawn = pipeline.box.draw(self._centre, self._config.box_cloud // 2, rng)
        self.beliefs = self.beliefs.joined(self._judged(np.vstack((seeds, drawn))))
        self.ways = directions(len(judge.criteria), self._config.front_directions, rng.random())
        self.reference = self._referred()

    def _judged(self, z: Array) -> Beliefs:
        z = settable(self._space, np.clip(z, *self._ends))
        return self._judge.beliefs(np.unique(z, axis=0))

    def cautious(self, beliefs: Beliefs) -> Array:
        """Their losses, with the doubt counted against them."""
        return self._judge.losses(beliefs.means, self._config.front_caution * beliefs.stds)

    def reaches(self, beliefs: Beliefs, ways: Array) -> Array:
        """A point that may break a limit comes after all that do not, by how far it may."""
        barred = np.minimum(beliefs.shortfalls, _BARRED)[:, None]
        reaches = self.reference.reaches(self.cautious(beliefs), ways)
        return np.where(barred > 0, -_BARRED * (1 + barred) + reaches.clip(-1, 1), reaches)

    def _referred(self) -> Reference:
        beliefs = self.beliefs
        allowed = beliefs.shortfalls == beliefs.shortfalls.min()
        return Reference.of(self.cautious(beliefs.take(allowed)), self._usual, self._config)

    def leaders(self) -> Beliefs:
        """The best in each direction, and in each objective."""
        beliefs = self.beliefs
        best = self.reaches(beliefs, self.ways).argmax(axis=0)
        barred = beliefs.shortfalls > beliefs.shortfalls.min()
        extremes = np.where(barred[:, None], np.inf, self.cautious(beliefs)).argmin(axis=0)
        return beliefs.take(np.union1d(best, extremes))

    def evolve(self, generations: int) -> None:
        for _ in range(generations):
            leaders = self.leaders()
            allowed = leaders.take(leaders.shortfalls == leaders.shortfalls.min())
            self.reference = Reference.of(self.cautious(allowed), self._usual, self._config)
            self.breed(leaders.z)

    def breed(self, parents: Array) -> None:
        rng, space = self._rng, self._space
        mutants, sliders, bases, others = parents[rng.integers(len(parents), size=(4, _CHILDREN))]
        children = self._pipeline.box.around(mutants, self._centre, rng)
        shares = rng.uniform(-0.3, 0.7, (_CHILDREN, 1)) ** rng.integers(1, 3, (_CHILDREN, 1))
        blends = np.where(space.choices, bases, bases + shares * displacement(space, others, bases))
        self.beliefs = self.beliefs.joined(
            self._judged(np.vstack((children, blends, self._slid(sliders))))
        )

    def _slid(self, z: Array) -> Array:
        """Downhill: in all the objectives at once, or by a random weighting of them."""
        rng, space = self._rng, self._space
        slopes = self._judge.slopes(z) * self._unit * (space.free & (space.choices == 0))
        at_low, at_high = (z <= space.low)[:, None], (z >= space.high)[:, None]
        slopes[(at_low & (slopes > 0)) | (at_high & (slopes < 0))] = 0
        slopes /= np.linalg.norm(slopes, axis=2, keepdims=True) + 1e-300
        weights = rng.dirichlet(np.full(slopes.shape[1], 0.5), len(z))
        ways = np.einsum("ij,ijk->ik", weights, slopes)
        ways[::2] = _balanced(slopes[::2])
        ways /= np.linalg.norm(ways, axis=1, keepdims=True) + 1e-300
        lengths = np.exp(rng.uniform(math.log(_SHORTEST), math.log(_LONGEST), (len(z), 1)))
        return np.asarray(z - ways * lengths * self._unit * math.sqrt(z.shape[1]))


def _balanced(slopes: Array) -> Array:
    """The shortest mixture of each point's slopes, along which all fall (Désidéri, 2012)."""
    mixed, rows = slopes.mean(axis=1), np.arange(len(slopes))
    for _ in range(_BALANCING_ROUNDS):  # of Frank and Wolfe's method
        towards = slopes[rows, np.einsum("ijk,ik->ij", slopes, mixed).argmin(axis=1)] - mixed
        shares = -(mixed * towards).sum(axis=1) / ((towards**2).sum(axis=1) + 1e-300)
        mixed = mixed + shares.clip(0, 1)[:, None] * towards
    return np.asarray(mixed)
