"""The scores of one round, and the comparisons that may fairly be drawn from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from random import Random
from statistics import fmean, geometric_mean, median, pstdev

from .problems.problem import Breach
from .suites import LAB_SUITES, SIMOPT_SUITES, Round, Task

SIDESTEP = "Sidestep"
NOT_RUN = "–"
_WITH_TRAPS = ("misleading", "conditional")
WORSE = 1.05  # a run that scores more has ended worse than it began, by over 5% of the gap


def sidestep_name(in_flight: int) -> str:
    return SIDESTEP if in_flight == 1 else f"{SIDESTEP} ×{in_flight}"


def portion(count: int, runs: int) -> str:
    return f"{count} of {runs}, {count / runs:.1%}" if runs else NOT_RUN


@dataclass(frozen=True)
class Results:
    round: Round
    problems: Sequence[Task]
    runs: dict[str, dict[str, list[float]]]  # by optimizer, then problem: one score a seed

    @property
    def arithmetic(self) -> bool:
        """Where the best is known too roughly for ratios of small gaps, or a wrong basin counts."""
        return self.round.suite in (*SIMOPT_SUITES, *LAB_SUITES, "basins", *_WITH_TRAPS)

    @property
    def has_limits(self) -> bool:
        return self.round.suite in ("limits", "constrained")

    def only(self, names: Iterable[str]) -> "Results":
        kept = set(names)
        return replace(self, problems=[p for p in self.problems if p.name in kept])

    def by_problem(self, optimizer: str) -> dict[str, float]:
        """The typical score on each problem that the optimizer was run on."""
        runs = self.runs.get(optimizer, {})
        ran = {p.name: runs[p.name] for p in self.problems if p.name in runs}
        return {name: fmean(s) if self.arithmetic else median(s) for name, s in ran.items()}

    def every_run(self, optimizer: str) -> list[float]:
        return [s for name in self.by_problem(optimizer) for s in self.runs[optimizer][name]]

    def seeds(self, optimizer: str) -> str:
        """How many runs it has on a problem: a number, or a range."""
        counts = [len(self.runs[optimizer][name]) for name in self.by_problem(optimizer)]
        return "–".join(map(str, sorted({min(counts), max(counts)})))

    def shortfall(self, optimizer: str) -> str:
        """In words, where it has fewer problems or fewer seeds than Sidestep."""
        ran, ours, words = self.by_problem(optimizer), self.runs[SIDESTEP], []
        if len(ran) < len(self.problems):
            words.append(f"{len(ran)} of {len(self.problems)} problems")
        if any(len(self.runs[optimizer][name]) < len(ours[name]) for name in ran):
            words.append(f"{(seeds := self.seeds(optimizer))} seed" + "s" * (seeds != "1"))
        return ", ".join(words)

    def count_worse(self, optimizer: str) -> int:
        return sum(score > WORSE for score in self.every_run(optimizer))

    def count_holding(self, optimizer: str) -> int:
        """The runs whose answer meets the constraints and the true limits."""
        return sum(not isinstance(score, Breach) for score in self.every_run(optimizer))

    def holding(self) -> "Results":
        """Without the runs that break a constraint or a limit."""
        runs = {
            optimizer: {
                name: kept
                for name, scores in ran.items()
                if (kept := [score for score in scores if not isinstance(score, Breach)])
            }
            for optimizer, ran in self.runs.items()
        }
        return replace(self, runs=runs)

    @property
    def optimizers(self) -> list[str]:
        return [name for name in self.runs if self.by_problem(name)]

    def mean(self, optimizer: str) -> float:
        scores = self.by_problem(optimizer).values()
        return fmean(scores) if self.arithmetic else geometric_mean(scores)

    def lead_over(self, optimizer: str) -> float:
        """How many times less gap Sidestep leaves, over just the problems that both ran."""
        return self.mean(optimizer) / self.only(self.by_problem(optimizer)).mean(SIDESTEP)

    def share_of(self, optimizer: str) -> tuple[float, float]:
        """Sidestep's gap over another's, and its standard error, by a bootstrap over the runs."""
        rng = Random(0)

        def resampled() -> Results:
            runs = {
                each: {name: rng.choices(s, k=len(s)) for name, s in self.runs[each].items()}
                for each in (SIDESTEP, optimizer)
            }
            return replace(self, runs=runs)

        draws = [1 / resampled().lead_over(optimizer) for _ in range(200)]
        return 1 / self.lead_over(optimizer), pstdev(draws)

    def losses_to(self, optimizer: str) -> list[str]:
        """The problems on which Sidestep is not ahead."""
        ours = self.by_problem(SIDESTEP)
        return [name for name, theirs in self.by_problem(optimizer).items() if ours[name] >= theirs]
