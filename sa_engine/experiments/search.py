"""The grid search for the gains a and c."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sa_engine.arrays import Array
from sa_engine.errors import SettingsError
from sa_engine.experiments.problems import Problem
from sa_engine.experiments.runner import MOST_RUNS, advance, child_seed
from sa_engine.problem import fields
from sa_engine.theory.conditions import plain_gains

# Enough numbers a step to hide Python's overhead, and few enough to stay in the cache.
_NUMBERS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class GridSearch:
    a: Array
    c: Array
    errors: Array  # each run's last ‖θ − θ*‖², indexed by a, c and run; infinite if it diverged

    @property
    def mse(self) -> Array:
        """One row for each a, and one column for each c."""
        mse: Array = self.errors.mean(axis=-1)
        return mse

    @property
    def best(self) -> dict[str, float]:
        """The a and c with the least MSE. Being the least of many, that MSE is optimistic."""
        if np.isinf(self.mse).all():
            raise SettingsError("gains.a", "diverges all over this grid. Try smaller values.")
        row, column = np.unravel_index(self.mse.argmin(), self.mse.shape)
        return {"a": float(self.a[row]), "c": float(self.c[column])}


def grid_search(
    problem: Problem,
    perturbation: str,
    gains: Mapping[str, Any],
    *,
    iterations: int,
    runs: int = 100,
    seed: int = 0,
) -> GridSearch:
    """As `simulate`, for every pair from lists of values under `a` and `c` in `gains`."""
    runs = fields.whole("runs", runs, 2, MOST_RUNS)
    a, c = (_values(gains, key) for key in "ac")
    shared = plain_gains({**gains, "a": a.min(), "c": c.min()})
    every_a, every_c = (
        np.repeat(cells, runs)[:, None] for cells in np.meshgrid(a, c, indexing="ij")
    )
    blocks = min(len(every_a), max(1, len(every_a) * np.size(problem.start) // _NUMBERS_AT_ONCE))
    errors = []
    for block, rows in enumerate(np.array_split(np.arange(len(every_a)), blocks)):
        each = shared._replace(a=every_a[rows], c=every_c[rows])
        found = advance(problem, perturbation, each, iterations, len(rows), child_seed(seed, block))
        errors.append(found.errors)
    return GridSearch(a, c, np.concatenate(errors).reshape(len(a), len(c), runs))


def _values(gains: Mapping[str, Any], key: str) -> Array:
    given = gains.get(key)
    values = list(given) if isinstance(given, Iterable) else [given]
    if given is None or not values:
        raise SettingsError(f"gains.{key}", "is missing. Give a list of the values to try.")
    return fields.numbers(f"gains.{key}[{{}}]", values)
