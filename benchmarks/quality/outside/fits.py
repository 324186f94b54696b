"""Moré and Wild's 53 sums of squares (SIAM J. Optim., 2009), as optimagic ships them.

They have no bounds, so each gets a box that holds its start and its solution off centre.
"""

import zlib
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..problems.problem import Problem, Vector, boxed, with_relative_noise

NOISE = 0.01  # of the reading
_MOST_PARAMETERS = 12
_HELD_OUT = ("bard", "box", "cube", "freudenstein", "heart", "meyer", "powell", "watson")
_CEILING = 1e100  # in place of an overflow


def problems(set_name: str, *, noisy: bool) -> list[Problem]:
    return [problem(name, entry, NOISE * noisy) for name, entry in entries(set_name).items()]


def entries(set_name: str) -> dict[str, dict[str, Any]]:
    if find_spec("optimagic") is None:
        return {}
    from optimagic.benchmarking.more_wild import MORE_WILD_PROBLEMS

    return {
        name: entry
        for name, entry in MORE_WILD_PROBLEMS.items()
        if len(entry["start_x"]) <= _MOST_PARAMETERS
        and name.startswith(_HELD_OUT) == (set_name == "held-out")
    }


def problem(name: str, entry: dict[str, Any], noise: float) -> Problem:
    def true(x: Vector) -> float:
        with np.errstate(all="ignore"):
            total = np.sum(np.square(entry["fun"](x)))
        return float(total) if total < _CEILING else _CEILING

    start = np.array(entry["start_x"], dtype=float)
    solution = 0 * start if entry["solution_x"] is None else np.array(entry["solution_x"])
    ends = np.array((start, solution))
    size = np.abs(ends).max(axis=0)
    margin = np.maximum(np.ptp(ends, axis=0), np.where(size > 1e-9, size, 1.0))
    below, above = np.random.default_rng(zlib.crc32(name.encode())).uniform(0.3, 1.5, ends.shape)
    ranges = np.transpose((ends.min(0) - below * margin, start, ends.max(0) + above * margin))
    name = name.replace("_start", "").replace("_", "-")
    readings = with_relative_noise(true, noise)
    return boxed(
        name if noise else f"{name}-exact", ranges, readings, true, entry["solution_criterion"]
    )
