"""Switch off each of the model's rules, or change any constant, and print what that costs."""

import argparse
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import fields, replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.random_problems.running import outcome
from benchmarks.random_problems.scenarios import Scenario
from sa_engine.methods.model import config
from sa_engine.methods.model.config import DEFAULT, PRIORS, held_at

from .outside import lab, rugged
from .sidestep import Sidestep
from .suites import Round, tasks
from .tables import table

_FIRST_SEED = 200
_FLOOR = 0.003  # of the gap, for random problems, whose best is known only roughly


class Group(NamedTuple):
    """Development problems, each a list of runs. Its score is a geometric or a plain mean."""

    runs: Callable[[], list[list[Callable[[], float]]]]
    geometric: bool


def _suite(round_: Round, names: Sequence[str], seeds: int) -> list[list[Callable[[], float]]]:
    problems, numbers = tasks(round_.suite, "dev"), range(_FIRST_SEED, _FIRST_SEED + seeds)
    chosen = [problem for name, problem in problems.items() if not names or name in names]
    return [[partial(Sidestep().score, each, round_, seed) for seed in numbers] for each in chosen]


def _many() -> list[list[Callable[[], float]]]:
    circuit = _suite(Round("circuits", 700), ["circuit-72"], 24)
    return circuit + _suite(Round("large", 10), ["powers-160"], 4)


def _opened() -> list[list[Callable[[], float]]]:
    round_, seeds = Round("rugged", 4000), range(_FIRST_SEED, _FIRST_SEED + 4)
    problems = map(rugged.opened, ("gallagher-101", "rastrigin"))
    return [[partial(Sidestep().score, each, round_, seed) for seed in seeds] for each in problems]


def _random(
    wanted: Callable[[Scenario], bool], score: Callable[[int], float], count: int
) -> list[list[Callable[[], float]]]:
    seeds = filter(lambda seed: wanted(Scenario(seed)), range(_FIRST_SEED, 100_000))
    return [[partial(score, next(seeds))] for _ in range(count)]


def _only(feature: str) -> Callable[[Scenario], bool]:
    """Without the goals that make a run slow."""
    return lambda each: each.has(feature) and not each.features & {"fidelity", "objectives"}


def _failed(seed: int) -> float:
    return outcome(seed).failed


def _left(seed: int) -> float:
    return float(np.clip(np.nan_to_num(outcome(seed).left, nan=10), _FLOOR, 10))


_HARD = ("liquid_dce", "photo_pce10", "suzuki_ii", "colors_bob")
_CLOSING = ("branin", "pid-loop", "filter-fit", "hartmann", "staffing", "reaction-yield")
_FITS = (
    "rosenbrock-good",
    "helical-valley-good",
    "kowalik-osborne",
    "brown-dennis-good",
    "chebyquad-6",
    "mancino-5-good",
    "osborne-one",
    "jennrich-sampson",
)
_LONG = ("coco-f104", "rotated-valley", "tandem-queue")
_NOISY = ("win-rate", "ising-circuit", "paper-quartic")
GROUPS = {
    "lab": Group(partial(_suite, Round("lab", 40), _HARD, 16), False),
    "choices": Group(partial(_suite, Round("choices", 60), (), 10), False),
    "smooth": Group(partial(_suite, Round("small", 100), _CLOSING, 7), True),
    "fits": Group(partial(_suite, Round("fits", 12), _FITS, 6), True),
    "long": Group(partial(_suite, Round("general", 200), _LONG, 4), True),
    "longer": Group(partial(_suite, Round("general", 800), ["paper-exponential"], 3), True),
    "many": Group(_many, True),
    "noisy": Group(partial(_suite, Round("general", 5000), _NOISY, 2), True),
    "wilder": Group(partial(_suite, Round("general", 2000), ["coco-f121"], 8), True),
    "rugged": Group(partial(_suite, Round("rugged", 2000), ["gallagher-101", "schwefel"], 3), True),
    "unbounded": Group(_opened, False),
    "wild": Group(partial(_suite, Round("general", 200), ["coco-f121"], 4), True),
    "idle": Group(partial(_suite, Round("simopt", 1000), ["IRONORECONT-1"], 3), False),
    "fronts": Group(partial(_suite, Round("fronts", 60), (), 2), True),
    "cheap": Group(partial(_suite, Round("fidelity", 40), (), 4), True),
    "cliffs": Group(partial(_random, lambda s: s.family == "cliffs", _left, 50), False),
    "slips": Group(partial(_random, lambda s: s.has("slip"), _left, 30), False),
    "instances": Group(partial(_random, _only("instances"), _left, 60), True),
    "conditional": Group(partial(_random, _only("when"), _left, 60), True),
    "failures": Group(partial(_random, lambda s: s.has("failing_region"), _failed, 30), False),
}
RULES: dict[str, tuple[str, dict[str, Any]]] = {
    "exploring": ("lab", {"last_exploration": 0.0}),
    "optimism": ("lab", {"optimism": 1.0}),
    "choice of surrogate": ("smooth", {"selects_surrogate": False}),
    "cap on exploring": ("long", {"most_explored": 1.0}),
    "trying every choice": ("choices", {"tries_every_choice": False}),
    "visits to θ": ("long", {"visit_every": math.inf}),
    "wariness": ("smooth", {"wariness": 0.0}),
    "output warp": ("fits", {"priors": {**PRIORS, "warp_power": held_at(1.0)}}),
    "valley restart": ("long", {"valley_restart": False}),
    "input skews": (
        "smooth",
        {"priors": {**PRIORS, "skews": PRIORS["skews"]._replace(low=0, high=0)}},
    ),
    "shrinking the skews": ("longer", {"shrinks_skews": 0.0}),
    "ratio test": ("many", {"tested_batch": math.inf}),
    "stepping": ("many", {"most_shortfall": math.inf}),
    "averaging": ("noisy", {"saturated": math.inf}),
    "usual luck": ("wilder", {"usual_luck": math.inf}),
    "restarts": ("rugged", {"most_restarted": 0.0}),
    "restarts with no bounds": ("unbounded", {"most_restarted": 0.0}),
    "plateaus": ("idle", {"plateau_variance": 0.0}),
    "outliers": ("wild", {"most_outliers": 0.0}),
    "own readings": ("cliffs", {"contradiction": 1e9}),
    "too good to believe": ("slips", {"lucky_gap": math.inf}),
    "learning the front from afar": ("fronts", {"informing_share": 0.0}),
    "exploring for one objective": ("fronts", {"first_front_explored": -math.inf}),
    "more runs of larger instances": ("instances", {"allocation_power": 0.0}),
    "dropping cheap runs": ("cheap", {"fewest_full": math.inf}),
    "trying every branch": ("conditional", {"most_branch_readings": 0}),
    "failures repel": ("failures", {"failures_repel": False}),
}


@contextmanager
def configured(changes: dict[str, Any]) -> Iterator[None]:
    config.DEFAULT = replace(DEFAULT, **changes)
    try:
        yield
    finally:
        config.DEFAULT = DEFAULT


@cache
def _runs(group: str) -> list[list[Callable[[], float]]]:
    return GROUPS[group].runs()


def _score(job: tuple[str, dict[str, Any], int, int]) -> float:
    group, changes, problem, seed = job
    with configured(changes):
        return _runs(group)[problem][seed]()


def ratio(changed: np.ndarray, usual: np.ndarray, *, geometric: bool) -> tuple[float, float]:
    """Of two sets of scores for the same runs, and its standard error."""
    if geometric:
        logs = np.log(changed / usual)
        return math.exp(logs.mean()), math.exp(logs.mean()) * logs.std() / len(logs) ** 0.5
    value = changed.mean() / usual.mean()
    return value, (changed - value * usual).std() / usual.mean() / len(usual) ** 0.5


def _constant(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    if name not in [field.name for field in fields(DEFAULT)]:
        raise argparse.ArgumentTypeError(f"{name!r} is not in sa_engine/methods/model/config.py")
    return name, int(value) if value.isdecimal() else float(value)


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.quality.model_ablation", description=__doc__
    )
    parser.add_argument("--rules", nargs="+", choices=RULES, default=list(RULES), metavar="NAME")
    parser.add_argument("--with", dest="given", nargs="+", type=_constant, metavar="KEY=VALUE")
    parser.add_argument("--jobs", type=int, default=1)
    lab.add_option(parser)
    options = parser.parse_args()
    trials = [(name, *RULES[name]) for name in options.rules]
    if options.given:
        trials = [("as given", group, dict(options.given)) for group in GROUPS]
    rows, usual = (
        [["without", "on", "runs", "ratio"]],
        dict[str, np.ndarray](),
    )
    with ProcessPoolExecutor(options.jobs) as pool:
        for name, group, changes in trials:
            places = [(i, j) for i, seeds in enumerate(_runs(group)) for j in range(len(seeds))]
            if not places:  # its suite needs --lab, or a package
                continue
            if group not in usual:
                usual[group] = np.fromiter(
                    pool.map(_score, [(group, {}, *p) for p in places]), float
                )
            scores = np.fromiter(pool.map(_score, [(group, changes, *p) for p in places]), float)
            value, error = ratio(scores, usual[group], geometric=GROUPS[group].geometric)
            rows.append([name, group, str(len(places)), f"{value:.2f} ± {error:.2f}"])
            print(*rows[-1], sep=" | ", flush=True)
    print(f"\n{table(rows)}")


if __name__ == "__main__":
    main()
