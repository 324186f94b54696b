import threading

import numpy as np
import pytest

from client import Client
from sa_engine import Optimizer, ReadingError, SettingsError
from sa_engine.study import memory
from tests.support.driver import bowl, noisy

GAINS = {"gains": {"a": 0.1, "c": 0.1}}
METHODS = pytest.mark.parametrize("method", [{}, {"model": False}, GAINS], ids=str)


def made(**settings):
    return Optimizer(**{"x0": [1.0, 2.0], "seed": 3} | settings)


def values(trial):
    return [bowl(x) for x in trial.points]


def run(optimizer, trials):
    for _ in range(trials):
        trial = optimizer.ask()
        optimizer.tell(trial, values(trial))
    return optimizer


def future(optimizer):
    state = optimizer.state()
    return (
        state.evaluations,
        state.recommendation.tolist(),
        np.array(optimizer.ask().points).tolist(),
    )


@METHODS
def test_it_does_what_the_service_does_with_every_kind_of_result(server, name, method):
    def work(study):
        loss, outcomes = noisy(bowl, 0.1), [study.observe([0.5, 0.5], 0.5, id="may")]
        for step in range(14):
            trial = study.ask()
            points = np.round(trial.points, 2) if step == 9 else trial.points
            y = [loss(x) for x in points]
            if step == 7:
                outcomes.append(study.tell(trial, failed="boiled over"))
            elif step == 11:
                outcomes += [study.tell(trial, np.multiply(y, 10)), study.tell(trial, y)]
                outcomes.append(study.tell(trial, y, correct=True))
                outcomes.append(study.observe(None, 0.45, id="may", correct=True))
            else:
                for _ in range(2):
                    outcomes.append(study.tell(trial, y, points=points, standard_error=0.1))
        state = study.patch(min=0.2)
        readings = [(each.point.tolist(), each.y, each.corrected) for each in study.readings()]
        return outcomes, readings, state.objective.current, future(study)

    with Client(server.url) as client:
        assert work(made(**method)) == work(client.study(name, x0=[1.0, 2.0], seed=3, **method))


def test_it_ends_with_its_budget_and_a_batch_waits_for_its_members():
    optimizer = made(budget=8, batch=2, **GAINS)
    for step in range(2):
        first, second, none = (optimizer.ask() for _ in range(3))
        assert (none, optimizer.state().status) == (None, "running")
        optimizer.tell(second, values(second))
        assert optimizer.state().iteration == step
        optimizer.tell(first.id, values(first))
    assert (optimizer.ask(), optimizer.state().status) == (None, "finished")
    optimizer.patch(budget=12)
    assert optimizer.ask() is not None


def test_looking_changes_nothing_and_fits_once(monkeypatch):
    def work(look):
        optimizer = run(made(), 3)
        for trial in [optimizer.ask() for _ in range(3)]:
            optimizer.tell(trial, values(trial))
            look(optimizer)
        return optimizer

    watched = work(Optimizer.state)
    expected = future(work(id))
    monkeypatch.setattr("sa_engine.engine.Engine.fit", None)
    assert future(watched) == expected


@pytest.mark.parametrize("settings", [{}, {"model": False}, GAINS, GAINS | {"batch": 3}], ids=str)
def test_a_correction_is_as_if_the_right_value_had_come_first(settings):
    optimizer = run(made(**settings), 7)
    trial = optimizer.ask()
    optimizer.tell(trial, np.multiply(values(trial), 10))
    assert optimizer.tell(trial, values(trial), correct=True) == "corrected"
    assert future(run(optimizer, 1)) == future(run(made(**settings), 9))


def test_a_correction_withdraws_trials_that_followed_from_the_wrong_step():
    optimizer = made(**GAINS)
    trial = optimizer.ask()
    optimizer.tell(trial, [9, 0])
    misled = optimizer.ask()
    optimizer.tell(trial, values(trial), correct=True)
    assert optimizer.tell(misled, values(misled)) == "unused"
    assert future(optimizer) == future(run(made(**GAINS), 1))


def test_an_old_step_cannot_be_taken_again_and_the_log_says_so(caplog):
    optimizer = made(**GAINS)
    trial = optimizer.ask()
    optimizer.tell(trial, values(trial))
    run(optimizer, 2).tell(trial, failed="the wrong sample", correct=True)
    assert "Only the history is corrected" in caplog.text
    assert optimizer.state().evaluations == len(optimizer.readings()) == 4


def test_a_slip_is_taken_with_a_doubt(caplog):
    optimizer = run(made(), 8)
    assert optimizer.tell(optimizer.ask(), [0.1, 5000]) == "applied"
    assert "5000 is far from" in caplog.text


def test_failures_cost_no_budget_and_pause_it_at_last():
    optimizer = made(budget=2, max_failures=3)
    for said in ({"y": [1, np.nan]}, {"y": [None, 1]}, {"failed": OSError("no rig")}):
        assert optimizer.tell(optimizer.ask(), **said) == "failed"
    state = optimizer.state()
    assert (optimizer.ask(), state.status, state.failures) == (None, "paused", 3)
    assert "OSError: no rig" in state.reason
    optimizer.resume()
    assert run(optimizer, 1).state().status == "finished"


@pytest.mark.parametrize(
    ("said", "words"),
    [
        ({}, "either `y` or `failed`"),
        ({"y": [1, 2], "failed": "no"}, "not y and failed"),
        ({"y": 1}, "needs 2"),
        ({"y": ["high", "low"]}, "must hold numbers"),
        ({"wins": 3}, 'feedback="difference"'),
        ({"y": [1, 2], "standard_error": -1}, "negative"),
        ({"y": [1, 2], "metrics": {"heat": 1}}, "metrics.heat"),
        ({"y": [1, 2], "points": [[1, 2]]}, "the trial has 2"),
        ({"y": [1, 2], "correct": True}, "no answer to correct"),
    ],
    ids=str,
)
def test_a_bad_result_is_refused_and_changes_nothing(said, words):
    optimizer = made()
    trial = optimizer.ask()
    before = optimizer.__getstate__()
    with pytest.raises((ReadingError, SettingsError), match=words):
        optimizer.tell(trial, **said)
    assert optimizer.__getstate__() == before


def test_another_optimizers_trial_is_refused():
    optimizer = made()
    optimizer.ask()
    with pytest.raises(ReadingError, match="knows no trial"):
        optimizer.tell(made().ask(), [1, 2])


def test_observations_are_taken_or_refused_together_and_never_twice():
    optimizer = run(made(), 2)
    with pytest.raises(SettingsError, match=r"observations\[1\].point"):
        optimizer.observe_many([([0, 0], 0), ([0, 0, 0], 0)])
    assert optimizer.observe_many(optimizer.readings()) == ["duplicate"] * 4
    assert len(optimizer.readings()) == 4
    assert made().observe_many(optimizer.readings() * 2) == ["applied"] * 4 + ["duplicate"] * 4


def test_it_predicts_one_point_or_many():
    optimizer = made(x0=[[1.0], [2.0]])
    assert "too few" in optimizer.predict([[0], [0]]).reason
    run(optimizer, 10)
    assert optimizer.predict([[0.5], [0.5]]).mean == pytest.approx([0.5], abs=0.05)
    assert optimizer.predict(np.ones((3, 2, 1))).mean == pytest.approx([2] * 3, abs=0.05)


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_the_winner_of_a_match_is_the_better_point(direction):
    optimizer = made(x0=[0.0], feedback="difference", direction=direction, **GAINS)
    trial = optimizer.ask()
    optimizer.tell(trial, wins=6, losses=2, draws=2)
    assert optimizer.state().theta[0] * trial.points[0][0] > 0


def test_a_gradient_may_come_by_name():
    optimizer = made(x0={"a": 1, "b": 1}, algorithm="robbins-monro", gains={"a": 0.5, "A": 0})
    optimizer.tell(optimizer.ask(), gradient={"b": 1, "a": 0})
    assert optimizer.state().theta == {"a": 1, "b": 0.5}


def test_parameters_are_fixed_and_added_with_a_trial_in_flight():
    def loss(p):
        return (p["a"] - 2) ** 2 + (p["b"] - 2) ** 2 + (p.get("c", 0) - 1) ** 2

    optimizer = made(x0={"a": 1, "b": 1}, budget=50)
    optimizer.optimize(loss, max_trials=6)
    trial = optimizer.ask()
    optimizer.patch(fixed={"a": 1.5}, add=[{"name": "c", "start": 0}])
    assert optimizer.tell(trial, map(loss, trial.points)) == "applied"
    found = optimizer.optimize(loss).recommendation
    assert found == pytest.approx({"a": 1.5, "b": 2, "c": 1}, abs=0.05)
    assert optimizer.readings()[0].point["c"] == 0


def test_an_interrupt_loses_nothing():
    calls = []

    def loss(x):
        calls.append(x)
        if len(calls) == 12:
            raise KeyboardInterrupt
        return bowl(x)

    optimizer = made(budget=20)
    with pytest.raises(KeyboardInterrupt):
        optimizer.optimize(loss)
    assert optimizer.state().evaluations == 10
    unbroken = made(budget=20).optimize(bowl)
    assert optimizer.optimize(loss).theta.tolist() == unbroken.theta.tolist()


def test_threads_may_share_it():
    optimizer = made(budget=400, **GAINS)

    def work():
        while trial := optimizer.ask():
            optimizer.tell(trial, values(trial))

    threads = [threading.Thread(target=work) for _ in range(4)]
    for action in (threading.Thread.start, threading.Thread.join):
        list(map(action, threads))
    assert (optimizer.state().iteration, len(optimizer.readings())) == (200, 400)


def test_the_oldest_readings_make_way(monkeypatch):
    every = run(made(**GAINS), 30).readings()
    monkeypatch.setattr(memory, "_MOST_NUMBERS", 1100)
    kept = run(made(**GAINS), 30).readings()
    assert [each.y for each in kept] == [each.y for each in every[-20:]]
