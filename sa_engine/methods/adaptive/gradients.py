"""Automatic gains for Robbins–Monro, by distance over gradients (Ivgi, Hinder and Carmon, 2023).

a_k = (the farthest that θ has been from its start) / √(Σ ‖g‖²), both in units of the scale. It
starts small, grows while θ makes headway, and falls as 1/√k once noise is all that is left.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array, Json
from sa_engine.methods.adaptive.statistics import LARGEST_READING, TINY, Spread, beyond_chance
from sa_engine.methods.adaptive.steps import constant_gains
from sa_engine.methods.placing import gradient_point
from sa_engine.methods.protocol import Method, Proposal, Update
from sa_engine.problem.scale import infer_scale, stated_scale
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.averaging import tail_mean
from sa_engine.records.names import stored
from sa_engine.records.state import Result, State, Trial

_FIRST_REACH = 0.05
_WINDOW = 12
_FEWEST_BLOCKS = 6
_JITTER = 7.0  # how much farther a random walk has gone than its last half spreads, squared


@stored("adaptive.journey", format_1="Journey")
class Journey(NamedTuple):
    origin: Array
    reach: float = _FIRST_REACH
    effort: float = 0.0  # √(Σ ‖g‖²)
    slope: Spread = Spread()
    wander: float = 0.0  # the sum of the squared steps


@stored("adaptive.heading", format_1="Heading")
class Heading(NamedTuple):
    """What turns a measured gradient into one in units of the scale."""

    weights: Array


class DistanceOverGradients(Method):
    name = "adaptive"

    def __init__(self, settings: Settings, space: Space) -> None:
        super().__init__(settings, space)
        self.scale = infer_scale(settings.parameters, space)

    def start(self, theta: Array) -> Journey:
        return Journey(theta)

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        points, chain_rule = gradient_point(self.space, state.theta, rng)
        heading = Heading(chain_rule * self.scale)
        return Proposal("gradient", points, 0.0, heading, state.memory)

    def issued(self, trial: Trial) -> bool:
        return isinstance(trial.design, Heading)

    def update(self, state: State, results: Sequence[Result]) -> Update:
        origin, reach, effort, slope, wander = state.memory
        gradients = [reading * trial.design.weights for trial, reading in results]
        gradient = np.clip(gradients, -LARGEST_READING, LARGEST_READING).mean(axis=0)
        size = _size(gradient)
        slope = slope.add([size], _WINDOW)
        believed = slope.clipped(size)
        # An outlier among the first few gradients must not hold the steps down for good.
        effort = math.hypot(effort, believed)
        if state.k < _WINDOW:
            effort = min(effort, 2 * slope.size * math.sqrt(len(slope.recent)))
        memory = Journey(origin, reach, effort, slope)
        stale = state.k - results[0][0].iteration
        size_of_step = self._gain(state, memory) / math.sqrt(1 + stale) * believed / (size + TINY)
        step = size_of_step * gradient
        theta = self.space.project(state.theta - step * self.scale)
        reach = max(reach, _size((theta - origin) / self.scale))
        # Later iterates count for more, and clearer ones too.
        weight = min(((state.k + 1) / slope.size) ** 2, 1e280)
        wander += _size((theta - state.theta) / self.scale) ** 2
        return Update(theta, Journey(origin, reach, effort, slope, wander), weight)

    def amended(self, state: State, *, moved: bool) -> Journey:
        journey: Journey = state.memory
        return journey._replace(origin=state.theta, wander=0.0) if moved else journey

    def recommend(self, state: State) -> Array:
        """The origin, while θ is no farther from it than a random walk or its own jitter goes."""
        origin, mean = self.space.project(state.memory.origin), tail_mean(state.tail)
        chance = state.memory.wander
        if len(state.tail.means) >= _FEWEST_BLOCKS:
            chance = min(chance, _JITTER * _size((state.tail.means - mean) / self.scale) ** 2)
        gone = _size((mean - origin) / self.scale) ** 2
        return mean if gone >= beyond_chance(len(mean)) * chance else origin

    def _gain(self, state: State, journey: Journey) -> float:
        if not journey.effort:
            return 0.0
        budget = self.settings.budget
        fade = min(1.0, max(0.1, 2 * (1 - state.evaluations / budget))) if budget else 1.0
        return fade * journey.reach / journey.effort

    def gains_at(self, state: State) -> tuple[Array, float]:
        units = self.scale / stated_scale(self.settings.parameters)
        return self._gain(state, state.memory) * units**2, 0

    def explicit_gains(self, state: State) -> Json | None:
        return constant_gains(self.gains_at(state)[0], 1.0)


def _size(vector: Array) -> float:
    return float(np.sqrt(np.mean(vector * vector)))
