"""Scores at one budget, and the comparisons that may fairly be drawn from them."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import geometric_mean, median

from .problems import Problem

SIDESTEP = "Sidestep"


def sidestep_name(in_flight: int) -> str:
    return SIDESTEP if in_flight == 1 else f"{SIDESTEP} ×{in_flight}"


@dataclass(frozen=True)
class Results:
    budget: int
    problems: list[Problem]
    runs: dict[str, dict[str, list[float]]]  # by optimizer, then problem: one score a seed

    def only(self, names: Iterable[str]) -> "Results":
        kept = set(names)
        return Results(self.budget, [p for p in self.problems if p.name in kept], self.runs)

    def medians(self, optimizer: str) -> dict[str, float]:
        """By problem, for those that the optimizer was run on."""
        runs = self.runs.get(optimizer, {})
        return {p.name: median(runs[p.name]) for p in self.problems if p.name in runs}

    @property
    def optimizers(self) -> list[str]:
        return [name for name in self.runs if self.medians(name)]

    def mean(self, optimizer: str) -> float:
        return geometric_mean(self.medians(optimizer).values())

    def lead_over(self, optimizer: str) -> float:
        """How many times less gap Sidestep leaves, over just the problems that both ran."""
        return self.mean(optimizer) / self.only(self.medians(optimizer)).mean(SIDESTEP)

    def losses_to(self, optimizer: str) -> list[str]:
        """The problems on which Sidestep is not ahead."""
        ours = self.medians(SIDESTEP)
        return [name for name, theirs in self.medians(optimizer).items() if ours[name] >= theirs]
