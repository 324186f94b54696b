"""Problems with cheap, rough runs: some that point the right way, and some that mislead."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..problems.classics import hartmann
from ..problems.problem import Vector, noise_source
from . import published
from .goal import Goal, Purse, Read, Tuner
from .learning import boosted, split, squared_error
from .lookup import Table
from .space import Point, Space, cube, real

EFFORT = "effort"  # the parameter that has `fidelity`
FULL, NOISE = 27, 0.02
EFFORTS = (1, 2, 3, 5, 9, 14, 20, FULL)
_SHARES = np.array(EFFORTS) / FULL


@dataclass(frozen=True, eq=False)
class Rough(Goal):
    """`true` gives the loss at each of EFFORTS, and it is linear between them."""

    @property
    def _is_fit(self) -> bool:
        return isinstance(self.true, Table)

    def loss(self, point: Point) -> float:
        return float(self.true(point)[-1])

    def reading(self, point: Point, effort: float, rng: np.random.Generator) -> float:
        """A short fit is judged on as many rows as any. A formula's noise is that of a mean."""
        if not 1 <= effort <= FULL:
            raise ValueError(f"{EFFORT} cannot be {effort}")
        deviation = self.deviation * (1 if self._is_fit else np.sqrt(FULL / effort))
        loss = np.interp(effort, EFFORTS, self.true(self.space.checked(point)))
        return float(rng.normal(loss, deviation))

    def reader(self, budget: int, seed: int) -> Read:
        rng, purse = noise_source(seed), Purse(budget)

        def read(point: Point, _instance: int | None) -> float:
            effort = point.get(EFFORT, FULL)
            purse.spend(effort / FULL)
            return self.reading(point, effort, rng)

        return read

    def run(self, tuner: Tuner, budget: int, seed: int) -> float:
        given = self.given(budget, seed)
        effort = {"name": EFFORT, "min": 1, "max": FULL, "fidelity": True}
        given["parameters"].append(effort | {"type": "int" if self._is_fit else "float"})
        return self.score(tuner(given, self.reader(budget, seed)).point())

    def run_in_full(self, tuner: Tuner, budget: int, seed: int) -> float:
        return super().run(tuner, budget, seed)


def faithful(set_name: str) -> list[Rough]:
    if set_name == "dev":
        return [
            _formula("branin", lambda x: published.rough_branin(x, _SHARES), cube(2)),
            # As Wu et al. (2019) have it, the shallowest well is shallower still.
            _blend("hartmann", hartmann((0.9, 1.2, 3, 3.2)).true, hartmann().true, cube(6)),
            _network(),
            _boosting("boosting", "parity", rounds=3, rates=(0.03, 1)),
        ]
    return [_machine(), _blend("currin", published.blurred_currin, published.currin, cube(2))]


def misleading(set_name: str) -> list[Rough]:
    if set_name == "dev":
        return [
            _blend("forrester", published.tilted_forrester, published.forrester, cube(2)),
            # In a cheap run, the wells have their depths in reverse order.
            _blend("hartmann", hartmann((3.2, 3, 1.2, 1)).true, hartmann().true, cube(6)),
            _elsewhere("powers", 14, 4),
            # A short run favours large steps and large trees, which overfit in a long one.
            _boosting("boosting", "diabetes", rounds=8, rates=(0.005, 0.5)),
        ]
    return [
        _blend("himmelblau", published.bent_himmelblau, published.himmelblau, cube(2, -4, 4)),
        _elsewhere("sphere", 1, 5),
    ]


def _formula(name: str, curve: Callable[[Vector], ArrayLike], box: list[Any]) -> Rough:
    return Rough(name, Space(box), published.of_point(curve), NOISE)


def _blend(
    name: str, cheap: Callable[[Vector], float], full: Callable[[Vector], float], box: list[Any]
) -> Rough:
    return _formula(name, lambda x: (1 - _SHARES) * cheap(x) + _SHARES * full(x), box)


def _elsewhere(name: str, function: int, size: int) -> Rough:
    """A cheap run reads another of BBOB's instances, whose optimum has nothing to do with it."""
    cheap, full = (published.bbob(function, size, instance) for instance in (2, 1))
    offset = full.best_value() - cheap.best_value()
    return _blend(name, lambda x: cheap(x) + offset, full, cube(size, -5, 5))


def _boosting(name: str, data_set: str, rounds: int, rates: tuple[float, float]) -> Rough:
    """LightGBM, with `rounds` for each unit of effort."""

    def measure(point: Point) -> ArrayLike:
        data = split(data_set, 300)
        booster = boosted(data, rounds * FULL, **point)
        return [squared_error(booster, data, rounds * effort) for effort in EFFORTS]

    space = Space(
        [
            real("learning_rate", *rates, log=True),
            real("num_leaves", 2, 32, log=True),
            real("min_data_in_leaf", 2, 54, log=True),
            real("feature_fraction", 0.1, 1),
        ]
    )
    knots = dict(zip(space.names, (6, 4, 4, 3), strict=True))
    return Rough(name, space, Table(f"boosting-{data_set}-1", space, knots, measure), NOISE)


def _network() -> Rough:
    """A neural network's error on the digits, by epochs."""

    def measure(point: Point) -> ArrayLike:
        from sklearn.neural_network import MLPClassifier

        data, errors = split("digits", 300), []
        network = MLPClassifier(
            (round(point["width"]),),
            alpha=point["decay"],
            batch_size=round(point["batch"]),
            learning_rate_init=point["rate"],
            random_state=0,
        )
        for epoch in range(1, FULL + 1):
            network.partial_fit(data.x, data.y, classes=range(10))
            if epoch in EFFORTS:
                errors.append(np.mean(network.predict(data.test_x) != data.test_y))
        return errors

    ranges = {"rate": (3e-4, 0.3), "decay": (1e-3, 10), "width": (4, 64), "batch": (32, 300)}
    space = Space([real(name, *ends, log=True) for name, ends in ranges.items()])
    knots = {"rate": 6, "decay": 4, "width": 3, "batch": 3}
    return Rough("network", space, Table("network-epochs-1", space, knots, measure), NOISE)


def _machine() -> Rough:
    """A support-vector machine's error on the digits' parity, by the rows that it is given."""

    def measure(point: Point) -> ArrayLike:
        from sklearn.svm import SVR

        data = split("parity", 20 * FULL)
        return [data.first(20 * effort).error(SVR(**point)) for effort in EFFORTS]

    ranges = {"C": (0.01, 100), "gamma": (3e-4, 1), "epsilon": (0.01, 0.4)}
    space = Space([real(name, *ends, log=True) for name, ends in ranges.items()])
    knots = {"C": 6, "gamma": 8, "epsilon": 3}
    return Rough("svr", space, Table("svr-rows-1", space, knots, measure), NOISE)
