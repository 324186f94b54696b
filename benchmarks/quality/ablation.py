"""Switch off each safeguard of the adaptive method, and print what that costs."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache
from math import inf
from statistics import geometric_mean
from typing import Any
from unittest.mock import patch

from numpy.random import Generator

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.pairs import Pairs

from .problems import problem_set, traps, wide
from .tables import share, table
from .variants import Case

SEEDS = range(200, 208)


def _always(value: object) -> Any:
    return lambda *args, **kwargs: value


@cache
def safeguards() -> dict[str, tuple[Case, dict[str, object]]]:
    """Each one's case, and what to replace in sa_engine.methods.adaptive to switch it off."""
    problems = problem_set("dev") | {p.name: p for p in (*traps.problems(), *wide.problems())}

    def on(name: str, budget: int = 2000, in_flight: int = 1) -> Case:
        return Case(problems[name], budget, in_flight, shared_seed=name == "moving-bowl")

    return {
        "skew limit": (on("skewed", 1000), {"radius._EXCESS": 0}),
        "cone model": (on("classifier"), {"radius._CONE_EXCESS": (inf, inf)}),
        "well limit": (on("large-scale", 1000), {"radius._WELL_SHARE": 0}),
        "looking farther": (on("small-scale", 400), {"radius._DEPTH": 0}),
        "wide calibrations": (on("small-scale", 400), {"calibration._FAINT": 0}),
        "plateau floor": (on("stairs", 1000), {"calibration._LOWER_GROUND": inf}),
        "going back": (on("classifier"), {"validation._REJECTED": -inf}),
        "surveys": (on("scaled-bowl", 1000), {"survey._LAST_START": 0}),
        "rotation": (on("rotated-valley"), {"region._MOST_FOR_ROTATION": 0}),
        "sweeps": (on("paper-exponential", 200), {"pairs.Pairs._next": _independent}),
        "signal share": (on("paper-quartic"), {"steps._NOISY_FLOOR": 1e9}),
        "overshoot": (on("wide-valley", 4000), {"steps._OVERSHOOT": 0}),
        "settling": (on("coco-f121", 20_000), {"steps._SETTLED": 1}),
        "jitter limit": (on("wild-noise", 1000), {"steps._JITTER": 1e9}),
        "outliers": (on("penalties", 600), {"statistics.Spread.clipped": _unclipped}),
        "replicates": (on("moving-bowl"), {"repeats.Replicates.due": _always(0)}),
        "damping": (on("rotated-valley", in_flight=64), {"steps._STALENESS": 0}),
        "tilt": (on("near-bound", 200), {"estimates.Curvature.tilt": _always(0)}),
        "narrowing": (on("kinks"), {"region._EARLY_FLOOR": 1.0, "region._LATE_FLOOR": 1.0}),
        "clearance": (on("poles", 1000), {"region._CLEARANCE": 0}),
        "pressure": (on("on-bounds", 1000), {"region._MOST_PRESSURE": 0}),
        "emphasis": (on("paper-exponential", 200), {"steps._EMPHASIS": 1}),
    }


@cache
def groups() -> dict[str, list[Case]]:
    return {"many parameters": [Case(problem, 3000) for problem in wide.problems()]}


def _independent(pairs: Pairs, sweep: object, rng: Generator) -> tuple[object, Array]:
    return sweep, pairs.direction(rng)


def _unclipped(spread: object, value: float) -> float:
    return value


def switched_off(name: str) -> ExitStack:
    stack = ExitStack()
    for target, replacement in safeguards()[name][1].items():
        stack.enter_context(patch(f"sa_engine.methods.adaptive.{target}", replacement))
    return stack


@cache
def _usual(case: Case) -> float:
    return case.score(SEEDS)


def _row(name: str) -> list[str]:
    case = safeguards()[name][0]
    own, *others = (geometric_mean(_cost(name, c) for c in g) for g in ([case], *groups().values()))
    return [name, case.name, share(_usual(case)), f"{own:,.1f}×", *(f"{c:,.1f}×" for c in others)]


def _cost(name: str, case: Case) -> float:
    usual = _usual(case)
    with switched_off(name):
        return case.score(SEEDS) / usual


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.quality.ablation", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=safeguards(), default=list(safeguards()))
    with ProcessPoolExecutor() as pool:
        rows = pool.map(_row, parser.parse_args().only)
        print(table([["safeguard", "its case", "score", "cost there", *groups()], *rows]))


if __name__ == "__main__":
    main()
