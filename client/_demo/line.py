"""A production line: jobs arrive at random and queue at each of five stations in turn.

A faster station costs more to run, and every job on the floor costs money while it waits. The
parameters are the stations' speeds, in jobs an hour, against one arrival an hour.
"""

from typing import Any, NamedTuple

import numpy as np

JOBS = 1000
HOLDING_COST = 4.0  # for one job on the floor for one hour


class Station(NamedTuple):
    price: float  # an hour, for each job an hour of speed
    variability: float  # standard deviation of a job's work over its mean


STATIONS = {
    "cut": Station(price=1.0, variability=0.5),
    "weld": Station(price=9.0, variability=1.0),
    "paint": Station(price=3.0, variability=0.3),
    "inspect": Station(price=0.6, variability=1.8),
    "pack": Station(price=5.0, variability=0.7),
}
PARAMETERS = [{"name": name, "start": 1.4, "min": 1.1, "max": 8.0} for name in STATIONS]


def hourly_cost(speeds: dict[str, Any], seed: int) -> float:
    """Simulate a run of jobs, and return what the line cost for each hour."""
    rng = np.random.default_rng(seed)
    arrivals = ready = rng.exponential(size=JOBS).cumsum()
    for name, station in STATIONS.items():
        shape = station.variability**-2
        service = rng.gamma(shape, 1 / shape, JOBS) / speeds[name]
        # Lindley's recursion, leave[n] = max(ready[n], leave[n − 1]) + service[n], unrolled.
        busy = service.cumsum()
        ready = busy + np.maximum.accumulate(ready - (busy - service))
    jobs_on_floor = (ready - arrivals).sum() / arrivals[-1]
    running = sum(station.price * speeds[name] for name, station in STATIONS.items())
    return float(running + HOLDING_COST * jobs_on_floor)


def average_cost(speeds: dict[str, Any], runs: int) -> tuple[float, float]:
    """The mean cost and its standard error, on fresh seeds: those of trials are below 2³¹."""
    costs = np.array([hourly_cost(speeds, 2**31 + run) for run in range(runs)])
    return float(costs.mean()), float(costs.std(ddof=1) / np.sqrt(runs))
