"""Table 6: the best gains for the skewed quartic, by grid search."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from sa_engine.experiments.paper import printed
from sa_engine.experiments.paper.plan import (
    SIGNIFICANCE,
    Comparison,
    Job,
    Options,
    Plan,
    Row,
    verdict,
)
from sa_engine.experiments.problems import skewed_quartic
from sa_engine.experiments.runner import child_seed
from sa_engine.experiments.runs import welch
from sa_engine.experiments.search import GridSearch, grid_search

_COARSE_A = (0.1, 0.12, 0.3, 1.0)
_COARSE_C = (0.2, 0.4, 0.6, 0.8, 1.0)


def grid_table(options: Options) -> Plan:
    jobs = []
    for name in printed.PERTURBATIONS:
        every_a, every_c = _grid(name, options.full_grid)
        for row, a in enumerate(every_a):
            search = partial(
                grid_search,
                skewed_quartic(),
                name,
                {"a": [a], "c": every_c, **printed.QUARTIC_DECAY},
                iterations=printed.QUARTIC_ITERATIONS,
                runs=options.runs,
                seed=child_seed(options.seed, 6, row),
            )
            jobs.append(Job(search, printed.QUARTIC_ITERATIONS * options.runs * len(every_c)))
    return Plan(jobs, partial(_compare, options))


def _grid(name: str, full: bool) -> tuple[Sequence[float], Sequence[float]]:
    """The values of a and of c. The printed pair is always among them."""
    if full:
        return printed.GRID, printed.GRID
    stated = printed.BEST_GAINS[name]["c"]
    nearest = min(_COARSE_C, key=lambda c: abs(c - stated))
    return _COARSE_A, [stated if c == nearest else c for c in _COARSE_C]


def _compare(options: Options, grid_rows: Sequence[GridSearch]) -> Comparison:
    rows, data = [], {}
    each = len(grid_rows) // len(printed.PERTURBATIONS)
    for index, name in enumerate(printed.PERTURBATIONS):
        parts = grid_rows[index * each : (index + 1) * each]
        search = GridSearch(
            np.concatenate([part.a for part in parts]),
            parts[0].c,
            np.concatenate([part.errors for part in parts]),
        )
        best, stated = search.best, printed.BEST_GAINS[name]
        ours, theirs = (
            search.errors[search.a == g["a"], search.c == g["c"]][0] for g in (best, stated)
        )
        # The best of many cells is lucky, which Bonferroni's correction allows for.
        outcome = verdict(welch(ours, theirs) * search.mse.size >= SIGNIFICANCE)
        rows.append(Row(name, _shown(best, ours.mean()), _shown(stated, theirs.mean()), outcome))
        data[name] = best | {
            "mse": float(ours.mean()),
            "printed": stated | {"our_mse": float(theirs.mean())},
            "verdict": outcome,
            "grid": {"a": search.a.tolist(), "c": search.c.tolist(), "runs": options.runs},
        }
    grid = f"{each} × {len(grid_rows[0].c)} grid, {options.runs} runs a cell"
    notes = [
        f"The paper's {grid}."
        if options.full_grid
        else f"A coarse {grid}, which holds the printed gains. --full-grid runs the paper's.",
        "Both MSEs are ours. The printed gains agree unless the best cell clearly beats them.",
        printed.QUARTIC_NOTE,
    ]
    return Comparison("Best gains for the skewed quartic", rows, notes, data)


def _shown(gains: dict[str, float], mse: float) -> str:
    return f"a {gains['a']:.2f}, c {gains['c']:.2f}: {mse:.2f}"
