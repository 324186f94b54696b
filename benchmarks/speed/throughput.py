"""Evaluations a second: one worker, many trials a request, many workers, PostgreSQL."""

import statistics

from benchmarks.speed.rig import Rig, errors, metric, worker
from benchmarks.speed.timing import Row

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
        ),
        Row(
            "one worker, against the floor",
            f"{ours.median:,.0f} requests/s; floor {floor.median:,.0f}",
            to_floor.show(".0f", "%"),
        ),
    ]


def many_trials(rig: Rig) -> list[Row]:
    ours, optuna = rig.race(worker(rig.study(rig.server()), 64 * 40, 64), rig.optuna())
    ratio = ours.over(optuna)
    measured = f"{ours.median:,.0f} evaluations/s; Optuna {optuna.median:,.0f}"
    return [Row("64 trials a request", measured, ratio.show(".0f"))]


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
