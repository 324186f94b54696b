"""Evaluations a second: one worker, many trials a request, many workers, fits, PostgreSQL."""

import statistics
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.speed.rig import Rig, errors, loss, metric, worker
from benchmarks.speed.timing import Row
from client import Client, Observation

_WORKERS = 64


def one_worker(rig: Rig) -> list[Row]:
    study, trials = rig.study(rig.server()), 400
    evaluate = worker(study, trials)
    evaluations = []

    def requests() -> int:
        evaluations.append(evaluate())
        return trials  # one request each; the first ask and the last read go uncounted

    ours, optuna, floor = rig.race(requests, rig.optuna(), rig.floor())
    each = statistics.mean(evaluations[1:]) / trials
    to_optuna, to_floor = ours.over(optuna, each), ours.over(floor, 100)
    return [
        Row(
            "one worker, against Optuna",
            f"{each * ours.median:,.0f} evaluations/s; Optuna {optuna.median:,.0f}",
            to_optuna.show(".1f"),
            "15× or more",
            to_optuna.median >= 15,
        ),
        Row(
            "one worker, against the floor",
            f"{ours.median:,.0f} requests/s; floor {floor.median:,.0f}",
            to_floor.show(".0f", "%"),
            "60% or more",
            to_floor.median >= 60,
        ),
    ]


def many_trials(rig: Rig) -> list[Row]:
    ours, optuna = rig.race(worker(rig.study(rig.server()), 64 * 40, 64), rig.optuna())
    ratio = ours.over(optuna)
    measured = f"{ours.median:,.0f} evaluations/s; Optuna {optuna.median:,.0f}"
    return [
        Row("64 trials a request", measured, ratio.show(".0f"), "150× or more", ratio.median >= 150)
    ]


def many_workers(rig: Rig) -> list[Row]:
    busy = rig.server()
    crowd, alone = rig.race(rig.crowd([busy], _WORKERS, 25), worker(rig.study(rig.server()), 400))
    ratio, refused = crowd.over(alone), errors(busy)
    shared = metric(busy, "sidestep_commit_requests_sum")
    shared /= metric(busy, "sidestep_commit_requests_count")
    return [
        Row(
            "64 workers, against one",
            f"{crowd.median:,.0f} evaluations/s; one {alone.median:,.0f}; {refused} errors; "
            f"{shared:.1f} requests a commit",
            ratio.show(".2f"),
            "above 1×, no errors",
            ratio.median > 1 and refused == 0,
        )
    ]


def beside_fits(rig: Rig) -> list[Row]:
    """One worker, while another study on its server is fitted without pause. It needs 3 cores."""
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
            "80% or more",
            ratio.median >= 80,
        )
    ]


def postgres(rig: Rig) -> list[Row]:
    from tests.support.postgres import PostgresCluster

    database = rig.enter_context(PostgresCluster()).new_database()
    replicas = [rig.server(database), rig.server(database)]
    sqlite, *others = rig.race(
        worker(rig.study(rig.server()), 400),
        worker(rig.study(replicas[0], "alone"), 400),
        rig.crowd(replicas[:1], _WORKERS, 25),
        rig.crowd(replicas, _WORKERS, 25),
    )
    cases = ("one worker", "64 workers, one replica", "64 workers, two replicas")
    return [
        Row(
            f"PostgreSQL, {case}",
            f"{rate.median:,.0f} evaluations/s; {errors(*replicas)} errors",
            f"{rate.over(sqlite).show('.2f')} of one worker on SQLite",
        )
        for case, rate in zip(cases, others, strict=True)
    ]
