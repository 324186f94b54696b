"""Measure on a Dask cluster:  python dask_cluster.py [SCHEDULER]

With no address it starts a cluster on this machine. Only this script talks to Sidestep.
"""

import sys

import numpy as np
from distributed import Client as Dask
from numpy.typing import NDArray

from client import Client

MEAN_DEMAND = np.array([20.0, 35.0, 50.0, 80.0])
START = np.full(4, 10.0)


def profit(baked: NDArray[np.float64], seed: int) -> float:
    """A bakery's daily profit over a month. A loaf costs 2 and sells for 5, if it sells."""
    demand = np.random.default_rng(seed).gamma(9, MEAN_DEMAND / 9, size=(30, 4))
    return float((5 * np.minimum(demand, baked) - 2 * baked).sum(axis=1).mean())


def average_profit(baked: NDArray[np.float64]) -> float:
    return float(np.mean([profit(baked, 2**31 + month) for month in range(100)]))


def connect(scheduler: str | None = None) -> Dask:
    if scheduler:
        return Dask(scheduler)
    return Dask(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None)


if __name__ == "__main__":
    with connect(*sys.argv[1:]) as dask, Client() as client:
        study = client.study(
            "bakery", x0=START, min=0, max=150, direction="maximize", budget=100, seed=1
        )
        jobs = sum(dask.nthreads().values())
        state = study.optimize(profit, pass_seed=True, executor=dask.get_executor(), jobs=jobs)
    print(f"before {average_profit(START):.1f}")
    print(f"after  {average_profit(np.array(state.recommendation)):.1f}")
