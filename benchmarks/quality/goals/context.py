"""Problems whose best settings depend on a condition that is drawn at random for each trial."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ..outside import lab
from ..problems.classics import branin, hartmann
from ..problems.problem import Vector, clipped
from . import published
from .goal import FLOOR, Goal, Tuner
from .laboratory import emulated
from .learning import split
from .lookup import Table
from .space import Point, Space, cube, real

NOISE = 0.05
_JUDGED = {1: 6, 2: 3}  # by the number of conditions: at how many values of each


@dataclass(frozen=True, eq=False)
class Situated(Goal):
    """The score is the mean gap over a grid of contexts, as a share of that of the median."""

    imposed: tuple[str, ...] = field(kw_only=True)

    @property
    def _conditions(self) -> Space:
        return Space([each for each in self.space.parameters if each["name"] in self.imposed])

    @property
    def _identity(self) -> str:
        return f"{super()._identity} {self.imposed}"

    @cached_property
    def judged(self) -> list[Point]:
        count = _JUDGED[len(self.imposed)]
        middles = ((np.arange(count) + 0.5) / count).tolist()
        return list(map(self._conditions.at, product(middles, repeat=len(self.imposed))))

    @cached_property
    def _gap_and_best(self) -> tuple[float, float]:
        extents = self.remembered("extents", lambda: list(map(self.extent, self.judged)))
        median, best = extents.mean(axis=0)
        return median - best, best

    def score_policy(self, policy: Callable[[Point], Point]) -> float:
        gap, best = self._gap_and_best
        losses = [self.loss(self.space.checked(policy(each) | each)) for each in self.judged]
        return clipped((float(np.mean(losses)) - best) / gap, FLOOR)

    def contexts(self, seed: int) -> Iterator[Point]:
        return self._conditions.draws(np.random.default_rng([seed, 0xC0DE]))

    def run(self, tuner: Tuner, budget: int, seed: int) -> float:
        given, read, now = self.given(budget, seed), self.reader(budget, seed), self.contexts(seed)
        for each in given["parameters"]:
            each |= {"context": True} if each["name"] in self.imposed else {}
        imposed: list[Point] = []

        def noted() -> Iterator[Point]:
            for context in now:
                imposed.append(context)
                yield context

        def read_there(point: Point, instance: int | None) -> float | dict[str, float]:
            there = [point[name] for name in self._conditions.names]
            if not any(np.allclose(there, list(each.values())) for each in reversed(imposed)):
                raise ValueError(f"{point} is in no context that was imposed")
            return read(point, instance)

        return self.score_policy(tuner(given, read_there, noted()).point)

    def run_blind(self, tuner: Tuner, budget: int, seed: int) -> float:
        """The study is not told of the context, which still changes with each pair."""
        given, read = self.given(budget, seed), self.reader(budget, seed)
        given["parameters"] = [p for p in given["parameters"] if p["name"] not in self.imposed]
        paired = (context for context in self.contexts(seed) for _ in range(2))
        answer = tuner(given, lambda point, _: read(point | next(paired), None)).point()
        return self.score_policy(lambda _: answer)


def problems(set_name: str) -> list[Situated]:
    if set_name == "dev":
        return [
            _formula("branin", branin().true, Space([real("x0", -5, 10), real("x1", 0, 15)]), "x0"),
            _formula("hartmann", hartmann().true, Space(cube(6)), "x0"),
            _formula("ridge", published.bbob(13, 5), Space(cube(5, -5, 5)), "x0", "x1"),
            _machine(),
            *([_experiment("suzuki", "x0")] if lab.is_given() else []),  # the temperature
            *([_experiment("colors_n9", "x0")] if lab.is_given() else []),  # the red dye
        ]
    return [
        _formula("gallagher", published.bbob(22, 3), Space(cube(3, -5, 5)), "x0"),
        _formula("rosenbrock", published.bbob(9, 4), Space(cube(4, -5, 5)), "x0"),
        *([_experiment("suzuki_iv", "x2")] if lab.is_given() else []),  # the temperature
    ]


def _formula(name: str, loss: Callable[[Vector], float], space: Space, *imposed: str) -> Situated:
    return Situated(name, space, published.of_point(loss), NOISE, imposed=imposed)


def _experiment(name: str, imposed: str) -> Situated:
    space, true, source = emulated(name)
    return Situated(name, space, true, NOISE, source, imposed=(imposed,))


def _machine() -> Situated:
    """A support-vector machine on the digits' parity, in images whose contrast is imposed."""

    def measure(point: Point) -> ArrayLike:
        from sklearn.svm import SVR

        data, settings = split("parity", 200), dict(point)
        gain = settings.pop("contrast")
        return data._replace(x=gain * data.x, test_x=gain * data.test_x).error(SVR(**settings))

    ranges = {"C": (0.03, 30), "gamma": (1e-3, 1), "epsilon": (0.01, 0.4), "contrast": (0.25, 4)}
    space = Space([real(name, *ends, log=True) for name, ends in ranges.items()])
    table = Table("svr-contrast-1", space, dict(zip(ranges, (5, 9, 3, 7), strict=True)), measure)
    return Situated("svr", space, table, NOISE, imposed=("contrast",))
