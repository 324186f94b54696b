"""Compute the peers' scores that are missing or stale. Safe to interrupt and start again."""

import argparse
import time
import warnings
from importlib.metadata import PackageNotFoundError, version
from itertools import product

from .peers import BUDGETS, PEERS, REQUIREMENTS, Peer
from .problems import SETS, problem_set
from .store import Store

# What development needs most comes first, and the slowest runs last.
STAGES = [*product(SETS, (2000, 200)), *product(SETS, (20000,))]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.quality.run_peers", description=__doc__)
    parser.add_argument("--budget", type=int, nargs="+", choices=BUDGETS, default=BUDGETS)
    parser.add_argument(
        "--peers",
        nargs="+",
        choices=[peer.name for peer in PEERS],
        metavar="NAME",
        help="run only these, even beyond their usual largest budget: %(choices)s",
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore")  # the peers' advice would bury the progress lines
    for set_name, budget in STAGES:
        for peer in PEERS:
            wanted = peer.name in options.peers if options.peers else budget <= peer.max_budget
            if wanted and budget in options.budget:
                _fill(peer, set_name, budget)


def _fill(peer: Peer, set_name: str, budget: int) -> None:
    store = Store(budget)
    for problem in problem_set(set_name).values():
        if peer.handles(problem) and store.get(peer, problem) is None:
            _require_pinned(peer)
            started = time.process_time()
            store.put(peer, problem, peer.scores(problem, budget))
            seconds = time.process_time() - started
            print(f"{budget:>6} {peer.name:<16} {problem.name:<21} {seconds:6.1f} s", flush=True)


def _require_pinned(peer: Peer) -> None:
    try:
        if peer.package is None or version(peer.package) == peer.version:
            return
    except PackageNotFoundError:
        pass
    raise SystemExit(
        f"{peer.name} needs {peer.package} {peer.version}: pip install -r {REQUIREMENTS}"
    )


if __name__ == "__main__":
    main()
