"""What is run: four suites of problems, each in one or more rounds."""

from typing import NamedTuple

from .objective import SEEDS
from .problems import Problem, problem_set
from .simulations import Simulation, simulation_set
from .simulations.simulation import BUDGET

Task = Problem | Simulation


class Round(NamedTuple):
    suite: str
    budget: int
    in_flight: int = 1

    @property
    def label(self) -> str:
        """The name of its file of scores."""
        return f"{self.suite}-{self.budget}" + f"x{self.in_flight}" * (self.in_flight > 1)

    @property
    def terms(self) -> str:
        workers = f", {self.in_flight} in flight" * (self.in_flight > 1)
        return f"{self.budget:,} evaluations{workers}"

    @property
    def title(self) -> str:
        return f"{SUITES[self.suite]}, {self.terms}"

    @property
    def seeds(self) -> int:
        return len(SEEDS) if self.suite == "general" else 5


SUITES = {
    "general": "General problems",
    "small": "Small budgets",
    "exact": "No noise",
    "simopt": "SimOpt",
}
ROUNDS = (
    Round("general", 200),
    Round("general", 2000),
    Round("general", 20_000),
    Round("small", 40),
    Round("small", 150),
    Round("small", 150, in_flight=8),
    Round("exact", 200),
    Round("simopt", BUDGET),
)


def tasks(suite: str, set_name: str = "all") -> dict[str, Task]:
    """A suite's problems by name: those of "dev", "held-out" or "all"."""
    if suite == "simopt":
        return dict(simulation_set(set_name))
    return dict(problem_set(set_name if suite == "general" else f"{suite}-{set_name}"))
