"""The small data sets that scikit-learn ships, split for fitting and judging."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..problems.problem import Vector


class Split(NamedTuple):
    x: Vector
    y: Vector
    test_x: Vector
    test_y: Vector

    def first(self, rows: float) -> "Split":
        return self._replace(x=self.x[: round(rows)], y=self.y[: round(rows)])

    def error(self, model: Any) -> float:
        """The share that it gets wrong, or of the variance that it leaves."""
        return float(1 - model.fit(self.x, self.y).score(self.test_x, self.test_y))


@cache
def split(name: str, rows: int) -> Split:
    """`rows` are for fitting, and up to 600 others for judging. "parity" is that of the digits."""
    from sklearn import datasets

    x, y = getattr(datasets, f"load_{'digits' if name == 'parity' else name}")(return_X_y=True)
    if name in ("digits", "parity"):
        x, y = x / 8 - 1, y % 2 if name == "parity" else y
    else:
        x = (x - x.mean(axis=0)) / x.std(axis=0)
    if name == "diabetes":
        y = (y - y.mean()) / y.std()
    order = np.random.default_rng(0).permutation(len(y))
    fit, test = order[:rows], order[rows : rows + 600]
    return Split(x[fit], y[fit], x[test], y[test])


def boosted(data: Split, rounds: int, **settings: float | str) -> Any:
    """LightGBM, on squared errors."""
    import lightgbm

    counts = ("num_leaves", "min_data_in_leaf")
    stated = {k: round(float(v)) if k in counts else v for k, v in settings.items()}
    stated |= {"verbose": -1, "num_threads": 1, "seed": 0, "force_col_wise": True, "max_bin": 31}
    return lightgbm.train(stated, lightgbm.Dataset(data.x, data.y.astype(float)), rounds)


def squared_error(booster: Any, data: Split, rounds: int | None = None) -> float:
    guesses = booster.predict(data.test_x, num_iteration=rounds, num_threads=1)
    return float(np.mean((guesses - data.test_y) ** 2))
