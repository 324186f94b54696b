"""2SPSA and 2RDSA with explicit gains: θ ← θ − a_k·H⁻¹·ĝ, in units of the scale.

Each trial measures one number uᵀHw beside its pair. The estimate of H moves by what it failed to
predict of that number, so its error comes from the noise alone and not from the directions.
"""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.errors import SettingsError
from sa_engine.methods.protocol import Proposal, Update
from sa_engine.methods.textbook.first_order import (
    Simultaneous,
    half_difference,
    reweighted,
    separation,
)
from sa_engine.records.names import stored
from sa_engine.records.state import Result, State, Trial

_LEARNING = 4.0  # over the count: at 1 the first, blank estimate would fade too slowly
_TINY = 1e-150


@stored("textbook.hessian", format_1="Hessian")
class Hessian(NamedTuple):
    matrix: Array
    seen: int = 0
    doubt: float = 0.0  # about ‖matrix − H‖²
    slope: float = 0.0  # the recent mean square of ĝ's entries


@stored("textbook.bend", format_1="Bend")
class Bend(NamedTuple):
    """A trial's design. E[uᵀHw · spread] = H."""

    gradient: Array
    u: Array
    w: Array
    u_weights: Array
    w_weights: Array


class Newton(Simultaneous):
    @abstractmethod
    def bend(self, reading: Array) -> float:
        """The measured uᵀHw."""

    @abstractmethod
    def spread(self, design: Bend) -> Array: ...

    def start(self, theta: Array) -> Hessian:
        if theta.ndim > 1:
            raise SettingsError("second_order", "cannot advance many runs at once.")
        return Hessian(np.zeros((len(theta), len(theta))))

    def issued(self, trial: Trial) -> bool:
        return isinstance(trial.design, Bend)

    def redesigned(self, trial: Trial, points: Array) -> Bend:
        issued, measured = (separation(self.space, x[0], x[1]) for x in (trial.points, points))
        design: Bend = trial.design
        return design._replace(
            gradient=reweighted(design.gradient, issued, measured),
            u=design.u + (measured - issued) / 2 / self.scale,
            u_weights=reweighted(design.u_weights, issued, measured),
        )

    def gradient(self, trial: Trial, reading: Array) -> Array:
        estimate: Array = half_difference(reading[:2]) * trial.design.gradient
        return estimate

    def update(self, state: State, results: Sequence[Result]) -> Update:
        hessian: Hessian = state.memory
        for trial, reading in results:
            hessian = self._learn(hessian, trial.design, self.bend(reading))
        gradient = self.mean_gradient(results) * self.scale
        rate = max(0.1, 1 / (state.k + 1))
        slope = float(hessian.slope + rate * (np.mean(gradient**2) - hessian.slope))
        # Positive definite, and no flatter than the estimate can vouch for. The last term is the
        # textbook's fading δ_k, which keeps a step finite where the loss does not curve.
        floor = hessian.doubt + slope / (state.k + 1) + _TINY
        if not np.isfinite(floor + hessian.matrix.sum()):
            return Update(np.full_like(state.theta, np.nan), state.memory)
        eigenvalues, vectors = np.linalg.eigh(hessian.matrix)
        direction = vectors @ (gradient @ vectors / np.sqrt(eigenvalues**2 + floor))
        theta = state.theta - self.gains.a_k(state.k) * self.scale * direction
        if self.space.constrained:
            metric = self.scale[:, None] * vectors / (eigenvalues**2 + floor) ** 0.25
            theta = self.space.project(theta, metric)
        return Update(theta, hessian._replace(slope=slope), level=self.level(results))

    def _learn(self, hessian: Hessian, design: Bend, measured: float) -> Hessian:
        spread = self.spread(design)
        surprise = measured - design.u @ hessian.matrix @ design.w
        # A rate of 1/overlap makes the estimate agree with this one measurement exactly.
        overlap = float(abs(design.u @ spread @ design.w)) + _TINY
        seen = hessian.seen + 1
        rate = min(1 / overlap, _LEARNING / seen)
        error = surprise**2 * np.sum(spread**2) * rate
        doubt = hessian.doubt + max(0.05, 1 / seen) * (error - hessian.doubt)
        return Hessian(hessian.matrix + rate * surprise * spread, seen, float(doubt), hessian.slope)

    def estimates(self, state: State) -> tuple[float | None, float | None]:
        hessian = state.memory
        return None, float(np.diag(hessian.matrix).mean()) if hessian.seen else None


class SecondOrderSpsa(Newton):
    """Four points: the pair θ ± c_k·v, and the same pair moved along a second direction."""

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        space, c, scale = self.space, self.gains.c_k(state.k), self.scale
        v, other = self.perturbation.draw(rng, (2, len(scale)))
        pair, half = space.gradient_pair(state.theta, c * scale * v, rng)
        centre = space.to_search(pair, state.theta).mean(axis=0)
        wanted = 2 * space.fit(centre, c * scale * other / 2)
        moved, _ = space.pair(space.project(centre + wanted), half, rng)
        shift = space.to_search(moved, centre + wanted).mean(axis=0) - centre
        # A parameter that a bound has held back says nothing about its curvature.
        weights = self.perturbation.weights(other, shift * (np.abs(shift) > np.abs(wanted) / 4))
        gradient = self.perturbation.weights(v, half)
        u = space.along(centre, half) / scale
        design = Bend(gradient, u, shift / scale, gradient * scale, weights * scale)
        return Proposal("gradient", np.concatenate((pair, moved)), c, design, state.memory)

    def redesigned(self, trial: Trial, points: Array) -> Bend:
        issued, measured = (
            separation(self.space, x[2:], x[:2]).mean(axis=0) for x in (trial.points, points)
        )
        design = super().redesigned(trial, points)
        return design._replace(
            w=design.w + (measured - issued) / self.scale,
            w_weights=reweighted(design.w_weights, issued, measured),
        )

    def bend(self, reading: Array) -> float:
        return float(half_difference(reading[2:]) - half_difference(reading[:2]))

    def spread(self, design: Bend) -> Array:
        outer = np.outer(design.u_weights, design.w_weights)
        return (outer + outer.T) / 2


class SecondOrderRdsa(Newton):
    """Three points: the pair θ ± c_k·v, and its centre."""

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        space, c, scale = self.space, self.gains.c_k(state.k), self.scale
        v = self.perturbation.draw(rng, scale.shape)
        half = space.turned(state.theta, space.fit(state.theta, c * scale * v), rng)
        if space.grid:  # whole steps, so that the centre is a settable point too
            step = 2 * space.narrowest(state.theta)
            whole = np.sign(half) * np.ceil(np.abs(half) / (step + _TINY)) * step
            half = np.clip(np.where(step > 0, whole, half), -space.widest, space.widest)
        points = space.place(state.theta, np.array((half, -half, 0 * half)), rng)
        if space.grid:
            half = -np.diff(space.to_search(points[:2], state.theta), axis=0)[0] / 2
        gradient = self.perturbation.weights(v, half)
        design = Bend(gradient, half / scale, half / scale, gradient * scale, v)
        return Proposal("gradient", points, c, design, state.memory)

    def redesigned(self, trial: Trial, points: Array) -> Bend:
        design = super().redesigned(trial, points)
        return design._replace(w=design.u)

    def bend(self, reading: Array) -> float:
        return float(reading[0] - reading[2] + (reading[1] - reading[2]))

    def spread(self, design: Bend) -> Array:
        v, weights = design.w_weights, design.u_weights
        _, _, phi, upsilon = self.perturbation.moments(len(v))
        spread = np.outer(weights, weights) * (0.5 / upsilon if upsilon else 0.0)
        per_c = np.divide(weights, v, out=np.zeros_like(v), where=v != 0)
        np.fill_diagonal(spread, (v * v - upsilon) / (phi - upsilon) * per_c**2)
        return spread
