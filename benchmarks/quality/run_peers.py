"""Compute the peers' scores that are missing or stale. Safe to interrupt and start again."""

import argparse
import logging
import time
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from itertools import groupby, product
from math import isclose

import numpy as np

from .outside import lab
from .peers import PEERS, RELEASES, REQUIREMENTS, Peer
from .problems import SETS
from .sidestep import engine_digest
from .simulations import Simulation
from .store import Store
from .suites import ROUNDS, SUITES, Round, Task, tasks

_TO_RUN_THE_RELEASE = (
    "Sidestep {0} needs its own engine:\n"
    "  mkdir {0} && git archive {0} sa_engine | tar -xC {0}\n"
    "  PYTHONPATH={0}:. python -P -m benchmarks.quality.run_peers --peers 'Sidestep {0}'"
)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.quality.run_peers", description=__doc__)
    add = parser.add_argument
    add("--suite", nargs="+", choices=SUITES, default=SUITES)
    add("--set", nargs="+", choices=SETS, default=SETS)
    names = list(dict.fromkeys(peer.name for peers in PEERS.values() for peer in peers))
    add("--peers", nargs="+", choices=names, default=names, metavar="NAME", help="%(choices)s")
    add("--seeds", type=int, metavar="N", help="stop after the first N")
    add("--problems", nargs="+", metavar="NAME", help="just these")
    add("--budget", type=int, nargs="+", metavar="N", help="just these of the suites'")
    lab.add_option(parser)
    options = parser.parse_args()
    # The peers' advice would bury the progress lines.
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    rounds = [round_ for round_ in ROUNDS if round_.suite in options.suite]
    rounds = [round_ for round_ in rounds if round_.budget in (options.budget or [round_.budget])]
    if not rounds:
        parser.error("--budget: these suites are not run at that")
    for round_, peer, problem, seed in missing_runs(rounds, options.set):
        chosen = peer.name in options.peers and problem.name in (options.problems or [problem.name])
        if chosen and seed < (options.seeds or round_.seeds):
            _run(round_, peer, problem, seed)


def missing_runs(
    rounds: Sequence[Round], sets: Sequence[str]
) -> Iterator[tuple[Round, Peer, Task, int]]:
    """Every problem of a set gets one seed before any gets the next."""
    stores = {round_: Store(round_) for round_ in rounds}
    suites = [list(group) for _, group in groupby(rounds, lambda round_: round_.suite)]
    for set_name, seed, suite in product(sets, range(max(r.seeds for r in rounds)), suites):
        name = suite[0].suite
        # Rounds come innermost, so that all that one run answers is saved before the next begins.
        for peer, problem, round_ in product(PEERS[name], tasks(name, set_name).values(), suite):
            if len(stores[round_].get(peer, problem)) <= seed < peer.runs(round_, problem):
                yield round_, peer, problem, seed


def _run(round_: Round, peer: Peer, problem: Task, seed: int) -> None:
    _require_pinned(peer)
    if isinstance(problem, Simulation):
        _require_true_references(problem)
    started = time.process_time()
    score = peer.score(problem, round_, seed)
    Store(round_).put(peer, problem, seed, score)
    seconds = time.process_time() - started
    print(f"{round_.label:<17}{problem.name:<21}{seed:>3}{seconds:7.1f} s  {peer.name}", flush=True)


def _require_pinned(peer: Peer) -> None:
    if peer.package in RELEASES:
        if engine_digest() != peer.version:
            raise SystemExit(_TO_RUN_THE_RELEASE.format(peer.package))
        return
    try:
        if peer.package is None or version(peer.package) == peer.version:
            return
    except PackageNotFoundError:
        pass
    raise SystemExit(
        f"{peer.name} needs {peer.package} {peer.version}: pip install -r {REQUIREMENTS}"
    )


@cache
def _require_true_references(problem: Simulation) -> None:
    points = {"start": problem.simulator.given["x0"], "best": problem.best_point}
    for name, point in points.items():
        if not isclose(value := problem.value(np.array(point)), getattr(problem, name)):
            raise SystemExit(f"{problem.name}: `{name}` is {value}. Correct its .toml entry.")
    if not problem.holds(np.array(problem.best_point)):
        raise SystemExit(f"{problem.name}: `best_point` breaks a constraint.")


if __name__ == "__main__":
    main()
