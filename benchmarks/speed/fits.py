"""What a model costs: its own study, and the others on its server."""

import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from benchmarks.speed.rig import Rig, loss, metric, worker
from benchmarks.speed.timing import Contender, Row
from client import Client, Observation
from sa_engine import Optimizer


def with_a_model(rig: Rig) -> list[Row]:
    """The same run of a default study, through a server and with none."""
    client, pairs = rig.enter_context(Client(rig.server().url)), 75
    settings: dict[str, Any] = {"x0": [1.0] * 10, "min": -2, "max": 2, "seed": 0}

    def run(study: Any) -> int:
        noise = np.random.default_rng(0)
        while trial := study.ask():
            study.tell(trial, [loss(x) + noise.normal() for x in trial.points])
        return pairs

    served, alone = rig.race(
        lambda: run(client.study(uuid.uuid4().hex, **settings, budget=2 * pairs)),
        lambda: run(Optimizer(**settings, budget=2 * pairs)),
    )
    measured = f"{1000 / served.median:,.0f} ms a pair; in process {1000 / alone.median:,.0f} ms"
    return [Row("one worker, against no server", measured, alone.over(served).show(".2f"))]


def with_a_long_table(rig: Rig) -> list[Row]:
    """A commit that needs no fit, of a model with very many readings and of one with few."""
    client, noise, size = rig.enter_context(Client(rig.server().url)), np.random.default_rng(0), 100

    def committing(readings: int) -> Contender:
        study = client.study(f"of-{readings}", x0=[1.0] * size, seed=0)
        for points in np.array_split(noise.normal(size=(readings, size)), 1 + readings // 1000):
            study.observe_many(Observation(x, loss(x) + noise.normal()) for x in points)
        study.ask()

        def run() -> int:
            for _ in range(10):
                study.pause()
                study.resume()
            return 20

        return run

    long, short = rig.race(committing(20_000), committing(20))
    measured = f"{1000 / long.median:,.0f} ms a commit; with 20, {1000 / short.median:,.1f} ms"
    return [Row("20,000 readings of 100 parameters", measured, short.over(long).show(".1f"))]


def beside_fits(rig: Rig) -> list[Row]:
    """One worker, while another study on its server is fitted without pause."""
    server, noise = rig.server(), np.random.default_rng(0)
    client = rig.enter_context(Client(server.url))
    fitted = client.study("fitted", x0=[1.0] * 10, min=-2, max=2, model=True, seed=0)
    earlier = noise.uniform(-2, 2, (300, 10))
    fitted.observe_many(Observation(x, loss(x) + noise.normal()) for x in earlier)
    work, thread = worker(rig.study(server), 1000), rig.enter_context(ThreadPoolExecutor(1))
    wanted, over = threading.Event(), threading.Event()
    resting = threading.Lock()

    def keep_fitting() -> None:
        while wanted.wait() and not over.is_set():
            with resting:
                fitted.optimize(lambda x: loss(x) + noise.normal(), max_trials=1, progress=False)

    def beside() -> int:
        wanted.set()
        return work()

    def rest() -> int:
        """Not compared: it keeps the last fit of one turn out of the next turn's time."""
        wanted.clear()
        with resting:
            return 1

    fitting = thread.submit(keep_fitting)
    try:
        _, busy, _, alone = rig.race(rest, beside, rest, work)
    finally:
        over.set()
        wanted.set()
    fitting.result()
    fits, ratio = metric(server, "sidestep_fit_seconds_count"), busy.over(alone, 100)
    each = metric(server, "sidestep_fit_seconds_sum") / fits
    return [
        Row(
            "one worker beside a study that is being fitted",
            f"{busy.median:,.0f} evaluations/s; alone {alone.median:,.0f}; "
            f"{fits:.0f} fits of {1000 * each:,.0f} ms",
            ratio.show(".0f", "%"),
        )
    ]
