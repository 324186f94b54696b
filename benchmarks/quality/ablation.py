"""Switch off each safeguard of automatic gains in turn, and print what that costs."""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache
from statistics import geometric_mean
from typing import Any
from unittest.mock import patch

from .problems import problem_set, traps
from .tables import table
from .variants import Case


def _always(value: object) -> Any:
    return lambda *args, **kwargs: value


# What to replace in sa_engine.auto, and with what.
SAFEGUARDS: dict[str, dict[str, object]] = {
    "skew limit": {"radius._skew": _always(0)},
    "cone model": {"radius._ODDS_AGAINST_CONE": math.inf},
    "saturation limit": {"radius._saturation": _always(0)},
    "scouts": {"agenda._FAINT": 0},
    "plateau floor": {"learning._LOWER_GROUND": math.inf},
    "audits": {"stride._AUDIT_BELOW": 0},
    "surveys": {"survey._LAST_START": 0},
    "rotation": {"survey.MOST_FOR_ROTATION": 0},
    "stretch cap": {"metric._MOST_STRETCH": 1e3, "metric._WIDEST": 1e6},
    "sweeps": {"planner.Hadamard": _always(None)},
    "uneven curvature": {"stepping._stable": _always(1)},
    "warm-up": {"stepping._WARM_UP": 0},
    "signal share": {"stepping._signal_share": _always(1)},
    "settling": {"stepping._settling": _always(1)},
    "jitter limit": {"stepping._jitter_limit": _always(math.inf)},
    "reach limit": {"stepping._reach_limit": _always(math.inf)},
    "outliers": {"stepping._CLIP": 1e100, "ladder._has_outlier": _always(False)},
    "echoes": {"tuner._SWEEPS_BEFORE_ECHOES": math.inf},
    "strides": {"stride._DRIFTING": math.inf},
    "crowding": {"stepping._crowded": lambda now, eta, stale, beside: eta},
    "stale shapes": {"tuner._RESCALED": ()},
    "narrowing at bounds": {"frame._EARLY_FLOOR": 1.0, "frame._LATE_FLOOR": 1.0},
    "pressure": {"walker._MOST_PRESSURE": 0},
    "weighted tail": {"walker.Walker.weight": _always(1.0)},
}


@cache
def cases() -> dict[str, Case]:
    dev, moving = problem_set("dev"), traps.moving_bowl()
    chosen = [
        *map(Case, [*dev.values(), *traps.problems()]),
        Case(moving, shared_seed=True),
        Case(dev["rotated-valley"], in_flight=64),
        Case(dev["scaled-bowl"], budget=200, in_flight=8),
        *(Case(dev[name], budget=200) for name in ("paper-exponential", "paper-quartic")),
    ]
    return {case.name: case for case in chosen}


def score_without(safeguard: str | None, case: str) -> float:
    with ExitStack() as stack:
        for target, replacement in (SAFEGUARDS[safeguard] if safeguard else {}).items():
            stack.enter_context(patch(f"sa_engine.auto.{target}", replacement))
        return cases()[case].score()


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.quality.ablation", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SAFEGUARDS, default=list(SAFEGUARDS))
    chosen, names = parser.parse_args().only, list(cases())
    rows = [["without", "all cases", "worst case", "there"]]
    with ProcessPoolExecutor() as pool:
        whole, *others = [pool.map(score_without, [s] * len(names), names) for s in [None, *chosen]]
        base = list(whole)
        for safeguard, scores in zip(chosen, others, strict=True):
            costs = [score / usual for score, usual in zip(scores, base, strict=True)]
            worst, name = max(zip(costs, names, strict=True))
            rows.append([safeguard, f"{geometric_mean(costs):.2f}×", name, f"{worst:,.1f}×"])
    print(table(rows))


if __name__ == "__main__":
    main()
