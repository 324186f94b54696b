"""Ten instances of unlike levels and scales, whose mean is the objective."""

import gzip
import lzma
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from ..problems.classics import hartmann
from ..problems.problem import Vector, noise_source
from . import published
from .goal import Goal, Purse, Read, Tuner
from .learning import Split, boosted, split, squared_error
from .lookup import Table
from .space import Point, Space, cube, one_of, real, whole

COUNT, NOISE = 10, 0.1


@dataclass(frozen=True, eq=False)
class Family(Goal):
    """`true` gives each instance's loss. A run's noise is a share of its own instance's spread."""

    def loss(self, point: Point) -> float:
        return float(self.true(point).mean())

    def _spreads(self) -> Vector:
        losses = np.array([self.true(point) for point in self.sample(self.space)])
        return np.asarray(np.median(losses, axis=0) - losses.min(axis=0))

    def reader(self, budget: int, seed: int) -> Read:
        """With no instance, it runs all of them."""
        rng, purse = noise_source(seed), Purse(budget)
        deviations = self.noise * self.remembered("spreads", self._spreads)

        def read(point: Point, instance: int | None) -> float:
            run = list(range(COUNT)) if instance is None else [instance]
            purse.spend(len(run))
            losses = self.true(self.space.checked(point))
            return float(rng.normal(losses[run], deviations[run]).mean())

        return read

    def run(self, tuner: Tuner, budget: int, seed: int) -> float:
        given = self.given(budget, seed) | {"instances": [f"case-{i}" for i in range(COUNT)]}
        return self.score(tuner(given, self.reader(budget, seed)).point())

    def run_on_all(self, tuner: Tuner, runs: int, seed: int) -> float:
        return self.score(tuner(self.given(runs // COUNT, seed), self.reader(runs, seed)).point())


def problems(set_name: str) -> list[Family]:
    if set_name == "dev":
        return [
            _compressor(),
            _boosting(),
            _shifted("powers", published.bbob(14, 5), Space(cube(5, -5, 5))),
            _unrelated(),
        ]
    return [_machines(), _shifted("hartmann", hartmann().true, Space(cube(6)))]


def _shifted(name: str, function: Callable[[Vector], float], space: Space) -> Family:
    """Each moves the function by about 5% of the box. Their scales span a factor of ten."""
    rng, first = np.random.default_rng(0), space.parameters[0]
    shifts = rng.normal(0, 0.05 * (first["max"] - first["min"]), (COUNT, len(space.parameters)))
    scales, levels = rng.permutation(np.geomspace(1, 10, COUNT)), rng.uniform(0, 100, COUNT)

    def losses(x: Vector) -> Vector:
        return np.asarray(levels + scales * [function(x - shift) for shift in shifts])

    return Family(name, space, published.of_point(losses), NOISE)


def _unrelated() -> Family:
    """BBOB's own instances of the sphere, whose optima lie all over the box."""
    spheres = [published.bbob(1, 4, instance + 1) for instance in range(COUNT)]
    scales = np.geomspace(1, 10, COUNT)
    true = published.of_point(lambda x: scales * [sphere(x) for sphere in spheres])
    return Family("spheres", Space(cube(4, -5, 5)), true, NOISE)


@cache
def _documents() -> list[bytes]:
    """Text, tables and arrays from scikit-learn's data sets, of 1.5 to 9 kB."""
    folder, diabetes, digits = (
        files("sklearn.datasets"),
        split("diabetes", 300),
        split("digits", 300),
    )
    texts = ("descr/twenty_newsgroups.rst", "descr/kddcup99.rst", "data/iris.csv")
    whole_files = [
        *(folder.joinpath(name).read_bytes() for name in (*texts, "data/breast_cancer.csv")),
        gzip.decompress(folder.joinpath("data/digits.csv.gz").read_bytes()),
        diabetes.x.astype("<f4").tobytes(),
        diabetes.x.astype("<f8").tobytes(),
        (1000 * diabetes.x).astype("<i2").tobytes(),
        (8 * digits.x + 8).astype("u1").tobytes(),
        (8 * digits.x + 8).astype("<i4").tobytes(),
    ]
    sizes = (9000, 4000, 1500, 7000, 3000, 6000, 2500, 5000, 2000, 8000)
    return [content[:size] for content, size in zip(whole_files, sizes, strict=True)]


def _compressor() -> Family:
    """The bytes that LZMA makes of each file. Its readings are exact."""

    def measure(point: Point) -> ArrayLike:
        chain = point | {"id": lzma.FILTER_LZMA2, "dict_size": 1 << 14}
        chain |= {"mf": getattr(lzma, f"MF_{point['mf']}"), "nice_len": round(point["nice_len"])}
        return [len(lzma.compress(each, lzma.FORMAT_RAW, filters=[chain])) for each in _documents()]

    finder = one_of("mf", "HC3", "HC4", "BT2", "BT4")
    bits = [whole("lc", 0, 2), whole("lp", 0, 2), whole("pb", 0, 4)]
    space = Space([*bits, real("nice_len", 4, 256, log=True), finder])
    return Family("lzma", space, Table("lzma-1", space, {"nice_len": 4}, measure), 0)


@cache
def _tasks() -> list[Split]:
    """Real data sets of several sizes, each with a target to predict."""
    sizes = {"diabetes": (80, 300), "breast_cancer": (60, 300), "wine": (100,), "iris": (90,)}
    sizes |= {"parity": (100, 400), "digits": (150, 300)}
    return [split(name, rows) for name, counts in sizes.items() for rows in counts]


def _boosting() -> Family:
    def measure(point: Point) -> ArrayLike:
        return [squared_error(boosted(data, 20, **point), data) for data in _tasks()]

    space = Space(
        [
            real("learning_rate", 0.03, 1, log=True),
            real("num_leaves", 2, 32, log=True),
            real("min_data_in_leaf", 1, 27, log=True),
            real("feature_fraction", 0.1, 1),
        ]
    )
    knots = dict(zip(space.names, (6, 4, 4, 3), strict=True))
    return Family("boosting", space, Table("boosting-tasks-1", space, knots, measure), NOISE)


def _machines() -> Family:
    def measure(point: Point) -> ArrayLike:
        from sklearn.svm import SVR

        def error(data: Split) -> float:
            model = SVR(**point | {"gamma": point["gamma"] / data.x.shape[1]})
            guesses = model.fit(data.x, data.y).predict(data.test_x[:200])
            return float(np.mean((guesses - data.test_y[:200]) ** 2))

        return [error(data) for data in _tasks()]

    ranges = {"C": (0.03, 100), "gamma": (0.03, 30), "epsilon": (0.01, 1)}
    space = Space([real(name, *ends, log=True) for name, ends in ranges.items()])
    knots = {"C": 7, "gamma": 8, "epsilon": 4}
    return Family("svr", space, Table("svr-tasks-1", space, knots, measure), NOISE)
