"""BBOB's functions with several basins or with plateaus (Hansen et al., 2009), lightly noisy."""

import numpy as np

from ..problems.experiment import number
from ..problems.problem import Vector
from .roaming import Roaming

_FUNCTIONS = {  # BBOB's number, and how many parameters
    "dev": {
        "step-ellipsoid": (7, 4),
        "rastrigin": (15, 2),
        "schaffer": (17, 3),
        "gallagher-101": (21, 2),
        "gallagher-101-wide": (21, 4),
        "lunacek": (24, 2),
    },
    "held-out": {"weierstrass": (16, 2), "schwefel": (20, 2), "gallagher-21": (22, 3)},
}
_NOISE = 0.1


def problems(set_name: str) -> list[Roaming]:
    return [_problem(name, *which) for name, which in _FUNCTIONS[set_name].items()]


def _problem(name: str, function: int, size: int) -> Roaming:
    import cocoex

    bare = cocoex.BareProblem("bbob", function, size, 1)

    def losses(points: Vector) -> Vector:
        return np.array([bare(x) for x in points])

    parameters = [number(f"x{i}", -5, 0, 5) for i in range(size)]
    fingerprint = f"f{function}-{size}"
    return Roaming(name, parameters, losses, _NOISE, fingerprint, known_best=bare.best_value())
