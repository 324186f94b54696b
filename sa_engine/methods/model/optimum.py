"""Where the model puts the optimum: θ, its trust region, and how far off it may be."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from sa_engine.arrays import Array
from sa_engine.methods.model.descent import settable, stretch
from sa_engine.methods.model.evidence import is_refuted
from sa_engine.methods.model.landscape import Landscape
from sa_engine.methods.model.posterior import Posterior
from sa_engine.methods.model.region import step
from sa_engine.problem.space import Space

_TOUCHING = 1e-3
_STIFF = 100.0


class Optimum(NamedTuple):
    """`axes` and `scatter` are in units of `reach`, with a column for each free direction."""

    theta: Array
    low: Array  # the trust region
    high: Array
    reach: Array  # its half-widths, before the bounds cut it
    axes: Array
    curvatures: Array  # along `axes`; all are positive
    scatter: Array  # the optimum is about θ + scatter @ (standard normal)
    prices: Array  # the loss that a unit of each wall's margin costs


def locate(land: Landscape, space: Space, anchor: Array, scale: Array) -> Optimum:
    theta, low, high, reach = step(land, space, anchor, scale)
    if is_refuted(land, start := settable(space, anchor), theta):
        theta, low, high, reach = step(land, space, start, scale, retreat=True)
    slope, slope_covariance, hessian = _derivatives(land.loss, theta, reach)
    held, touching, wall_normals = _normals(land, space, theta, reach)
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
    prices = np.linalg.norm(slope @ free) / (np.linalg.norm(wall_normals @ free, axis=1) + 1e-9)
    return Optimum(theta, low, high, reach, free @ axes, curvatures, scatter, prices)


def _derivatives(loss: Posterior, theta: Array, reach: Array) -> tuple[Array, Array, Array]:
    """The slope, its covariance and the Hessian, in units of `reach`."""
    p = len(theta)
    step = 0.1 * loss.frame.unit * np.exp(np.minimum(loss.hyper.lengths, 0))
    around = theta + np.vstack((np.diag(step), -np.diag(step), np.zeros(p)))
    slopes, per_step = loss.gradient(around)[1] * reach, reach / (2 * step)
    hessian = (slopes[:p] - slopes[p:-1]) * per_step[:, None]
    belief = loss.at(around[:-1])
    joint = belief.covariance(belief)
    covariance = joint[:p, :p] + joint[p:, p:] - joint[:p, p:] - joint[p:, :p]
    return slopes[-1], covariance * np.outer(per_step, per_step), (hessian + hessian.T) / 2


def _normals(
    land: Landscape, space: Space, theta: Array, reach: Array
) -> tuple[Array, Array, Array]:
    """Directions that θ may not move in; inward ones of all that it touches; and the walls'."""
    axes, (matrix, low, high) = np.eye(len(theta)), space.constraints.merged()
    rows, sums = matrix * stretch(space, theta) * reach, matrix @ space.unwrapped(theta)
    near = _TOUCHING * np.linalg.norm(rows, axis=1) - (low == high) * 1e300
    walls = land.margin_gradients(theta)[1] * reach
    touching = np.vstack(
        (
            axes[theta <= space.low],
            -axes[theta >= space.high],
            rows[sums - low < near],
            -rows[high - sums < near],
            walls[land.margins(theta[None])[:, 0] < 30 * _TOUCHING * np.linalg.norm(walls, axis=1)],
        )
    )
    touching /= np.linalg.norm(touching, axis=1, keepdims=True) + 1e-300
    return np.vstack((axes[~space.free | (space.choices > 0)], rows[low == high])), touching, walls
