"""A problem on which each run starts at a random point, scored against the average of the box."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from ..problems.experiment import Experiment, Parameter, errors, levels
from ..problems.problem import Vector

FLOOR = 1e-3  # of the gap: neither an emulator nor a screen is more exact
_SAMPLE, _POLISHED = 20_000, 12


@dataclass(frozen=True, eq=False)
class Roaming:
    name: str
    parameters: list[Parameter]
    losses: Callable[[Vector], Vector]  # of points in rows, which hold a choice as its index
    noise: float
    fingerprint: str
    mixture: bool = False  # whether the parameters sum to one
    known_best: float | None = None

    @property
    def size(self) -> int:
        return len(self.parameters)

    def draw(self, count: int, rng: np.random.Generator) -> Vector:
        if self.mixture:
            return rng.dirichlet(np.ones(self.size), count)
        columns = (
            rng.integers(levels(p), size=count)
            if levels(p)
            else rng.uniform(p["min"], p["max"], count)
            for p in self.parameters
        )
        return np.column_stack(list(columns)).astype(float)

    def true(self, x: Vector) -> float:
        """A peer with no constraints searches the box, and its point is scaled to sum to 1."""
        if self.mixture:
            x = (x + 1e-12) / (x + 1e-12).sum()
        return float(self.losses(x[None])[0])

    @cached_property
    def average_and_best(self) -> tuple[float, float]:
        points = self.draw(_SAMPLE, np.random.default_rng(0))
        values = self.losses(points)
        if self.known_best is not None:
            return float(values.mean()), self.known_best
        best = min(map(self._polished, points[values.argsort()[:_POLISHED]]))
        return float(values.mean()), best

    def _polished(self, start: Vector) -> float:
        ends = [
            (x, x) if levels(p) else (p["min"], p["max"])
            for p, x in zip(self.parameters, start, strict=True)
        ]
        low, high = np.transpose(ends)
        first = (start - low) / np.where(high > low, high - low, 1)
        box = [(0, 1)] * self.size
        return min(
            float(minimize(lambda u: self.true(low + u * (high - low)), first, **how).fun)
            for how in ({"bounds": box}, {"bounds": box, "method": "Nelder-Mead"})
        )

    def started(self, seed: int) -> Experiment:
        [start] = self.draw(1, np.random.default_rng([seed, 0x57A7]))
        parameters = [
            {**p, "start": p["choices"][int(x)] if levels(p) else x}
            for p, x in zip(self.parameters, start.tolist(), strict=True)
        ]
        total = " + ".join(p["name"] for p in parameters)
        average, best = self.average_and_best
        return Experiment(
            self.name,
            parameters,
            self.true,
            errors(self.noise),
            best,
            constraints=[f"{total} == 1"] * self.mixture,
            reference=average,
            floor=FLOOR,
        )
