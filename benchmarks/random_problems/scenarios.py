"""From a seed to a system with a known truth, and the way that a study of it is run."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks.quality.problems.problem import Vector
from sa_engine.arrays import Mask

from . import rules
from .losses import FAMILIES

FEATURES = {  # and the share of the scenarios that have each
    "maximize": 0.3,
    "mixed": 0.4,
    "open": 0.1,
    "constraint": 0.15,
    "limit": 0.15,
    "local": 0.1,
    "max_move": 0.07,
    "tracking": 0.03,
    "difference": 0.05,
    "workers": 0.25,
    "batch": 0.05,
    "shared_seed": 0.15,
    "random_failures": 0.12,
    "failing_region": 0.12,
    "earlier_data": 0.2,
    "slip": 0.08,
    "new_bounds": 0.08,
    "fixing": 0.06,
    "residuals": 0.15,
    "levels": 0.1,
    "when": 0.12,
    "forbidden": 0.08,
    "objectives": 0.12,
    "instances": 0.12,
    "context": 0.1,
    "fidelity": 0.1,
    "exact": 0.5,  # of those with no noise
    "stop_at": 0.12,
}
_GOALS = {"objectives", "instances", "context", "fidelity"}
_EXCLUDED = {  # by the first
    "residuals": {"maximize", "tracking", "difference", "slip", *_GOALS},
    "max_move": {"workers", "batch", "exact"},
    "difference": {"earlier_data", "slip", "limit", "shared_seed", "exact", "stop_at", *_GOALS},
    "tracking": {"slip", "exact", "stop_at", *_GOALS},
    "batch": {"context", "exact"},
    "objectives": {"stop_at"},
    "context": {"stop_at"},
    "constraint": {"new_bounds", "fixing"},
}
NOISES = ("none", "normal", "normal", "relative", "heavy")
_KINDS = ("number", "log", "int", "step", "choice", "bool", "periodic")
_SAMPLE, _FIRST_FEATURES = 4000, 18
_INACTIVE = 0.3  # where the loss has a parameter that does not exist, in the unit cube


class Scenario:
    """Points are as the engine holds them. Losses are minimised, and `sign` makes them readings."""

    def __init__(self, seed: int) -> None:
        self.seed, rng = seed, np.random.default_rng([seed, 0x7A1])
        self.family = list(FAMILIES)[seed % len(FAMILIES)]
        # A later feature has a stream of its own, so that a seed keeps the rest of its scenario.
        lots = *rng.random(_FIRST_FEATURES), *np.random.default_rng([seed, 2]).random(len(FEATURES))
        self.features = {
            name for name, lot in zip(FEATURES, lots, strict=False) if lot < FEATURES[name]
        }
        for feature, others in _EXCLUDED.items():
            self.features -= others if feature in self.features else set()
        self.noise, self.size = str(rng.choice(NOISES)), int(rng.integers(2, 7))
        self.features -= {"exact"} if self.noise != "none" else set()
        if self.has("when") or self.has("forbidden"):
            self.size = max(self.size, 3)
        self.budget = int(rng.choice((30, 40, 60, 90)))
        self.workers = int(rng.choice((2, 4, 12))) if self.has("workers") else 1
        # The first is a plain number, for the features that need one.
        kinds = ["number", *rng.choice(_KINDS if self.has("mixed") else _KINDS[:2], self.size - 1)]
        self.parameters = [_parameter(f"p{i}", kind, rng) for i, kind in enumerate(kinds)]
        self.forbidden = self._add_rules(np.random.default_rng([seed, 3]))
        self._shape = FAMILIES[self.family](self.size, rng)
        self._factor, self.sign = 10 ** rng.uniform(-6, 6), -1.0 if self.has("maximize") else 1.0
        self._offset = float(
            rng.choice((0, 0.1, 0.5, 3) if self.has("residuals") else (0, 0, -3, 100))
        )
        self._normals = rng.standard_normal((2, self.size))

        points = self.draw(_SAMPLE, rng)
        points = points[~self.forbids(points)]
        shapes = self._shape(self.unit(points))
        self.start = points[np.argsort(shapes)[int(rng.uniform(0.05, 0.9) * len(points))]]
        self._edges = self._normals @ self.unit(self.start[None])[0] + rng.uniform(0.2, 1, 2)
        self.most_first = self.start[0] + rng.uniform(0.1, 0.5) * self.width(0)
        self._height = float(self._shape(self.unit(self.start[None]))[0])
        best = shapes[self.allows(points)].min(initial=self._height)
        # Where the start is as good as any, a mistake is measured against the usual difference.
        self._gap = (self._height - best) or float(np.ptp(np.quantile(shapes, (0, 0.9)))) or 1.0
        self.gap, self._share = self._factor, 10 ** rng.uniform(-2.3, -0.7)

    def _add_rules(self, rng: Generator) -> list[dict[str, Any]]:
        parameters = self.parameters
        if self.has("levels"):
            parameters[1::2] = [rules.with_levels(p, rng) for p in parameters[1::2]]
            parameters[-1] = rules.with_levels(parameters[-1], rng)
        forbidden = rules.forbidden_pairs(parameters, rng) if self.has("forbidden") else []
        if self.has("when"):
            rules.add_conditions(parameters, rng)
        return forbidden

    def has(self, feature: str) -> bool:
        return feature in self.features

    def __str__(self) -> str:
        facts = f"seed {self.seed}: {self.family}, p = {self.size}, budget {self.budget}"
        return ", ".join([facts, f"noise {self.noise}", *sorted(self.features)])

    def width(self, row: int) -> float:
        return float(self.parameters[row]["max"] - self.parameters[row]["min"])

    def settings(self) -> dict[str, Any]:
        parameters = [
            {**p, "start": p["choices"][int(x)] if "choices" in p else x}
            if p.get("type") != "bool"
            else {**p, "start": bool(x)}
            for p, x in zip(self.parameters, self.start.tolist(), strict=True)
        ]
        if self.has("open"):
            parameters[0] |= {"min": None, "max": None, "scale": self.width(0) / 4}
        if self.has("max_move"):
            parameters[0]["max_move"] = self.width(0) / 8
        chosen: dict[str, dict[str, Any]] = {
            "maximize": {"direction": "maximize"},
            "constraint": {"constraints": [f"p0 <= {float(self.most_first)!r}"]},
            "limit": {"limits": {"load": {"max": 0}}},
            "local": {"local": True},
            "tracking": {"tracking": True},
            "difference": {"feedback": "difference"},
            "batch": {"batch": 3},
            "residuals": {"feedback": "residuals"},
            "forbidden": {"forbidden": self.forbidden},
        }
        given: dict[str, Any] = {"parameters": parameters, "budget": self.budget, "seed": self.seed}
        for feature in sorted(self.features & chosen.keys()):
            given |= chosen[feature]
        return given

    def draw(self, count: int, rng: Generator) -> Vector:
        return np.column_stack([_values(p, rng.random(count)) for p in self.parameters])

    def unit(self, points: Vector) -> Vector:
        columns = zip(self.parameters, points.T, strict=True)
        shares = np.column_stack([_share(p, x) for p, x in columns])
        return np.where(rules.active(self.parameters, points), shares, _INACTIVE)

    def forbids(self, points: Vector) -> Mask:
        found, exists = np.zeros(len(points), dtype=bool), rules.active(self.parameters, points)
        for clause in self.forbidden:
            found |= rules.holds(clause, points, exists)
        return found

    def true(self, points: Vector) -> Vector:
        """The start's gap is `gap`, whatever the family."""
        return self._factor * (self._shape(self.unit(points)) / self._gap + self._offset)

    def load(self, points: Vector) -> Vector:
        return np.asarray(self.unit(points) @ self._normals[0] - self._edges[0])

    def fails(self, points: Vector) -> Mask:
        beyond = self.unit(points) @ self._normals[1] > self._edges[1]
        return np.asarray(beyond & self.has("failing_region"))

    def allows(self, points: Vector) -> Mask:
        broken = self.has("constraint") & (points[:, 0] > self.most_first) | self.forbids(points)
        return np.asarray(
            ~(broken | self.fails(points) | self.has("limit") & (self.load(points) > 0))
        )

    def noise_std(self, points: Vector) -> Vector:
        if self.noise == "relative":
            height = self._shape(self.unit(points)) / self._gap
            return self._share * self._factor * (0.2 + height)
        return np.full(len(points), self._share * self._factor * (self.noise != "none"))

    def read(self, points: Vector, rng: Generator) -> tuple[Vector, Vector]:
        """The readings of one trial, and a column of its loads."""
        count, heavy = len(points), self.noise == "heavy"
        luck = rng.standard_t(3, count) / math.sqrt(3) if heavy else rng.standard_normal(count)
        if self.has("shared_seed"):
            luck = 0.95 * luck[0] + math.sqrt(1 - 0.95**2) * rng.standard_normal(count)
        loads = self.load(points) + 0.03 * (self.noise != "none") * rng.standard_normal(count)
        return self.sign * (self.true(points) + self.noise_std(points) * luck), loads[:, None]

    def residuals(self, points: Vector, rng: Generator) -> Vector:
        """A row a point, whose length is the root of the loss, and which turns as it moves."""
        turned = np.cos(
            np.add.outer(self.unit(points) @ self._normals[0] / 2, np.arange(8) * np.pi / 8)
        )
        exact = turned * np.sqrt(np.maximum(self.true(points), 0) / 4)[:, None]
        deviations = self.noise_std(points)[:, None] / (2 * math.sqrt(self.gap))
        return np.asarray(exact + deviations * rng.standard_normal(exact.shape))


def _parameter(name: str, kind: str, rng: Generator) -> dict[str, Any]:
    width = float(10 ** rng.uniform(-3, 4))
    low = float(rng.choice((0, -0.5, 3))) * width
    described: dict[str, dict[str, Any]] = {
        "number": {"min": low, "max": low + width},
        "log": {"min": width / 1000, "max": width, "log": True},
        "int": {"min": 1, "max": int(rng.integers(4, 40)), "type": "int"},
        "step": {"min": 0, "max": 5, "step": 0.25},
        "choice": {"choices": [f"c{i}" for i in range(rng.integers(3, 7))]},
        "bool": {"type": "bool"},
        "periodic": {"min": 0, "max": 360, "periodic": True},
    }
    return {"name": name, **described[kind]}


def _values(p: dict[str, Any], shares: Vector) -> Vector:
    if "min" not in p:
        return np.floor(shares * len(p.get("choices", "01")))
    if "levels" in p:
        return np.asarray(np.take(p["levels"], (shares * len(p["levels"])).astype(int)))
    low, high = p["min"], p["max"]
    if p.get("log"):
        return np.asarray(low * (high / low) ** shares)
    step, x = p.get("step", p.get("type") == "int"), low + shares * (high - low)
    return np.asarray(np.round(x / step) * step if step else x)


def _share(p: dict[str, Any], x: Vector) -> Vector:
    if "min" not in p:  # neighbouring choices are not alike
        return np.asarray((0.2 + 0.618 * x) % 1)
    if p.get("periodic"):
        return np.asarray((1 - np.cos(np.radians(x - 50))) / 2)
    low, high, x = (np.log(each) if p.get("log") else each for each in (p["min"], p["max"], x))
    return np.asarray((x - low) / (high - low))
