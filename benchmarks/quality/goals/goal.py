"""What these problems share: a space, its true values, a start for each seed, and a budget."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, Protocol

import numpy as np
from scipy.optimize import Bounds, differential_evolution

from ..problems.problem import OverBudgetError, Vector, clipped, digest, noise_source
from .lookup import Table, kept, mark
from .space import Point, Space

FLOOR = 1e-3  # of the gap: neither a table nor a reference is more exact
_SAMPLE, _SEARCHES = 1000, 3

# One reading at a point, given its trial's instance: a loss, or each objective by name.
Read = Callable[[Point, int | None], float | dict[str, float]]


class Tuned(Protocol):
    def point(self, context: Point | None = None) -> Point: ...

    def front(self) -> list[Point]: ...


class Tuner(Protocol):
    def __call__(
        self, given: dict[str, Any], read: Read, contexts: Iterator[Point] | None = None
    ) -> Tuned: ...


class Purse:
    def __init__(self, budget: int) -> None:
        self.left = float(budget)

    def affords(self, cost: float) -> bool:
        return cost <= self.left + 1e-6

    def spend(self, cost: float = 1) -> None:
        if not self.affords(cost):
            raise OverBudgetError(f"a run costs {cost:g}, and {self.left:g} of the budget is left")
        self.left -= cost


@dataclass(frozen=True, eq=False)
class Goal:
    """As it stands, one loss to minimize. Its gap is counted from the median of the space."""

    name: str
    space: Space
    true: Callable[[Point], Vector]
    noise: float  # the deviation of a reading, as a share of the gap
    source: str = ""  # names `true`, where its last digits may differ between machines

    @property
    def size(self) -> int:
        return len(self.space.parameters)

    @cached_property
    def fingerprint(self) -> str:
        return mark(self.space.parameters, self.space.forbidden, self.noise, self._identity)

    @property
    def _identity(self) -> str:
        return self.true.name if isinstance(self.true, Table) else self.source or self._behaviour

    @cached_property
    def _behaviour(self) -> str:
        return digest(*map(self.true, self.sample(self.space, 5)))

    def remembered(self, what: str, compute: Callable[[], Any]) -> Vector:
        return kept(f"{self.name}-{what}-{self.fingerprint}-{self._behaviour}", compute)

    @staticmethod
    def sample(space: Space, count: int = _SAMPLE) -> list[Point]:
        return list(map(space.masked, islice(space.draws(np.random.default_rng(0)), count)))

    def loss(self, point: Point) -> float:
        return float(self.true(point)[0])

    def extent(self, fixed: Point) -> tuple[float, float]:
        """The median loss and the least, with these parameters fixed."""
        free = self.space.without(fixed)

        def loss(shares: Vector) -> float:
            point = free.at(shares.tolist()) | fixed
            return np.inf if free.forbids(point) else self.loss(point)

        if isinstance(self.true, Table):
            least = min(self.loss(node | fixed) for node in self.true.nodes.values())
        else:
            box = Bounds(np.zeros(len(free.names)), np.ones(len(free.names)))
            searches = (differential_evolution(loss, box, rng=i) for i in range(_SEARCHES))
            least = min(float(found.fun) for found in searches)
        return float(np.median([self.loss(point | fixed) for point in self.sample(free)])), least

    @cached_property
    def _gap_and_best(self) -> tuple[float, float]:
        median, best = self.remembered("extent", lambda: self.extent({}))
        return median - best, best

    @property
    def deviation(self) -> float:
        return self.noise * self._gap_and_best[0]

    def score(self, point: Point) -> float:
        gap, best = self._gap_and_best
        return clipped((self.loss(self.space.checked(point)) - best) / gap, FLOOR)

    def start(self, seed: int) -> Point:
        return next(self.space.draws(np.random.default_rng([seed, 0x57A7])))

    def given(self, budget: int, seed: int) -> dict[str, Any]:
        """What a study is told of the problem, as its settings."""
        start = self.start(seed)
        parameters = [each | {"start": start[each["name"]]} for each in self.space.parameters]
        forbidden = {"forbidden": self.space.forbidden} if self.space.forbidden else {}
        return {"parameters": parameters, "budget": budget, "seed": seed, **forbidden}

    def reader(self, budget: int, seed: int) -> Read:
        rng, purse = noise_source(seed), Purse(budget)

        def read(point: Point, _instance: int | None) -> float:
            purse.spend()
            return self.loss(self.space.checked(point)) + self.deviation * rng.standard_normal()

        return read

    def run(self, tuner: Tuner, budget: int, seed: int) -> float:
        return self.score(tuner(self.given(budget, seed), self.reader(budget, seed)).point())
