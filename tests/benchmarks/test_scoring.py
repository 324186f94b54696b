from dataclasses import replace

import numpy as np
import pytest

from benchmarks.quality.hindsight import hindsight_scores
from benchmarks.quality.objective import Objective, OverBudgetError, score_run
from benchmarks.quality.peers import PEERS
from benchmarks.quality.problems import Problem
from benchmarks.quality.problems.problem import box, with_normal_noise
from benchmarks.quality.results import Results
from benchmarks.quality.store import Store
from benchmarks.quality.targets import check_targets


def bowl_value(x):
    return float(3 + x @ x)


BOWL = Problem("bowl", np.array([2.0]), 0.5, with_normal_noise(bowl_value, 0), bowl_value, 3)


@pytest.mark.parametrize(
    ("x", "score"), [(2, 1), (1, 0.25), (0, 1e-6), (100, 10), (1e200, 10), (np.nan, 10)]
)
def test_the_score_is_the_clipped_share_of_the_gap(x, score):
    assert BOWL.score(np.array([x], dtype=float)) == score


def test_no_reading_is_given_beyond_the_budget():
    f = Objective(BOWL, budget=2, seed=0)
    assert [f(f.start), f(f.start)] == [7, 7]
    with pytest.raises(OverBudgetError):
        f(f.start)


def test_peers_move_in_scales_from_the_start_and_stay_in_bounds():
    f = Objective(replace(BOWL, bounds=box(1, 4, 1)), budget=2, seed=0)
    assert np.ravel(f.bounds).tolist() == [-2, 4]
    assert [f(np.array([2.0])), f(np.array([-9.0]))] == [3 + 3**2, 3 + 1**2]


def test_a_run_that_diverges_scores_worst():
    assert score_run(lambda f: f(np.array([np.inf])), BOWL, budget=9, seed=0) == 10


def test_hindsight_finds_gains_that_solve_a_noise_free_bowl():
    assert hindsight_scores(BOWL, 20) == [1e-6] * 7


def verdicts(runs, budget=2000):
    problems = [replace(BOWL, name=name) for name in "ab"]
    return [verdict.met for verdict in check_targets(Results(budget, problems, runs))]


def test_a_peer_is_compared_only_on_the_problems_that_it_ran():
    runs = {"Sidestep": {"a": [0.001, 0.01, 0.9], "b": [1e-4]}, "pycma": {"a": [0.03]}}
    results = Results(2000, [replace(BOWL, name=name) for name in "ab"], runs)
    assert results.mean("Sidestep") == pytest.approx(1e-3)
    assert results.lead_over("pycma") == pytest.approx(3)


def test_each_target_can_be_met_and_missed():
    runs = {
        "Sidestep": {"a": [0.01], "b": [0.01]},
        "Sidestep ×8": {"a": [0.01], "b": [0.03]},
        "Qiskit SPSA": {"a": [0.02], "b": [0.5]},
        "Hindsight SPSA": {"a": [1e-6], "b": [1e-6]},
    }
    assert verdicts(runs) == [True, True, True, True]
    close_peer = {"pycma": {"a": [0.04], "b": [0.04]}}
    assert verdicts(runs | close_peer) == [False, True, True, True]
    assert verdicts(runs | close_peer, budget=200) == [True]
    assert verdicts(runs | {"Qiskit SPSA": {"a": [0.009], "b": [1]}}) == [True, False, True, True]
    one_bad_run = {"Sidestep": {"a": [0.01, 0.01, 1.1], "b": [0.01]}}
    assert verdicts(runs | one_bad_run) == [True, True, False, True]
    assert verdicts(runs | {"Sidestep ×8": {"a": [0.03], "b": [0.03]}}) == [True, True, True, False]


def test_stored_scores_go_stale_with_the_problem_or_the_peers_version(tmp_path):
    peer = PEERS[0]
    Store(200, tmp_path).put(peer, BOWL, [0.5] * 7)
    store = Store(200, tmp_path)
    assert store.get(peer, replace(BOWL)) == [0.5] * 7
    assert store.get(replace(peer, package="optuna"), BOWL) is None
    noisier = with_normal_noise(bowl_value, 1)
    for change in ({"scale": 1.0}, {"best": 2}, {"noisy": noisier}, {"bounds": box(-9, 9, 1)}):
        assert store.get(peer, replace(BOWL, **change)) is None
