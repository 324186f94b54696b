"""Who Sidestep is compared with, at which version, and where each one is run."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product, tee
from pathlib import Path
from typing import Any

import numpy as np

from . import adapters, samplers
from .goals import driving, optuna_runs
from .goals.context import Situated
from .goals.fidelity import Rough
from .goals.instances import Family
from .hindsight import hindsight_scores, hindsight_tracking
from .objective import Optimizer, score_run
from .outside.calibrations import Calibration
from .outside.roaming import Roaming
from .problems.drifting import Drifting
from .sidestep import Sidestep
from .simulations import Simulation
from .suites import ROUNDS, Round, Task, affordable

REQUIREMENTS = Path(__file__).with_name("requirements.txt")
PINS = dict(line.split("==") for line in REQUIREMENTS.read_text().splitlines() if "==" in line)
# A release is named by its commit, and known by the digest of its engine's source.
RELEASES = {"a3985dc": "799810c776b2", "3aecfe0": "29973015e0a4"}
PINS |= RELEASES

# The score of one run, from a problem of the peer's suite, the round and the seed.
Scorer = Callable[[Any, Round, int], float]
Marks = Iterator[tuple[int, float]]  # a run's score at each budget along its way


@dataclass(frozen=True)
class Peer:
    name: str
    package: str | None  # None for the mark, which is no peer that a user could install
    score: Scorer
    handles: Callable[[Any], bool] = lambda problem: True
    max_budget: int = 20_000  # beyond it, the peer's own overhead takes hours
    max_seeds: int = 16
    too_slow: Callable[[Any, Round], bool] = lambda problem, round_: False

    @property
    def version(self) -> str:
        return PINS[self.package] if self.package else "-"

    def runs(self, round_: Round, problem: Task) -> int:
        """How many seeds it is run on."""
        if (
            round_.budget > self.max_budget
            or not self.handles(problem)
            or self.too_slow(problem, round_)
        ):
            return 0
        return affordable(min(round_.seeds, self.max_seeds), problem)


def _running(optimizer: Optimizer) -> Scorer:
    return lambda task, round_, seed: score_run(optimizer, task, round_.evaluations(task), seed)


def _nevergrad(name: str) -> Peer:
    score = _running(partial(adapters.nevergrad, name=name))
    return Peer(f"Nevergrad {name}", "nevergrad", score, max_budget=2000)


def _sampler(kind: str, max_seeds: int = 16) -> Peer:
    @cache
    def run(problem: Any, seed: int, suite: str, crowd: int) -> Marks:
        stops = [each.budget for each in ROUNDS if (each.suite, each.in_flight) == (suite, crowd)]
        if suite == "fronts":
            scores = optuna_runs.front_scores(problem, kind, seed, stops)
        elif suite == "conditional":
            scores = optuna_runs.conditional_scores(problem, kind, seed, stops)
        else:
            started = problem.started(seed) if isinstance(problem, Roaming) else problem
            # Readings that are looked up are exact, so there the best reading is the best answer.
            posterior = kind == "GP" and suite != "screens"
            scores = samplers.scores(started, kind, seed, crowd, stops, posterior)
        marks = zip(stops, scores, strict=True)
        return tee(marks, 1)[0]

    def score(problem: Task, round_: Round, seed: int) -> float:
        # A copy replays the marks that the run has passed, and takes it no further than it must.
        marks = copy(run(problem, seed, round_.suite, round_.in_flight))
        return next(mark for budget, mark in marks if budget == round_.budget)

    return Peer(f"Optuna {kind}", "optuna", score, max_seeds=max_seeds)


def _simopt(name: str, solver: str, handles: Callable[[Simulation], bool], **factors: bool) -> Peer:
    def score(problem: Simulation, round_: Round, seed: int) -> float:
        budget = min(round_.budget, problem.budget)
        return problem.score(problem.simulator.solve(solver, factors, budget, seed))

    return Peer(name, "simoptlib", score, handles)


def _is_continuous(problem: Simulation) -> bool:
    return problem.continuous


def _dfols(name: str, *, noisy: bool) -> Peer:
    def score(problem: Calibration, round_: Round, seed: int) -> float:
        return problem.score(
            adapters.dfols(problem, round_.evaluations(problem), seed, noisy=noisy)
        )

    return Peer(name, "dfo-ls", score)


@cache
def _weighted(problem: Calibration, round_: Round) -> list[float]:
    """The scores of W-SPSA under the best gains of a grid."""
    grid = product(np.geomspace(0.003, 0.3, 7).tolist(), (5.0, 10.0, 20.0, 40.0))
    runs = (Sidestep({"gains": {"a": a, "c": c, "A": 30}}) for a, c in grid)
    return min(
        ([run.score(problem, round_, i) for i in range(round_.seeds)] for run in runs), key=sum
    )


def _plainly(name: str, run: Callable[..., float], times: int = 1) -> Peer:
    """Sidestep without the feature, on `times` the budget."""
    return Peer(
        name, None, lambda p, round_, seed: run(p, driving.tune, times * round_.budget, seed)
    )


def _constant_gains(problem: Drifting, round_: Round, seed: int) -> float:
    return _tracking(problem, round_.seeds, at_points=round_.suite == "drift-points")[seed]


_hindsight, _tracking = cache(hindsight_scores), cache(hindsight_tracking)
HINDSIGHT = Peer("Hindsight SPSA", None, lambda p, round_, seed: _hindsight(p, round_.budget)[seed])
FIRST_RELEASE, RELEASE = (Peer(f"Sidestep {each}", each, Sidestep().score) for each in RELEASES)
GP_SAMPLER = _sampler("GP")
TPE_SAMPLER = _sampler("TPE")
CONSTANT_GAINS = Peer("Hindsight constant-gain SPSA", None, _constant_gains)
# As SimOpt ships it, it reads the exact gradients that some of the simulators offer.
ASTRO_DF = _simopt("ASTRO-DF", "ASTRODF", _is_continuous)
NELDER_MEADS = (
    Peer("Nelder–Mead", "scipy", _running(adapters.nelder_mead)),
    Peer("Nelder–Mead wide", "scipy", _running(partial(adapters.nelder_mead, wide=True))),
)
BOBYQA = Peer("Py-BOBYQA", "py-bobyqa", _running(adapters.bobyqa), lambda p: p.size <= 30, 200)
SMOOTH_BOBYQA = Peer(
    "Py-BOBYQA smooth", "py-bobyqa", _running(partial(adapters.bobyqa, noisy=False))
)
QISKIT = Peer("Qiskit SPSA", "qiskit-algorithms", _running(adapters.qiskit_spsa))
IPOP = Peer("pycma with restarts", "cma", _running(adapters.pycma_restarts))
FOR_MANY_PARAMETERS = (
    Peer("pycma 5%", "cma", _running(partial(adapters.pycma, sigma=0.2))),
    Peer("pycma 20%", "cma", _running(partial(adapters.pycma, sigma=0.8))),
    QISKIT,
    # Its own time grows with the parameters and the trials, to an hour a run.
    Peer("Optuna TPE", "optuna", _running(adapters.optuna_default), lambda p: p.size <= 60, 10, 1),
)
DFO_LS, SMOOTH_DFO_LS = _dfols("DFO-LS", noisy=True), _dfols("DFO-LS smooth", noisy=False)
W_SPSA = Peer(
    "Hindsight W-SPSA",
    None,
    lambda p, round_, seed: _weighted(p, round_)[seed],
    lambda p: p.name != "sumo",
)
ON_THE_SUM = Peer("Sidestep on the sum", None, Sidestep({"feedback": "values"}).score, max_seeds=1)
# With three objectives, 60 readings already take it a minute.
GP_ON_FRONTS = replace(GP_SAMPLER, too_slow=lambda p, round_: p.count > 2 and round_.budget > 60)
ON_ALL_INSTANCES = _plainly("Sidestep on all ten, 3× the runs", Family.run_on_all, 3)
IN_FULL = _plainly("Sidestep on full runs", Rough.run_in_full)
TWICE_IN_FULL = _plainly("Sidestep on full runs, 2× the cost", Rough.run_in_full, 2)
BLIND = _plainly("Sidestep without the context", Situated.run_blind)
HYPERBAND = Peer(
    "Optuna Hyperband",
    "optuna",
    lambda p, round_, seed: optuna_runs.hyperband_score(p, round_.budget, seed),
)
PEERS = {
    "lab": (RELEASE, GP_SAMPLER, TPE_SAMPLER),
    "screens": (RELEASE, GP_SAMPLER, TPE_SAMPLER),
    "fits": (RELEASE, BOBYQA, SMOOTH_BOBYQA),
    "fits-exact": (RELEASE, SMOOTH_BOBYQA),
    "basins": (RELEASE, GP_SAMPLER, TPE_SAMPLER),
    "residuals": (DFO_LS, SMOOTH_DFO_LS),
    "simulators": (DFO_LS, SMOOTH_DFO_LS),
    "demands": (ON_THE_SUM,),
    "demands-map": (W_SPSA,),
    "large": (RELEASE, *FOR_MANY_PARAMETERS),
    "circuits": (RELEASE, QISKIT),
    "rugged": (RELEASE, IPOP),
    "general": (
        RELEASE,
        FIRST_RELEASE,
        Peer("pycma 40", "cma", _running(partial(adapters.pycma, population=40))),
        Peer("pycma", "cma", _running(adapters.pycma)),
        QISKIT,
        Peer("noisyopt SPSA", "noisyopt", _running(adapters.noisyopt_spsa)),
        HINDSIGHT,
        _nevergrad("TBPSA"),
        _nevergrad("SPSA"),
        _nevergrad("NGOpt"),
        Peer("Optuna", "optuna", _running(adapters.optuna_default), max_budget=200),
        BOBYQA,
    ),
    "small": (RELEASE, FIRST_RELEASE, GP_SAMPLER, TPE_SAMPLER),
    "exact": (RELEASE, FIRST_RELEASE, *NELDER_MEADS),
    "simopt": (
        RELEASE,
        FIRST_RELEASE,
        ASTRO_DF,
        _simopt("ASTRO-DF blind", "ASTRODF", _is_continuous, use_gradients=False),
        _simopt("Nelder–Mead", "NELDMD", _is_continuous),
        _simopt("STRONG", "STRONG", _is_continuous),
        _simopt("SPSA", "SPSA", _is_continuous),
        # The only one for whole numbers, but for DASSO, which needs a grid small enough to list.
        _simopt("Random search", "RNDSRCH", lambda p: True),
    ),
    "constrained": (
        _simopt("Random search", "RNDSRCH", lambda p: True),
        _simopt("FCSA", "FCSA", lambda p: p.limited and p.continuous),
    ),
    "limits": (RELEASE, GP_SAMPLER),
    "choices": (RELEASE, GP_SAMPLER, TPE_SAMPLER),
    "drift": (RELEASE, CONSTANT_GAINS),
    "drift-points": (RELEASE, CONSTANT_GAINS),
    "fronts": (GP_ON_FRONTS, TPE_SAMPLER, _sampler("NSGAII")),
    "instances": (ON_ALL_INSTANCES,),
    "fidelity": (IN_FULL, TWICE_IN_FULL, HYPERBAND),
    "misleading": (IN_FULL, TWICE_IN_FULL, HYPERBAND),
    "context": (BLIND,),
    "conditional": (GP_SAMPLER, TPE_SAMPLER),
}
