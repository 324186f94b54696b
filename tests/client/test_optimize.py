"""The worker loop."""

import itertools
import multiprocessing
import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from client import Client, InputError, LossError
from tests.support.waiting import PATIENCE


def bowl(x):
    return x @ x


def test_it_costs_one_round_trip_a_trial_and_equals_a_manual_loop(client, relay, name, settings):
    with Client(relay.url) as counted:
        state = counted.study(name, **settings).optimize(bowl)
    routes = [path.rpartition("/")[2] for path in relay.paths]
    assert routes == [name, "ask", *["tell"] * 20, name]

    manual = client.study(f"{name}-manual", **settings)
    while trial := manual.ask():
        manual.tell(trial, [bowl(x) for x in trial.points])
    assert (state.status, state.evaluations) == ("finished", 40)
    assert state.theta.tolist() == manual.state().theta.tolist()
    assert bowl(state.recommendation) < bowl(np.array(settings["x0"])) / 4


def test_named_parameters_arrive_as_a_dict_with_the_trials_seed(client, name):
    parameters = [{"name": "kp", "start": 1.5}, {"name": "n", "start": 4, "type": "int"}]
    study = client.study(name, parameters=parameters, gains={"a": 0.1, "c": 1}, budget=4)
    calls = []
    study.optimize(lambda x, seed: calls.append((x, seed)) or 0.0, pass_seed=True)
    assert [(type(x["kp"]), type(x["n"])) for x, _ in calls] == [(float, int)] * 4
    seeds = [seed for _, seed in calls]
    assert seeds[0] == seeds[1] != seeds[2] == seeds[3]


def test_difference_feedback_follows_the_same_path_as_values(client, name, settings):
    values = client.study(name, **settings).optimize(bowl)
    paired = client.study(f"{name}-paired", **settings, feedback="difference")
    assert paired.optimize(lambda a, b: bowl(a) - bowl(b)).theta == pytest.approx(values.theta)


def test_a_gradient_may_be_a_dict_in_any_order(client, name):
    parameters = [{"name": "a", "start": 1}, {"name": "b", "start": 1}]
    study = client.study(
        name, parameters=parameters, algorithm="robbins-monro", gains={"a": 0.5}, budget=1
    )
    assert study.optimize(lambda x: {"b": 4, "a": 1}).theta == {"a": 0.5, "b": -1}


def test_a_bad_measurement_is_a_failed_trial_and_the_run_goes_on(client, name, settings):
    faults = iter([1.5, ZeroDivisionError("mesh \udcff"), float("nan"), None, np.ones(2)])

    def loss(x):
        value = next(faults, bowl(x))
        if isinstance(value, Exception):
            raise value
        return value

    study = client.study(name, **settings)
    assert study.optimize(loss).evaluations == 40
    assert [entry.reason for entry in study.history() if entry.outcome == "failed"] == [
        "ZeroDivisionError: mesh ?\nReadings taken: [1.5, None]",
        "The loss returned nan.",
        "The loss returned None, not one number.",
        "The loss returned array([1., 1.]), not one number.",
    ]


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_loss_that_never_works_raises_and_leaves_the_study_usable(client, name, settings, jobs):
    study = client.study(name, **settings)
    with pytest.raises(LossError, match="all failed") as raised:
        study.optimize(lambda x: x.misspelt, jobs=jobs)
    assert isinstance(raised.value.__cause__, AttributeError)
    assert study.optimize(bowl, worker="another").status == "finished"


def test_a_pause_caused_by_failures_raises(client, name, settings):
    study, calls = client.study(name, **settings, max_failures=3), itertools.count()
    with pytest.raises(LossError, match=r"paused.*ZeroDivisionError"):
        study.optimize(lambda x: 1 / (next(calls) < 4))
    assert study.optimize(bowl).status == "paused"


def test_it_can_wait_out_a_pause(client, name, settings):
    study = client.study(name, **settings)
    study.pause()
    threading.Timer(0.3, study.resume).start()
    assert study.optimize(bowl, wait_if_paused=True).status == "finished"


@pytest.mark.parametrize(("jobs", "many"), [(1, 1), (1, 4), (3, 2)])
def test_max_trials_is_exact_and_leaves_nothing_out(client, name, settings, jobs, many):
    study = client.study(name, **settings)
    state = study.optimize(bowl, max_trials=7, jobs=jobs, trials_per_request=many)
    assert (state.iteration, state.in_flight) == (7, 0)


def test_leases_are_renewed_during_a_slow_measurement(client, name, settings):
    study = client.study(name, **settings | {"budget": 2}, feedback="difference", lease_seconds=2)
    stolen = []

    def slow(plus, minus):
        time.sleep(2.6)
        stolen.append(study.ask(worker="thief", wait=False))
        return 1.0

    assert study.optimize(slow).status == "finished"
    assert stolen == [None]


def test_jobs_measure_at_the_same_time_under_their_own_names(client, name, settings):
    barrier, met = threading.Barrier(4), threading.Event()

    def loss(x):
        if not met.is_set():
            barrier.wait(PATIENCE)
            met.set()
        return bowl(x)

    study = client.study(name, **settings)
    assert study.optimize(loss, jobs=4, worker="rig").evaluations == 40
    assert {entry.worker for entry in study.history()} == {"rig", "rig.2", "rig.3", "rig.4"}


def test_a_batch_gives_the_same_result_on_any_executor(client, name, settings):
    settings |= {"batch": 4}
    alone = client.study(name, **settings).optimize(np.linalg.norm)
    spawn = multiprocessing.get_context("spawn")
    for index, pool in enumerate([ThreadPoolExecutor(3), ProcessPoolExecutor(2, spawn)]):
        with pool:
            state = client.study(f"{name}-{index}", **settings).optimize(
                np.linalg.norm, executor=pool
            )
        assert state.theta.tolist() == alone.theta.tolist()


def test_a_broken_executor_stops_the_run_and_gives_trials_back(client, name, settings):
    study = client.study(name, **settings)
    spawn = multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(1, spawn, os._exit, (1,)) as pool,
        pytest.raises(LossError, match="executor"),
    ):
        study.optimize(np.linalg.norm, executor=pool)
    assert study.state().failures == 0
    assert study.optimize(bowl, worker="another").status == "finished"


def test_dask_takes_every_reading_anew_even_at_the_same_point(client, name):
    from distributed import Client as Dask

    # With one integer parameter that barely moves, every trial has the same two points.
    study = client.study(
        name, x0=[0], type="int", gains={"a": 1e-12, "c": 1, "gamma": 0}, budget=24
    )
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with Dask(n_workers=2, threads_per_worker=1, **local) as dask:
        with pytest.raises(InputError, match="get_executor"):
            study.optimize(bowl, executor=dask)
        study.optimize(
            lambda x: os.getpid() + np.random.default_rng().random(),
            executor=dask.get_executor(),
            jobs=4,
        )
    readings = [y for entry in study.history() for y in entry.y]
    assert len(set(readings)) == 24
    assert os.getpid() not in set(map(int, readings))


def test_progress_is_shown_on_a_terminal_only(client, name, settings, capsys, monkeypatch):
    study = client.study(name, **settings)
    study.optimize(bowl, max_trials=2)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    study.optimize(bowl)
    assert "40/40" in capsys.readouterr().err


@pytest.mark.parametrize("option", [{"jobs": 0}, {"jobs": 1.5}, {"trials_per_request": 0}])
def test_senseless_options_are_refused(client, name, settings, option):
    with pytest.raises(InputError, match=next(iter(option))):
        client.study(name, **settings).optimize(bowl, **option)
