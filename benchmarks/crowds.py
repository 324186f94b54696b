"""What 200 workers cost, and what the last threshold of size does, on a noisy bowl."""

import argparse
import time
from statistics import geometric_mean

import numpy as np

import sidestep
from benchmarks.quality.problems.problem import Vector
from benchmarks.quality.sidestep import tune
from sa_engine.problem.settings import MOST_FOR_MODEL

_WORKERS, _BUDGET, _SIZE = 200, 2000, 10
_SECONDS = 10.0  # an evaluation, on the cluster


def _true(x: Vector) -> float:
    return float(np.geomspace(1, 10, len(x)) @ (x - np.cos(np.arange(len(x)))) ** 2)


def _left(x: Vector) -> float:
    return _true(x) / _true(np.full(len(x), -2.0))


def _gap(size: int, in_flight: int, seeds: int) -> float:
    def run(seed: int) -> float:
        given = {"x0": [-2] * size, "min": -5, "max": 5, "budget": _BUDGET, "seed": seed}
        rng = np.random.default_rng([seed, 1])
        return _left(tune(given, lambda x, _: _true(x) + rng.normal(), in_flight))

    return geometric_mean(map(run, range(seeds)))


def _in_flight(seeds: int) -> str:
    many, one = (_gap(_SIZE, count, seeds) for count in (_WORKERS, 1))
    return f"{_WORKERS} trials in flight leave {many:.1e}, and one {one:.1e}: {many / one:.2f}×"


def _threshold(seeds: int) -> str:
    under, over = (_gap(MOST_FOR_MODEL + more, 1, seeds) for more in (0, 1))
    return f"{MOST_FOR_MODEL} parameters leave {under:.1e}, and one more {over:.1e}"


def _slow(x: Vector) -> float:
    time.sleep(_SECONDS)
    return _true(x) + np.random.default_rng().normal()


def _cluster(_seeds: int) -> str:
    from distributed import Client

    how = {"n_workers": 1, "threads_per_worker": _WORKERS, "dashboard_address": None}
    with Client(host="127.0.0.1", **how) as cluster:
        pool, box, started = cluster.get_executor(pure=False), [(-5, 5)] * _SIZE, time.monotonic()
        found = sidestep.minimize(
            _slow, [-2.0] * _SIZE, bounds=box, budget=_BUDGET, jobs=_WORKERS, executor=pool, seed=0
        )
        busy = _BUDGET * _SECONDS / _WORKERS / (time.monotonic() - started)
    left = _left(found.x)
    return f"On Dask, {_WORKERS} workers are busy {busy:.0%} of the time, and leave {left:.1e}"


def main() -> None:
    parts = {"in-flight": _in_flight, "threshold": _threshold, "cluster": _cluster}
    parser = argparse.ArgumentParser("python -m benchmarks.crowds", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    for name in options.only:
        print(parts[name](options.seeds), flush=True)


if __name__ == "__main__":
    main()
