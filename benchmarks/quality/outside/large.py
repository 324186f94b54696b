"""Problems of 33 to 500 parameters."""

from collections.abc import Callable

import numpy as np

from ..problems.problem import Loss, Vector, with_normal_noise, with_relative_noise
from . import circuits
from .controllers import controller
from .flags import flags
from .sized import Sized, in_box


def problems(set_name: str) -> list[Sized]:
    if set_name == "dev":
        return [
            _bbob("ellipsoid", 2, 40),
            _bbob("rosenbrock", 8, 80),
            _bbob("rastrigin", 15, 40),
            _bbob("powers", 14, 160),
            circuits.problems("dev")[-1],
            _few_matter("six-of-100", 8, 6, 100),
            controller("Walker2d-v5", 102, 100, 300),
            flags(),
        ]
    return [
        _bbob("schaffer", 17, 80),
        _few_matter("ten-of-500", 14, 10, 500),
        controller("Hopper-v5", 33, 200, 700),
        controller("HalfCheetah-v5", 102, 60, 200),
    ]


def _bbob(name: str, function: int, size: int) -> Sized:
    """From the large-scale suite (Varelas et al., 2020), with noise of 1% of the gap at a point."""
    import cocoex

    chosen = f"dimensions:{size} function_indices:{function}"
    suite = cocoex.Suite("bbob-largescale", "instances:1", chosen)
    problem, best = suite[0], cocoex.BareProblem("bbob", function, 2, 1).best_value()

    def true(x: Vector, _kept_alive: object = suite) -> float:
        return float(problem(x)) - float(best)

    return _centred(f"{name}-{size}", size, with_relative_noise(true, 0.01), true, function)


def _few_matter(name: str, function: int, active: int, size: int) -> Sized:
    """A small BBOB function among idle parameters, with noise of 0.3% of the first gap."""
    import cocoex

    bare = cocoex.BareProblem("bbob", function, active, 1)
    rows = np.random.default_rng(size).choice(size, active, replace=False)

    def true(x: Vector) -> float:
        return float(bare(x[rows]) - bare.best_value())

    noisy = with_normal_noise(true, 0.003 * true(np.zeros(size)))
    return _centred(name, size, noisy, true, function)


def _centred(name: str, size: int, noisy: Callable[[int], Loss], true: Loss, number: int) -> Sized:
    return in_box(name, np.zeros(size), (-5, 5), (noisy, true), 0, mark=f"f{number}")
