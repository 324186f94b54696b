"""BBOB's functions with many optima or with plateaus (Hansen et al., 2009), with no noise."""

import numpy as np

from ..problems.problem import Problem, Vector, with_normal_noise
from .sized import Sized, in_box, noiseless

_FUNCTIONS = {  # BBOB's number, and how many parameters
    "dev": {
        "step-ellipsoid": (7, 5),
        "rastrigin": (15, 3),
        "schaffer": (17, 5),
        "griewank": (19, 4),
        "gallagher-101": (21, 5),
        "schwefel": (20, 3),
    },
    "held-out": {"weierstrass": (16, 3), "steep-schaffer": (18, 10), "gallagher-21": (22, 5)},
}


def problems(set_name: str) -> list[Sized]:
    return [_problem(name, *which) for name, which in _FUNCTIONS[set_name].items()]


def opened(name: str) -> Problem:
    """A development problem with no bounds, and with noise of 2% of the first gap."""
    boxed = _problem(name, *_FUNCTIONS["dev"][name])
    noisy = with_normal_noise(boxed.true, 0.02 * (boxed.true(boxed.x0) - boxed.best))
    return Problem(name, boxed.x0, 2.0, noisy, boxed.true, boxed.best)


def _problem(name: str, function: int, size: int) -> Sized:
    import cocoex

    bare = cocoex.BareProblem("bbob", function, size, 1)

    def true(x: Vector) -> float:
        return float(bare(x))

    start = np.random.default_rng(function).uniform(-4, 4, size)
    return in_box(name, start, (-5, 5), noiseless(true), bare.best_value(), mark=f"f{function}")
