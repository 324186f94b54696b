"""Switch off each safeguard of automatic gains on the case that it is for, and print the cost."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache
from math import inf
from typing import Any
from unittest.mock import patch

from .problems import problem_set, traps
from .tables import share, table
from .variants import Case

SEEDS = range(200, 208)


def _always(value: object) -> Any:
    return lambda *args, **kwargs: value


@cache
def safeguards() -> dict[str, tuple[Case, dict[str, object]]]:
    """Each one's case, and what to replace in sa_engine.methods.adaptive to switch it off."""
    problems = problem_set("dev") | {problem.name: problem for problem in traps.problems()}

    def on(name: str, budget: int = 2000, in_flight: int = 1) -> Case:
        return Case(problems[name], budget, in_flight, shared_seed=name == "moving-bowl")

    return {
        "skew limit": (on("skewed", 1000), {"radius._skew": _always(0)}),
        "cone model": (on("relative-noise"), {"radius._ODDS_AGAINST_CONE": inf}),
        "saturation limit": (on("large-scale", 1000), {"radius._saturation": _always(0)}),
        "wide calibrations": (on("small-scale", 400), {"calibration._FAINT": 0}),
        "plateau floor": (on("stairs", 1000), {"calibration._LOWER_GROUND": inf}),
        "going back": (on("classifier"), {"validation._REJECTED": -inf}),
        "surveys": (on("scaled-bowl", 1000), {"curvature._LAST_START": 0}),
        "rotation": (on("rotated-valley"), {"curvature.MOST_FOR_ROTATION": 0}),
        "sweeps": (on("paper-exponential", 200), {"trials.Hadamard": _always(None)}),
        "warm-up": (on("paper-quartic"), {"gain._WARM_UP": 0}),
        "signal share": (on("paper-quartic"), {"gain._NOISY_FLOOR": 1e9}),
        "settling": (on("coco-f121", 20_000), {"gain._SETTLED": 1}),
        "jitter limit": (on("on-bounds", 1000), {"gain._JITTER": 1e9}),
        "outliers": (
            on("penalties", 600),
            {"gain._CLIP": 1e99, "calibration._has_outlier": _always(0)},
        ),
        "replicates": (on("moving-bowl"), {"replicates.ReplicatedPairs.due": _always(0)}),
        "crowding": (on("rotated-valley", in_flight=64), {"gain._crowded": _undamped}),
        "narrowing": (on("kinks"), {"region._EARLY_FLOOR": 1.0, "region._LATE_FLOOR": 1.0}),
        "clearance": (on("poles", 1000), {"region._CLEARANCE": 0}),
        "widening": (on("corner", 200), {"steps.fullness": _always(0)}),
        "inward pairs": (on("near-bound", 200), {"region.Frame.inward": _always(0)}),
        "pressure": (on("on-bounds", 1000), {"region._MOST_PRESSURE": 0}),
        "weighted tail": (on("paper-exponential", 200), {"steps.Stepper.weight": _always(1.0)}),
    }


def _undamped(curvature: object, p: int, eta: float, stale: int, beside: int) -> float:
    return eta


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
    usual = _usual(case)
    with switched_off(name):
        without = case.score(SEEDS)
    return [name, case.name, share(usual), share(without), f"{without / usual:,.1f}×"]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.quality.ablation", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=safeguards(), default=list(safeguards()))
    with ProcessPoolExecutor() as pool:
        rows = pool.map(_row, parser.parse_args().only)
        print(table([["safeguard", "case", "with", "without", "cost"], *rows]))


if __name__ == "__main__":
    main()
