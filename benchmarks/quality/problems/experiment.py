"""A problem stated by named parameters, which may be choices, and may have limits on metrics."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .problem import (
    BEST_SCORE,
    OverBudgetError,
    Tuner,
    Vector,
    clipped,
    digest,
    noise_source,
    unless_broken,
)

Parameter = dict[str, Any]
# From the true loss and metrics to one reading of each.
Noise = Callable[[Vector, np.random.Generator], Vector]


def number(name: str, low: float, start: float, high: float, *, log: bool = False) -> Parameter:
    return {"name": name, "start": start, "min": low, "max": high, "log": log}


def choice(name: str, *choices: str) -> Parameter:
    """It starts at the first."""
    return {"name": name, "type": "choice", "choices": list(choices), "start": choices[0]}


def switch(name: str) -> Parameter:
    return {"name": name, "type": "bool", "start": False}


def levels(parameter: Parameter) -> int:
    """How many values it can take, or 0 for a number."""
    return 2 if parameter.get("type") == "bool" else len(parameter.get("choices", ()))


def errors(absolute: ArrayLike = 0, relative: ArrayLike = 0) -> Noise:
    """Independent normal errors, with one size for all or a size for each."""

    def noise(true: Vector, rng: np.random.Generator) -> Vector:
        sizes = np.hypot(np.asarray(absolute), np.asarray(relative) * true)
        return np.asarray(true + sizes * rng.standard_normal(len(true)))

    return noise


@dataclass(frozen=True, eq=False)
class Experiment:
    """A point holds a choice as its index. `model` gives the loss, then the metrics by name."""

    name: str
    parameters: list[Parameter]
    model: Callable[[Vector], ArrayLike]
    noise: Noise
    best: float  # the least loss that meets the limits
    limits: dict[str, dict[str, float]] = field(default_factory=dict)
    constraints: list[str] = field(default_factory=list)
    reference: float | None = None  # the loss from which the gap is counted, if not the start's
    floor: float = BEST_SCORE

    @property
    def size(self) -> int:
        return len(self.parameters)

    @property
    def x0(self) -> Vector:
        starts = (
            p["choices"].index(p["start"]) if "choices" in p else p["start"]
            for p in self.parameters
        )
        return np.fromiter(starts, dtype=np.float64)

    @property
    def bounds(self) -> Vector:
        ends = [(0, levels(p) - 1) if levels(p) else (p["min"], p["max"]) for p in self.parameters]
        return np.array(ends, dtype=np.float64).T

    @cached_property
    def fingerprint(self) -> str:
        read = self.noisy(0)
        readings = [read(x) for x in (self.x0, *self.bounds)]
        return digest(self.x0, *self.bounds, self.best, *readings, self.excess(self.true(self.x0)))

    def true(self, x: Vector) -> Vector:
        return np.array(self.model(x), dtype=np.float64, ndmin=1)

    def noisy(self, seed: int) -> Callable[[Vector], Vector]:
        rng = noise_source(seed)
        return lambda x: self.noise(self.true(x), rng)

    def excess(self, values: Vector) -> Vector:
        """How far the metrics are past each end of a limit: at or below zero where it holds."""
        pairs = zip(values[1:], sorted(self.limits), strict=True)
        return np.array(
            [
                value - end if side == "max" else end - value
                for value, name in pairs
                for side, end in self.limits[name].items()
            ]
        )

    def score(self, x: Vector) -> float:
        """The share of the starting gap that is left at x."""
        values = self.true(x)
        reference = self.true(self.x0)[0] if self.reference is None else self.reference
        left = clipped((values[0] - self.best) / (reference - self.best), self.floor)
        return unless_broken(left, holds=bool((self.excess(values) <= 0).all()))

    def answer(self, tuner: Tuner, seed: int, budget: int) -> Vector:
        read, readings = self.noisy(seed), count()

        def measure(x: Vector, _trial_seed: int) -> Vector:
            if next(readings) >= budget:
                raise OverBudgetError(f"{self.name}: all {budget} readings are spent")
            return read(x)

        given = {"parameters": self.parameters, "limits": self.limits}
        given |= {"constraints": self.constraints}
        return tuner({**given, "budget": budget, "seed": seed}, measure)
