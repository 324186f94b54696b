"""Random levels, conditions and forbidden pairs, and a reading of them that is not the engine's."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks.quality.problems.problem import Vector
from sa_engine.arrays import Mask

Parameter = dict[str, Any]
_BRANCHES = ["c0", "c1", "c2"]


def with_levels(p: Parameter, rng: Generator) -> Parameter:
    """Evenly spread, at random, or crowded at the low end."""
    shares = np.linspace(0, 1, rng.integers(4, 14))
    shares = rng.choice([shares, np.sort(rng.random(len(shares))), (100**shares - 1) / 99])
    levels = (float(rng.choice((0, 1, -20))) + 50 * shares).tolist()
    return {"name": p["name"], "levels": levels, "min": levels[0], "max": levels[-1]}


def add_conditions(parameters: list[Parameter], rng: Generator) -> None:
    """The second becomes a choice. Each later one depends on that, or on the one before it."""
    parameters[1] = {"name": "p1", "choices": _BRANCHES}
    for before, p in pairwise(parameters[1:]):
        if "min" in before and not before.get("periodic") and rng.random() < 0.5:
            p["when"] = {before["name"]: {"min": (2 * before["min"] + before["max"]) / 3}}
        elif p is parameters[2] or rng.random() < 0.8:
            p["when"] = {"p1": rng.choice(_BRANCHES, rng.integers(1, 3), replace=False).tolist()}


def forbidden_pairs(parameters: list[Parameter], rng: Generator) -> list[dict[str, Any]]:
    """The second becomes a choice, and the third discrete."""
    parameters[1] = {"name": "p1", "choices": _BRANCHES}
    if "levels" not in parameters[2]:
        parameters[2] = {"name": "p2", "min": 1, "max": 6, "type": "int"}
    values = parameters[2].get("levels", range(1, 7))
    return [
        {"p1": [branch], "p2": rng.choice(values, 2, replace=False).tolist()}
        for branch in _BRANCHES[: rng.integers(1, 4)]
    ]


def active(parameters: list[Parameter], points: Vector) -> Mask:
    found = np.ones(points.shape, dtype=bool)
    for row, p in enumerate(parameters):
        found[:, row] = holds(p.get("when", {}), points, found)
    return found


def holds(clause: dict[str, Any], points: Vector, exists: Mask) -> Mask:
    met = np.ones(len(points), dtype=bool)
    for name, wanted in clause.items():
        x = points[:, row := int(name[1:])]
        if isinstance(wanted, dict):
            met &= exists[:, row] & (x >= wanted["min"] - 1e-12 * abs(wanted["min"]))
        else:
            values = [_BRANCHES.index(each) if row == 1 else each for each in wanted]
            met &= exists[:, row] & np.isin(x, values)
    return met
