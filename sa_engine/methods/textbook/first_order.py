"""The recursion with explicit gains, θ ← θ − a_k·ĝ, and no safeguard.

Gains act on θ/scale, so c_k is multiplied by the scale and a_k by its square. Everything here
also works on many runs at once, along a leading axis of θ.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sa_engine.arrays import Array, Json, norm
from sa_engine.methods.placing import axis_pairs, gradient_point
from sa_engine.methods.protocol import Method, Proposal, Update
from sa_engine.problem.perturbations import PERTURBATIONS
from sa_engine.problem.scale import infer_scale, stated_scale
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.averaging import tail_mean
from sa_engine.records.names import stored
from sa_engine.records.state import Result, State, Trial
from sa_engine.theory.conditions import gain_warnings


@stored("textbook.weights", format_1="Weights")
class Weights(NamedTuple):
    """What turns a trial's readings into ĝ."""

    gradient: Array


def half_difference(reading: Array) -> Array:
    """(y⁺ − y⁻)/2 from a pair's values or their difference, halved first so it cannot overflow."""
    half: Array = reading[0] / 2 if len(reading) == 1 else reading[0] / 2 - reading[1] / 2
    return half


def separation(space: Space, first: Array, second: Array) -> Array:
    """first − second in search coordinates, the short way round where one is periodic."""
    base = space.to_search(second)
    return space.to_search(first, base) - base


def reweighted(weights: Array, issued: Array, measured: Array) -> Array:
    """Weights that divide by the separation that was measured, and not by the one issued.

    A parameter that kept under a quarter of its separation says nothing of its slope.
    """
    kept = np.abs(measured) > np.abs(issued) / 4
    return weights * np.divide(issued, measured, out=np.zeros_like(issued), where=kept)


class Textbook(Method):
    name = "textbook"

    def __init__(self, settings: Settings, space: Space) -> None:
        super().__init__(settings, space)
        assert settings.gains is not None
        self.gains = settings.gains
        self.scale = stated_scale(settings.parameters)
        # One number where all agree, which spares each trial two operations on arrays.
        uniform = (self.scale == self.scale[0]).all()
        self._scale: float | Array = float(self.scale[0]) if uniform else self.scale
        self._scale_squared = self._scale * self._scale
        self._reads_values = (
            settings.feedback != "difference" and settings.algorithm != "robbins-monro"
        )

    @abstractmethod
    def gradient(self, trial: Trial, reading: Array) -> Array:
        """ĝ, in search coordinates."""

    def issued(self, trial: Trial) -> bool:
        return isinstance(trial.design, Weights)

    def update(self, state: State, results: Sequence[Result]) -> Update:
        step = self.gains.a_k(state.k) * self._scale_squared * self.mean_gradient(results)
        return Update(state.theta - step, None, level=self.level(results))

    def mean_gradient(self, results: Sequence[Result]) -> Array:
        if len(results) == 1:
            return self.gradient(*results[0])
        total = self.gradient(*results[0]) / len(results)
        for result in results[1:]:
            total += self.gradient(*result) / len(results)
        return total

    def level(self, results: Sequence[Result]) -> float | None:
        if not self._reads_values or results[0][1].ndim > 1:
            return None
        values = [y for _, reading in results for y in reading.tolist()]
        return float(sum([y / len(values) for y in values]))

    def gains_at(self, state: State) -> tuple[float | Array, float | Array]:
        return self.gains.a_k(state.k), self.gains.c_k(state.k)

    def explicit_gains(self, state: State) -> Json:
        return self.gains.to_dict()

    def pull(self, state: State) -> float | None:
        """By the curvature that would explain the objective's fall along θ's way from the start."""
        start, current = state.readings.start, state.readings.current
        fall = start.value - current.value
        distance = norm((tail_mean(state.tail) - self.space.start) / self.scale)
        if self.settings.second_order or not start.seen or not distance:
            return None
        if fall <= 2 * math.sqrt(current.variance):
            return None
        return float(np.mean(self.gains.a_k(3 * state.k // 4)) * 2 * fall / distance**2)

    def bias(self, state: State) -> Array:
        """c²·f‴/6f″, if the curvature may change by about its own size within a typical move."""
        c = self.gains.c_k(state.k) * self.scale * (self.settings.algorithm != "robbins-monro")
        return np.asarray(
            c * np.minimum(c / infer_scale(self.settings.parameters, self.space), 1) / 6
        )

    def flat(self, state: State) -> None:
        return None

    def warnings(self, state: State) -> list[str]:
        return gain_warnings(self.gains, uses_c=self.settings.algorithm != "robbins-monro")


class Simultaneous(Textbook):
    """SPSA and RDSA: one pair θ ± c_k·v."""

    def __init__(self, settings: Settings, space: Space) -> None:
        super().__init__(settings, space)
        self.perturbation = PERTURBATIONS[str(settings.perturbation)]

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        c = self.gains.c_k(state.k)
        v = self.perturbation.draw(rng, state.theta.shape)
        points, half = self.space.gradient_pair(state.theta, c * self._scale * v, rng)
        return Proposal("gradient", points, c, Weights(self.perturbation.weights(v, half)), None)

    def redesigned(self, trial: Trial, points: Array) -> Any:
        issued, measured = (separation(self.space, x[0], x[1]) for x in (trial.points, points))
        return Weights(reweighted(trial.design.gradient, issued, measured))

    def gradient(self, trial: Trial, reading: Array) -> Array:
        """With a map, each parameter hears only its own residuals: W-SPSA (Lu et al., 2015)."""
        half = half_difference(reading)
        if self.settings.affects is not None and trial.residuals is not None:
            each = half_difference(np.nan_to_num(trial.residuals) ** 2)
            half = np.array([each[places].sum() for places in self._places])
        estimate: Array = (half * trial.design.gradient.T).T
        return estimate

    @cached_property
    def _places(self) -> list[Any]:
        affects = self.settings.affects or ()
        return [slice(None) if each is None else np.array(each, dtype=int) for each in affects]


class FiniteDifference(Textbook):
    """FDSA: a pair along every axis."""

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        c = self.gains.c_k(state.k)
        points, half = axis_pairs(self.space, state.theta, c * self.scale, rng)
        return Proposal("gradient", points, c, Weights(1 / half), None)

    def redesigned(self, trial: Trial, points: Array) -> Weights:
        issued, measured = (
            np.diag(separation(self.space, x[0::2], x[1::2])) for x in (trial.points, points)
        )
        return Weights(reweighted(trial.design.gradient, issued, measured))

    def gradient(self, trial: Trial, reading: Array) -> Array:
        estimate: Array = (reading[0::2] / 2 - reading[1::2] / 2).T * trial.design.gradient
        return estimate


class RobbinsMonro(Textbook):
    """The worker measures a noisy gradient at θ."""

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        points, chain_rule = gradient_point(self.space, state.theta, rng)
        return Proposal("gradient", points, 0.0, Weights(chain_rule), None)

    def redesigned(self, trial: Trial, points: Array) -> Weights:
        chain_rule = np.ones(self.settings.size)
        chain_rule[self.space.logs] = points[0, self.space.logs]
        return Weights(chain_rule)

    def gradient(self, trial: Trial, reading: Array) -> Array:
        estimate: Array = reading * trial.design.gradient
        return estimate
