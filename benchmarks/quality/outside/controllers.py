"""Linear controllers for Gymnasium's MuJoCo robots, as in Mania et al. (2018): rugged and noisy."""

from functools import cache
from statistics import fmean
from typing import Any

import numpy as np

from ..problems.problem import Vector, seeded
from .sized import Sized, in_box

_JUDGED = range(10**6, 10**6 + 12)  # episodes that no optimizer sees


@cache
def _robot(name: str) -> Any:
    import gymnasium

    return gymnasium.make(name).unwrapped


def controller(name: str, size: int, steps: int, target: float) -> Sized:
    """The gap runs to a `target` reward, which lies beyond what any optimizer here has reached."""

    def cost(weights: Vector, episode: int) -> float:
        robot, total = _robot(name), 0.0
        seen = robot.reset(seed=episode)[0]
        policy = weights.reshape(-1, len(seen))
        for _ in range(steps):
            seen, reward, fallen, *_ = robot.step((policy @ seen).clip(-1, 1))
            total += reward
            if fallen:
                break
        return -total

    def true(weights: Vector) -> float:
        return fmean(cost(weights, episode) for episode in _JUDGED)

    noisy = seeded(lambda weights, rng: cost(weights, int(rng.integers(_JUDGED.start))))
    label, mark = name.partition("-")[0].lower(), f"{steps}-{target:g}"
    return in_box(label, np.zeros(size), (-1, 1), (noisy, true), -target, mark=mark)
