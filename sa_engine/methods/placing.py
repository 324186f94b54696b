"""Trials that are not one pair: FDSA's, and Robbins–Monro's."""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.problem.space import Space


def axis_pairs(
    space: Space, theta: Array, half: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The points θ ± half_i·e_i for each axis in turn, and the half-separations issued."""
    p = theta.shape[-1]
    if space.constrained:  # each pair needs a centre of its own
        axes = np.eye(p).reshape(p, *[1] * (theta.ndim - 1), p) * half * np.ones_like(theta)
        sides, halves = space.gradient_pair(theta, axes, rng)
        half = np.diagonal(halves, axis1=0, axis2=-1)
        return sides.swapaxes(0, 1).reshape(2 * p, *theta.shape), np.where(half, half, axes.sum(0))
    sides, half = space.pair(theta, half * np.ones_like(theta), rng)
    points = np.repeat(space.place(theta, np.zeros((1, *theta.shape)), rng), 2 * p, axis=0)
    for axis in range(p):
        points[2 * axis : 2 * axis + 2, ..., axis] = sides[..., axis]
    return points, half


def gradient_point(space: Space, theta: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Where to measure a gradient, and what converts it to search coordinates."""
    points = space.place(theta, np.zeros((1, *theta.shape)), rng)
    chain_rule = np.ones_like(theta)
    chain_rule[..., space.logs] = points[0][..., space.logs]  # ∂L/∂log x = x·∂L/∂x
    return points, chain_rule
