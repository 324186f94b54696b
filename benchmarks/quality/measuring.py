"""Sidestep's scores for a round, from runs that are saved as they end, beside the peers'."""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from .peers import PEERS, RELEASES
from .results import Results, sidestep_name
from .sidestep import Sidestep
from .store import Store
from .suites import Round, Task, affordable, tasks

CACHE = Path(__file__).parents[2] / ".cache" / "quality"


@dataclass(frozen=True)
class Bench:
    sidestep: Sidestep
    cache: Path = CACHE
    jobs: int = 1
    seeds: int | None = None  # None: as many as the round's peers have

    def results(self, round_: Round, problems: Sequence[Task], crowds: Sequence[int]) -> Results:
        """Each of `crowds` is a further number of trials in flight, for a column of its own."""
        seeds = self.seeds or round_.seeds
        runs = {sidestep_name(1): self._scores(round_, problems, seeds)}
        if round_.in_flight == 1:
            for n in sorted(set(crowds) - {1}):
                runs[sidestep_name(n)] = self._scores(round_._replace(in_flight=n), problems, seeds)
        store = Store(round_)
        for peer in PEERS[round_.suite]:
            # A release meets the same noise, so like is compared with like.
            kept = seeds if peer.package in RELEASES else None
            stored = {problem.name: store.get(peer, problem)[:kept] for problem in problems}
            runs[peer.name] = {name: scores for name, scores in stored.items() if scores}
        return Results(round_, problems, runs)

    def _scores(
        self, round_: Round, problems: Sequence[Task], seeds: int
    ) -> dict[str, list[float]]:
        ours, store = self.sidestep, Store(round_, self.cache / self.sidestep.version)
        missing = [
            (problem, seed)
            for problem in problems
            for seed in range(len(store.get(ours, problem)), affordable(seeds, problem))
        ]
        jobs = [(ours, round_, problem.name, seed) for problem, seed in missing]
        with ProcessPoolExecutor(self.jobs) as pool:
            scores = (pool.map if self.jobs > 1 else map)(_score, jobs)
            for (problem, seed), score in zip(missing, scores, strict=True):
                store.put(ours, problem, seed, score)
        return {problem.name: store.get(ours, problem)[:seeds] for problem in problems}


def _score(job: tuple[Sidestep, Round, str, int]) -> float:
    """Takes the problem by name, so that another process can be asked to run it."""
    sidestep, round_, name, seed = job
    return sidestep.score(tasks(round_.suite)[name], round_, seed)
