"""Who Sidestep is compared with, at which version, and where each one is run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from . import adapters
from .hindsight import hindsight_scores
from .objective import SEEDS, Optimizer, score_run
from .problems import Problem

REQUIREMENTS = Path(__file__).with_name("requirements.txt")
PINS = dict(line.split("==") for line in REQUIREMENTS.read_text().splitlines() if "==" in line)
BUDGETS = (200, 2000, 20000)

Scorer = Callable[[Problem, int], list[float]]


@dataclass(frozen=True)
class Peer:
    name: str
    package: str | None  # None for the mark, which is no peer that a user could install
    scores: Scorer  # one a seed
    is_spsa: bool = False
    max_size: int | None = None
    max_budget: int = BUDGETS[-1]  # beyond it, the peer's own overhead takes hours

    @property
    def version(self) -> str:
        return PINS[self.package] if self.package else "-"

    def handles(self, problem: Problem) -> bool:
        return self.max_size is None or problem.size <= self.max_size


def _each_seed(optimizer: Optimizer) -> Scorer:
    return lambda problem, budget: [score_run(optimizer, problem, budget, seed) for seed in SEEDS]


def _nevergrad(name: str) -> Peer:
    scores = _each_seed(partial(adapters.nevergrad, name=name))
    return Peer(f"Nevergrad {name}", "nevergrad", scores, is_spsa=name == "SPSA", max_budget=2000)


HINDSIGHT = Peer("Hindsight SPSA", None, hindsight_scores)
PEERS = (
    Peer("pycma 40", "cma", _each_seed(partial(adapters.pycma, population=40))),
    Peer("pycma", "cma", _each_seed(adapters.pycma)),
    Peer("Qiskit SPSA", "qiskit-algorithms", _each_seed(adapters.qiskit_spsa), is_spsa=True),
    Peer("noisyopt SPSA", "noisyopt", _each_seed(adapters.noisyopt_spsa), is_spsa=True),
    HINDSIGHT,
    _nevergrad("TBPSA"),
    _nevergrad("SPSA"),
    _nevergrad("NGOpt"),
    Peer("Optuna", "optuna", _each_seed(adapters.optuna_default), max_budget=200),
    Peer("Py-BOBYQA", "py-bobyqa", _each_seed(adapters.bobyqa_noisy), max_size=30, max_budget=200),
)
