"""Real fits and compressions, made once on a grid, so that a reading takes microseconds."""

import hashlib
import json
import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..problems.problem import Vector
from .space import Point, Space, is_active, options, share_at, value_at

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sidestep-benchmarks"


def mark(*facts: Any) -> str:
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:8]


def kept(name: str, compute: Callable[[], ArrayLike]) -> Vector:
    path = CACHE / f"{name}.npy"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}.npy")
        np.save(draft, np.array(compute(), dtype=np.float64))
        draft.replace(path)
    return np.asarray(np.load(path))


@dataclass(frozen=True, eq=False)
class Table:
    """Linear between the knots of each real number, so that its least value is at a node."""

    name: str  # of its file: change it with what `measure` does
    space: Space
    knots: dict[str, int]  # how many each real number has
    measure: Callable[[Point], ArrayLike]

    @cached_property
    def nodes(self) -> dict[tuple[Any, ...], Point]:
        """Each allowed point of the grid, by its values, with a real number as its knot's index."""
        nodes: dict[tuple[Any, ...], Point] = {(): {}}
        for each in self.space.parameters:
            name = each["name"]
            steps = {value: value for value in options(each)} or {
                i: value_at(each, i / (self.knots[name] - 1)) for i in range(self.knots[name])
            }
            nodes = {
                (*key, step): point | {name: value}
                for key, point in nodes.items()
                for step, value in (steps if is_active(each, point) else {None: None}).items()
            }
        return {key: point for key, point in nodes.items() if not self.space.forbids(point)}

    @cached_property
    def _rows(self) -> dict[tuple[Any, ...], Vector]:
        def measured() -> ArrayLike:
            with warnings.catch_warnings(action="ignore"):  # poor settings do not converge
                return np.array([self.measure(point) for point in self.nodes.values()])

        name = f"{self.name}-{mark(self.space.parameters, self.space.forbidden, self.knots)}"
        return dict(zip(self.nodes, kept(name, measured).reshape(len(self.nodes), -1), strict=True))

    def __call__(self, point: Point) -> Vector:
        sides: list[dict[Any, float]] = []  # of each parameter: the neighbours, and their weights
        for each in self.space.parameters:
            value, knots = point[each["name"]], self.knots.get(each["name"])
            if value is None or knots is None:
                sides.append({value: 1.0})
            else:
                place = share_at(each, value) * (knots - 1)
                below = min(int(place), knots - 2)
                sides.append({below: below + 1 - place, below + 1: place - below})
        weights = list(map(prod, product(*(side.values() for side in sides))))
        return np.asarray(np.dot(weights, [self._rows[key] for key in product(*sides)]))
