"""Test functions from the literature, each of a vector."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..problems.problem import Vector
from .space import Point


def of_point(function: Callable[[Vector], ArrayLike]) -> Callable[[Point], Vector]:
    """For parameters named x0, x1 and so on."""

    def true(point: Point) -> Vector:
        x = np.array([point[f"x{i}"] for i in range(len(point))])
        return np.array(function(x), dtype=np.float64, ndmin=1)

    return true


def bbob(function: int, size: int, instance: int = 1) -> Any:
    import cocoex

    return cocoex.BareProblem("bbob", function, size, instance)


def bbob_pair(function: int, size: int) -> Callable[[Vector], ArrayLike]:
    """From COCO's bbob-biobj suite (Brockhoff et al., 2022)."""
    import cocoex

    suite = cocoex.Suite("bbob-biobj", "instances:1", f"dimensions:{size}")
    problem = suite.get_problem_by_function_dimension_instance(function, size, 1)
    return lambda x: np.array(problem(x))


def dtlz2(x: Vector) -> ArrayLike:
    """Deb, Thiele, Laumanns and Zitzler (2002). Its front is an eighth of the unit sphere."""
    radius, (up, around) = 1 + ((x[2:] - 0.5) ** 2).sum(), x[:2] * np.pi / 2
    level = radius * np.cos(up)
    return [level * np.cos(around), level * np.sin(around), radius * np.sin(up)]


def vehicle(x: Vector) -> ArrayLike:
    """A car's mass, deceleration and intrusion in a crash, by five gauges (Liao et al., 2008)."""
    a, b, c, d, e = x.tolist()
    mass = 1640.2823 + x @ (2.3573285, 2.3220035, 4.5688768, 7.7213633, 4.4559504)
    deceleration = (
        6.5856
        + a * (1.15 - 0.1106 * a - 0.3695 * d + 0.0861 * e)
        + b * (0.3628 * d - 1.0427)
        + c * (0.9738 - 0.3437 * c)
        + d * (0.8364 + 0.1764 * d)
    )
    intrusion = (
        a * (0.0181 - 0.0073 * b)
        + b * (0.1024 - 0.0241 * b + 0.024 * c - 0.0118 * d)
        + c * (0.0421 - 0.0204 * d - 0.008 * e)
        + 0.0109 * d**2
        - 0.0551
    )
    return [mass, deceleration, intrusion]


def rough_branin(x: Vector, shares: Vector) -> Vector:
    """On the unit square. Below a share of 1 its valley bends away (Wu et al., 2019)."""
    a, b = 15 * x[0] - 5, 15 * x[1]
    bend = 5.1 / (2 * np.pi) ** 2 - 0.1 * (1 - shares)
    valley = b - bend * a**2 + 5 * a / np.pi - 6
    return np.asarray(valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10)


def currin(x: Vector) -> float:
    """Currin et al. (1988), negated."""
    ridge = np.polyval([2300, 1900, 2092, 60], x[0]) / np.polyval([100, 500, 4, 20], x[0])
    return float(ridge * np.expm1(-0.5 / max(x[1], 1e-9)))


def blurred_currin(x: Vector) -> float:
    corners = 0.05 * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
    return sum(map(currin, x + corners)) / 4


def forrester(x: Vector) -> float:
    """Forrester, Sóbester and Keane (2007), as a mean over the parameters."""
    return float(np.mean((6 * x - 2) ** 2 * np.sin(12 * x - 4)))


def tilted_forrester(x: Vector) -> float:
    return forrester(x) / 2 + 10 * float(x.mean()) - 10


def himmelblau(x: Vector) -> float:
    return float((x[0] ** 2 + x[1] - 11) ** 2 + (x[1] ** 2 + x[0] - 7) ** 2)


def bent_himmelblau(x: Vector) -> float:
    """The cheap form that the mf2 package gives it."""
    return himmelblau(x * (0.5, 0.8)) + float(x[1] ** 3 - (x[0] + 1) ** 2)
