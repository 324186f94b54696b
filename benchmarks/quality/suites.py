"""What is run: suites of problems, each in one or more rounds. A third of each is held out."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from .goals import conditional, context, fidelity, fronts, instances
from .goals.goal import Goal
from .objective import SEEDS
from .outside import basins, calibrations, circuits, demands, fits, lab, large, rugged, simulators
from .outside.roaming import Roaming
from .problems import (
    SETS,
    Problem,
    limited,
    limited_held_out,
    mixed,
    mixed_held_out,
    moving,
    moving_held_out,
    problem_set,
)
from .problems.drifting import DURATION, Drifting
from .problems.experiment import Experiment
from .simulations import Simulation, simulation_set
from .simulations.simulation import BUDGET

Task = Problem | Simulation | Experiment | Drifting | Roaming | Goal


class Round(NamedTuple):
    suite: str
    budget: int  # in _BY_SIZE, for each parameter and one more
    in_flight: int = 1
    in_jobs: bool = False  # whether those are asked for together, and told together

    @property
    def label(self) -> str:
        """The name of its file of scores."""
        crowd = f"{'j' if self.in_jobs else 'x'}{self.in_flight}" * (self.in_flight > 1)
        return f"{self.suite}-{self.budget}{crowd}"

    @property
    def terms(self) -> str:
        workers = f", {self.in_flight} {'a job' if self.in_jobs else 'in flight'}"
        workers *= self.in_flight > 1
        if self.suite in COSTED_SUITES:
            return f"the cost of {self.budget} full runs{workers}"
        return f"{self.budget:,}{'(p + 1)' * (self.suite in _BY_SIZE)} evaluations{workers}"

    def evaluations(self, problem: Task) -> int:
        by_size = min(self.budget * (problem.size + 1), _MOST_BY_SIZE)
        return by_size if self.suite in _BY_SIZE else self.budget

    @property
    def title(self) -> str:
        return f"{SUITES[self.suite]}, {self.terms}"

    @property
    def seeds(self) -> int:
        return {"general": len(SEEDS), "lab": 16, "screens": 16, **_FEWER_SEEDS}.get(self.suite, 8)


SUITES = {
    "lab": "Laboratory experiments",
    "screens": "Screens of choices",
    "fits": "Moré and Wild, 1% noise",
    "fits-exact": "Moré and Wild, no noise",
    "basins": "Several basins",
    "large": "Many parameters",
    "circuits": "Circuits",
    "rugged": "Many optima",
    "residuals": "Moré and Wild, as residuals",
    "simulators": "Stochastic simulators, as residuals",
    "demands": "Demands from counts",
    "demands-map": "Demands from counts, with the map",
    "general": "General problems",
    "small": "Small budgets",
    "exact": "No noise",
    "simopt": "SimOpt with bounds",
    "constrained": "SimOpt with constraints",
    "limits": "Limits",
    "choices": "Choices",
    "drift": "Drift, at the recommendation",
    "drift-points": "Drift, at the points measured",
    "fronts": "Several objectives",
    "instances": "Ten instances",
    "fidelity": "Cheap runs",
    "misleading": "Cheap runs that mislead",
    "context": "A context",
    "conditional": "Conditional spaces",
}
SIMOPT_SUITES = ("simopt", "constrained")
LAB_SUITES = ("lab", "screens")
NEED_THE_LAB = (*LAB_SUITES, "fronts", "context")
COSTED_SUITES = ("fidelity", "misleading")
FIT_SUITES = ("fits", "fits-exact", "residuals")
_BY_SIZE, _MOST_BY_SIZE = (*FIT_SUITES, "large"), 2000
_FEWER_SEEDS = {"large": 3, "demands": 3, "demands-map": 3, "residuals": 4}
ROUNDS = (
    *(Round("lab", budget) for budget in (20, 30, 40)),
    Round("screens", 50),
    *(Round(suite, 12) for suite in FIT_SUITES),
    Round("basins", 60),
    Round("simulators", 100),
    *(Round(suite, 600) for suite in ("demands", "demands-map")),
    Round("large", 10),
    Round("circuits", 1000),
    Round("circuits", 1000, in_flight=50),
    Round("circuits", 2000),
    Round("circuits", 2000, in_flight=50, in_jobs=True),
    Round("rugged", 2000),
    *(Round("general", budget) for budget in (200, 2000, 20_000)),
    *(Round("small", budget) for budget in (20, 40, 80, 150)),
    Round("small", 150, in_flight=8),
    Round("exact", 200),
    *(Round(suite, BUDGET) for suite in SIMOPT_SUITES),
    *(Round(suite, budget) for suite in ("limits", "choices") for budget in (60, 200)),
    Round("drift", DURATION),
    Round("drift-points", DURATION),
    *(Round(suite, budget) for suite in ("fronts", "context") for budget in (60, 200)),
    *(Round("instances", budget) for budget in (100, 200)),
    *(Round(suite, budget) for suite in COSTED_SUITES for budget in (20, 40)),
    *(Round("conditional", budget) for budget in (50, 200)),
)
ONLY_FOR_THE_PLOT = (Round("lab", 20), Round("lab", 30), Round("small", 20), Round("small", 80))
_MODULES = {
    "limits": (limited, limited_held_out),
    "choices": (mixed, mixed_held_out),
    "drift": (moving, moving_held_out),
}
_OUTSIDE: dict[str, Callable[[str], Sequence[Task]]] = {
    "lab": lab.experiments,
    "screens": lab.screens,
    "fits": partial(fits.problems, noisy=True),
    "fits-exact": partial(fits.problems, noisy=False),
    "basins": basins.problems,
    "residuals": calibrations.more_and_wild,
    "simulators": simulators.problems,
    "demands": demands.problems,
    "demands-map": demands.problems,
    "large": large.problems,
    "circuits": circuits.problems,
    "rugged": rugged.problems,
    "fronts": fronts.problems,
    "instances": instances.problems,
    "fidelity": fidelity.faithful,
    "misleading": fidelity.misleading,
    "context": context.problems,
    "conditional": conditional.problems,
}


def affordable(seeds: int, problem: Task) -> int:
    """A slow simulator gets fewer seeds, whoever runs it."""
    return min(seeds, problem.most_seeds) if isinstance(problem, Simulation) else seeds


@cache
def tasks(suite: str, set_name: str = "all") -> dict[str, Task]:
    """A suite's problems by name: those of "dev", "held-out" or "all"."""
    if set_name == "all":
        return tasks(suite, "dev") | tasks(suite, "held-out")
    if suite == "drift-points":
        return tasks("drift", set_name)
    if suite in SIMOPT_SUITES:
        both = simulation_set(set_name).values()
        return {each.name: each for each in both if each.constrained == (suite == "constrained")}
    if suite in _OUTSIDE:
        return {each.name: each for each in _OUTSIDE[suite](set_name)}
    if suite in _MODULES:
        return {each.name: each for each in _MODULES[suite][SETS.index(set_name)].problems()}
    return dict(problem_set(set_name if suite == "general" else f"{suite}-{set_name}"))
