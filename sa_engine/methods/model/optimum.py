"""How far the optimum may be from θ, by Newton's rule on the posterior's slope and curvature."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.geometry import stretch
from sa_engine.methods.model.objectives import Utility
from sa_engine.methods.model.regions import TrustRegion
from sa_engine.methods.model.surrogate.gp import GaussianProcess

_TOUCHING = 1e-3
_STIFF = 100.0


class Optimum(NamedTuple):
    """`axes` and `scatter` are in units of the radius, with a column for each free direction."""

    region: TrustRegion
    axes: Array
    curvatures: Array  # along `axes`; all are positive
    scatter: Array  # the optimum is about θ + scatter @ (standard normal)
    prices: Array  # Lagrange multipliers: the loss that a unit of each constraint's margin costs
    pressed: Mask  # the parameters that the slope holds against a bound

    @property
    def excess(self) -> float:
        """How far θ is expected to be above the floor of its basin."""
        return float(self.curvatures @ ((self.axes.T @ self.scatter) ** 2).sum(axis=1)) / 2


def locate(utility: Utility, region: TrustRegion) -> Optimum:
    theta, radius = region.theta, region.radius
    slope, slope_covariance, hessian = _derivatives(utility.loss, theta, radius)
    held, touching, outcome_normals = _normals(utility, theta, radius)
    free = null_space(held) if len(held) else np.eye(len(theta))
    slope_covariance = free.T @ slope_covariance @ free
    curvatures, axes = np.linalg.eigh(free.T @ hessian @ free)
    # No flatter than would let the slope's error carry the optimum out of the trust region.
    doubts = np.sqrt(np.maximum(np.einsum("ij,ij->j", axes, slope_covariance @ axes), 0))
    curvatures = np.hypot(curvatures, doubts)
    curvatures = np.maximum(curvatures, 1e-10 * curvatures.max(initial=0) + 1e-100)

    # Whatever the slope presses θ against holds it, as a stiff spring would.
    normals = touching @ free
    pressures = np.maximum(np.linalg.lstsq(normals.T, slope @ free)[0], 0)
    springs = (normals.T * (_STIFF * pressures)) @ normals
    variances, directions = np.linalg.eigh(slope_covariance)
    errors = directions * np.sqrt(np.maximum(variances, 0))
    scatter = free @ np.linalg.lstsq((axes * curvatures) @ axes.T + springs, errors)[0]
    prices = np.linalg.norm(slope @ free) / (np.linalg.norm(outcome_normals @ free, axis=1) + 1e-9)
    space = utility.loss.space
    pressed = np.where(slope > 0, theta <= space.low, theta >= space.high)
    return Optimum(region, free @ axes, curvatures, scatter, prices, pressed)


def _derivatives(loss: GaussianProcess, theta: Array, radius: Array) -> tuple[Array, Array, Array]:
    """The slope, its covariance and the Hessian, in units of `radius`."""
    p = len(theta)
    step = 0.1 * loss.frame.unit * np.exp(np.minimum(loss.hyper.log_length_scales, 0))
    around = theta + np.vstack((np.diag(step), -np.diag(step), np.zeros(p)))
    slopes, per_step = loss.gradient(around)[1] * radius, radius / (2 * step)
    hessian = (slopes[:p] - slopes[p:-1]) * per_step[:, None]
    posterior = loss.at(around[:-1])
    joint = posterior.covariance(posterior)
    covariance = joint[:p, :p] + joint[p:, p:] - joint[:p, p:] - joint[p:, :p]
    return slopes[-1], covariance * np.outer(per_step, per_step), (hessian + hessian.T) / 2


def _normals(utility: Utility, theta: Array, radius: Array) -> tuple[Array, Array, Array]:
    """Directions that θ may not move in; inward ones of all that it touches; the outcomes'."""
    space = utility.loss.space
    axes, (matrix, low, high) = np.eye(len(theta)), space.constraints.merged()
    rows, sums = matrix * stretch(space, theta) * radius, matrix @ space.unwrapped(theta)
    near = _TOUCHING * np.linalg.norm(rows, axis=1) - (low == high) * 1e300
    outcomes = utility.margin_gradients(theta)[1] * radius
    touching = np.vstack(
        (
            axes[theta <= space.low],
            -axes[theta >= space.high],
            rows[sums - low < near],
            -rows[high - sums < near],
            outcomes[
                utility.margins(theta[None])[:, 0]
                < 30 * _TOUCHING * np.linalg.norm(outcomes, axis=1)
            ],
        )
    )
    touching /= np.linalg.norm(touching, axis=1, keepdims=True) + 1e-300
    held = ~space.free | (space.choices > 0) | ~space.active(theta)
    return np.vstack((axes[held], rows[low == high])), touching, outcomes
