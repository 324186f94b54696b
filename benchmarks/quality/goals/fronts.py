"""Two and three noisy objectives, scored by the true hypervolume that a reported front misses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..outside import lab
from ..problems.problem import Vector, clipped, noise_source
from . import published
from .goal import FLOOR, Goal, Purse, Read, Tuner
from .laboratory import emulated
from .learning import boosted, split, squared_error
from .lookup import Table
from .space import Point, Space, cube, real

NOISE = 0.05
MARGIN = 0.1  # how far the volume reaches past the true front's worst values
_GENERATIONS, _BROOD = 40, 600


@dataclass(frozen=True, eq=False)
class TradeOff(Goal):
    """All are minimized. Each one's noise and margin are shares of its range on the true front."""

    count: int = 2  # of objectives

    @property
    def objectives(self) -> list[str]:
        return [f"f{i}" for i in range(self.count)]

    @cached_property
    def reference(self) -> Vector:
        return self.remembered("front", self._evolved)

    def _evolved(self) -> Vector:
        """The true front, by a long search with no noise."""
        from moocore import is_nondominated

        def values(shares: Vector) -> Vector:
            return np.array([self.true(self.space.at(row)) for row in shares.tolist()])

        rng = np.random.default_rng(0)
        shares = rng.random((8 * _BROOD, self.size))
        found = values(shares)
        for step in np.geomspace(0.3, 0.01, _GENERATIONS):
            best = is_nondominated(found)
            shares, found = shares[best], found[best]
            parents = shares[rng.integers(len(shares), size=_BROOD)]
            moves = rng.normal(0, step, parents.shape) * (rng.random(parents.shape) < 0.5)
            brood = (parents + moves).clip(0, 1)
            shares, found = np.vstack([shares, brood]), np.vstack([found, values(brood)])
        return np.asarray(found[is_nondominated(found)])

    def _volume(self, values: Vector) -> float:
        from moocore import hypervolume

        scaled = (values - self.reference.min(axis=0)) / np.ptp(self.reference, axis=0)
        return float(hypervolume(scaled, ref=np.full(self.count, 1 + MARGIN)))

    def missed(self, front: Sequence[Point]) -> float:
        """The share of the true front's hypervolume that these points truly leave out."""
        if not front:
            return 1.0
        values = np.array([self.true(self.space.checked(point)) for point in front])
        return clipped(1 - self._volume(values) / self._volume(self.reference), FLOOR)

    def reader(self, budget: int, seed: int) -> Read:
        rng, purse = noise_source(seed), Purse(budget)
        deviations = self.noise * np.ptp(self.reference, axis=0)

        def read(point: Point, _instance: int | None) -> dict[str, float]:
            purse.spend()
            values = rng.normal(self.true(self.space.checked(point)), deviations)
            return dict(zip(self.objectives, values.tolist(), strict=True))

        return read

    def run(self, tuner: Tuner, budget: int, seed: int) -> float:
        objectives = {"objectives": dict.fromkeys(self.objectives, "minimize")}
        front = tuner(self.given(budget, seed) | objectives, self.reader(budget, seed)).front()
        # More rows can only add volume, so no more count than a peer could have measured.
        rows = np.linspace(0, len(front) - 1, min(len(front), budget)).round().astype(int)
        return self.missed([front[row] for row in rows])


def problems(set_name: str) -> list[TradeOff]:
    if set_name == "dev":
        return [
            _formula("sphere-ellipsoid", published.bbob_pair(2, 5), 5, -5, 5),
            _formula("sphere-gallagher", published.bbob_pair(10, 3), 3, -5, 5),
            *([_catalyst()] if lab.is_given() else []),
            _forest(),
            _formula("vehicle", published.vehicle, 5, 1, 3, count=3),
            _formula("dtlz2", published.dtlz2, 6, 0, 1, count=3),
        ]
    return [
        _formula("sphere-rosenbrock", published.bbob_pair(4, 3), 3, -5, 5),
        *([_turnover()] if lab.is_given() else []),
        _boosting(),
    ]


def _formula(
    name: str,
    function: Callable[[Vector], ArrayLike],
    size: int,
    low: float,
    high: float,
    count: int = 2,
) -> TradeOff:
    return TradeOff(
        name, Space(cube(size, low, high)), published.of_point(function), NOISE, count=count
    )


def _catalyst() -> TradeOff:
    """A reaction's yield, against the catalyst that it takes."""
    space, true, source = emulated("suzuki_ii")
    return TradeOff("catalyst", space, lambda p: np.append(true(p), p["x3"]), NOISE, source)


def _turnover() -> TradeOff:
    """A reaction's yield, against its catalyst's turnover."""
    space, true, source = emulated("suzuki_iv", measurements=2)
    return TradeOff("turnover", space, true, NOISE, source)


def _forest() -> TradeOff:
    """A forest's error on the digits, against the logarithm of the nodes that an answer visits."""

    def measure(point: Point) -> ArrayLike:
        from sklearn.ensemble import RandomForestClassifier

        data = split("digits", 400)
        forest = RandomForestClassifier(
            round(point["trees"]),
            max_leaf_nodes=round(point["leaves"]),
            max_features=point["features"],
            max_samples=point["rows"],
            random_state=0,
        )
        error = data.error(forest)
        return [error, np.log(forest.decision_path(data.test_x)[0].nnz / len(data.test_x))]

    space = Space(
        [
            real("trees", 1, 32, log=True),
            real("leaves", 8, 128, log=True),
            real("features", 0.02, 1, log=True),
            real("rows", 0.2, 1),
        ]
    )
    knots = {"trees": 6, "leaves": 4, "features": 4, "rows": 3}
    return TradeOff("forest", space, Table("forest-1", space, knots, measure), NOISE)


def _boosting() -> TradeOff:
    """LightGBM's error on the digits' parity, the logarithm of its splits, and the pixels used."""

    def measure(point: Point) -> ArrayLike:
        data, settings = split("parity", 500), dict(point)
        booster = boosted(data, round(settings.pop("rounds")), **settings)
        splits = booster.feature_importance()
        return [squared_error(booster, data), np.log1p(splits.sum()), (splits > 0).sum()]

    space = Space(
        [
            real("rounds", 2, 54, log=True),
            real("num_leaves", 2, 32, log=True),
            real("learning_rate", 0.03, 1, log=True),
            real("feature_fraction", 0.1, 1),
            real("min_data_in_leaf", 2, 50, log=True),
        ]
    )
    knots = dict(zip(space.names, (4, 4, 4, 3, 3), strict=True))
    return TradeOff(
        "boosting", space, Table("boosting-size-1", space, knots, measure), NOISE, count=3
    )
