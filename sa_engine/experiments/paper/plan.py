"""A table as independent jobs, and the rule that turns their results into a comparison."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from sa_engine.arrays import Array, Json

# Some forty rows are tested, so at 5% two would be called different by chance alone.
SIGNIFICANCE = 0.01


class Options(NamedTuple):
    seed: int
    runs: int
    full_grid: bool


class Row(NamedTuple):
    label: str
    ours: str
    printed: str
    verdict: str


class Comparison(NamedTuple):
    title: str
    rows: list[Row]
    notes: list[str]
    data: Json
    curves: Mapping[str, Array] = {}


class Job(NamedTuple):
    run: Callable[[], Any]  # picklable, and seeded, so it does not matter where it runs
    work: float  # in steps of one run, for the progress bar


class Plan(NamedTuple):
    jobs: list[Job]
    compare: Callable[[Sequence[Any]], Comparison]


def verdict(agrees: bool) -> str:
    return "agrees" if agrees else "differs"
