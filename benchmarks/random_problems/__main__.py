"""Run the model on random problems, and print how often each promise held and the worst runs."""

import argparse
import json
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.quality.measuring import CACHE
from benchmarks.quality.results import WORSE, portion
from benchmarks.quality.sidestep import engine_digest
from benchmarks.quality.tables import table

from .losses import FAMILIES
from .running import Outcome, Z, outcome
from .scenarios import Scenario

_SHOWN = 12


def outcomes(seeds: range, jobs: int, cache: Path) -> list[Outcome]:
    """Each is saved as it ends, under the engine's source."""
    path = cache / engine_digest() / "random-problems.jsonl"
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+", encoding="utf-8") as file, ProcessPoolExecutor(jobs) as pool:
        file.seek(0)
        known = {row[0]: Outcome(*row) for row in map(json.loads, file)}
        for found in pool.map(outcome, [seed for seed in seeds if seed not in known]):
            known[found.seed] = found
            print(json.dumps(found), file=file, flush=True)
    return [known[seed] for seed in seeds]


def _row(name: str, runs: Sequence[Outcome]) -> list[str]:
    left = np.array([run.left for run in runs])
    noisy = np.array([run.misses for run in runs if Scenario(run.seed).noise != "none"])
    exact = np.array([run.misses for run in runs if Scenario(run.seed).noise == "none"])

    def covered(misses: np.ndarray) -> str:
        given = misses[~np.isnan(misses)]
        return f"{np.mean(given <= Z):.1%}" if len(given) else "–"

    worse = [str(int((left > limit).sum())) for limit in (WORSE, 2)]
    columns = [covered(noisy.reshape(-1, 2)[:, side]) for side in (0, 1)]
    return [name, str(len(runs)), f"{np.nanmedian(left):.3f}", *worse, *columns, covered(exact)]


def report(runs: Sequence[Outcome]) -> str:
    rows = [["family", "runs", "median gap left", "worse by 5%", "by the gap"]]
    rows[0] += ["covered: before", "after", "both, with no noise"]
    for family in FAMILIES:
        if some := [run for run in runs if Scenario(run.seed).family == family]:
            rows.append(_row(family, some))
    lines = [table([*rows, _row("all", runs)]), ""]
    counts = Counter(blemish for run in runs for blemish in set(run.blemishes))
    lines += [f"- {name}: {portion(count, len(runs))}" for name, count in counts.most_common()]
    faulty = [run for run in runs if run.faults]
    lines += [f"- faults: {portion(len(faulty), len(runs))}", ""]
    odd = [run for run in runs if run.left > WORSE or np.nanmax([*run.misses, 0]) > 6]
    odd.sort(key=lambda run: -run.left)
    for run in (*faulty[:_SHOWN], *odd[:_SHOWN]):
        misses = f"misses {run.misses[0]:.1f} and {run.misses[1]:.1f}"
        lines += [f"{Scenario(run.seed)}: left {run.left:.2f}, {misses}", *run.faults]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.random_problems", description=__doc__)
    parser.add_argument("--runs", type=int, default=2100)
    parser.add_argument(
        "--first", type=int, default=100_000, help="seed; lower ones were developed on"
    )
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--cache", type=Path, default=CACHE, metavar="FOLDER")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.runs)
    print(report(outcomes(seeds, options.jobs, options.cache)))


if __name__ == "__main__":
    main()
