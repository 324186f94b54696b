"""Families of random losses. Each takes points of the unit cube, in rows, and is at least zero."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from benchmarks.quality.problems.problem import Vector, rotation

Shape = Callable[[Vector], Vector]


def _axes(size: int, rng: Generator) -> Shape:
    """Rotated and stretched distances from a random best point."""
    best, turn = rng.uniform(0.1, 0.9, size), rotation(size, rng) * 10 ** rng.uniform(0, 0.7, size)
    return lambda u: (u - best) @ turn


def bowl(size: int, rng: Generator) -> Shape:
    axes = _axes(size, rng)
    return lambda u: np.asarray((axes(u) ** 2).sum(axis=1))


def basins(size: int, rng: Generator) -> Shape:
    count = int(rng.integers(2, 6))
    centres, depths = rng.uniform(0.05, 0.95, (count, size)), rng.uniform(0.4, 1, count)
    widths = rng.uniform(0.1, 0.25, count) * np.sqrt(size)

    def loss(u: Vector) -> Vector:
        wells = depths * np.exp(-((u[:, None] - centres) ** 2).sum(axis=2) / widths**2)
        return np.asarray(depths.max() - wells.max(axis=1))

    return loss


def walls(size: int, rng: Generator) -> Shape:
    """A bowl whose sides climb through many decades."""
    floor, power = bowl(size, rng), rng.uniform(3, 6)
    return lambda u: (1 + 2 * floor(u)) ** power - 1


def plateaus(size: int, rng: Generator) -> Shape:
    """A staircase, which is level beyond some height."""
    cone = bowl(size, rng)
    top, steps = np.quantile(cone(rng.random((200, size))), 0.7), rng.integers(4, 12)
    return lambda u: np.floor(steps * np.sqrt(np.minimum(cone(u) / top, 1)))


def kinks(size: int, rng: Generator) -> Shape:
    axes, slopes = _axes(size, rng), 10 ** rng.uniform(-1, 0, size)
    return lambda u: np.asarray(np.maximum(axes(u), -slopes * axes(u)).sum(axis=1))


def cliffs(size: int, rng: Generator) -> Shape:
    """A bowl, with a ledge that begins close to its floor."""
    axes, height = _axes(size, rng), 10 ** rng.uniform(-0.5, 1.5)
    return lambda u: np.asarray((axes(u) ** 2).sum(axis=1) + height * (axes(u)[:, 0] > 0.05))


def idle(size: int, rng: Generator) -> Shape:
    """Only the first few parameters matter."""
    used = max(1, size // 3)
    loss = bowl(used, rng)
    return lambda u: loss(u[:, :used])


FAMILIES = {each.__name__: each for each in (bowl, basins, walls, plateaus, kinks, cliffs, idle)}
