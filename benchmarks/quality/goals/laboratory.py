"""A laboratory's emulated experiment, on points by name."""

from collections.abc import Callable

import numpy as np

from ..outside import lab
from ..problems.problem import Vector
from .space import Point, Space


def emulated(name: str, measurements: int = 1) -> tuple[Space, Callable[[Point], Vector], str]:
    """Its space, the losses of its first measurements, and the digest of its data."""
    parts = [lab.experiment(name, measurement) for measurement in range(measurements)]
    parameters = parts[0].parameters

    def true(point: Point) -> Vector:
        x = [
            p["choices"].index(point[p["name"]]) if "choices" in p else point[p["name"]]
            for p in parameters
        ]
        return np.concatenate([part.losses(np.array([x], dtype=float)) for part in parts])

    return Space(parameters), true, parts[0].fingerprint
