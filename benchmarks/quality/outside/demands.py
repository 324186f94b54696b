"""Traffic demands from counts: 300 flows between places on a grid of roads, and 150 detectors."""

import numpy as np

from ..problems.problem import Vector
from . import traffic
from .calibrations import Calibration, calibration

_SIDE, _FLOWS, _DETECTORS = 9, 300, 150
_CAPACITY = 4000.0  # a road passes ever less of its demand as that nears this


def problems(set_name: str) -> list[Calibration]:
    return [_problem(0), _problem(1)] if set_name == "dev" else [traffic.problem()]


def _route(ends: Vector, *, across_first: bool) -> list[int]:
    """The one-way roads along two sides of a rectangle, by number."""
    here, roads = ends[0].copy(), []
    for axis in (0, 1) if across_first else (1, 0):
        while way := int(np.sign(ends[1, axis] - here[axis])):
            roads.append(int(here[0] * _SIDE + here[1]) * 4 + 2 * axis + (way > 0))
            here[axis] += way
    return roads


def _problem(number: int) -> Calibration:
    rng, shares = np.random.default_rng(number), np.zeros((_FLOWS, 4 * _SIDE**2))
    for row in shares:
        ends = np.array(np.divmod(rng.choice(_SIDE**2, 2, replace=False), _SIDE)).T
        for across_first, share in ((True, 0.7), (False, 0.3)):
            row[_route(ends, across_first=across_first)] += share
    shares = shares[:, rng.choice(np.flatnonzero(shares.any(axis=0)), _DETECTORS, replace=False)]
    demands = rng.gamma(3, 30, _FLOWS).clip(5, 290)
    start = (0.7 * demands * rng.lognormal(0, 0.4, _FLOWS)).clip(1, 299)

    def counts(x: Vector) -> Vector:
        return np.asarray(_CAPACITY * np.tanh(x @ shares / _CAPACITY))

    def simulate(x: Vector, noise: np.random.Generator) -> Vector:
        return np.asarray(noise.poisson(counts(x)) - counts(demands))

    def true(x: Vector) -> float:
        return float(np.sum((counts(x) - counts(demands)) ** 2))

    ranges, affects = [(0, x, 300) for x in start], [np.flatnonzero(row).tolist() for row in shares]
    return calibration(f"demands-{number}", ranges, simulate, true, 0, mark="grid", affects=affects)
