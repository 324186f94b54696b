from dataclasses import replace

import numpy as np
import pytest

from benchmarks.quality.hindsight import hindsight_scores
from benchmarks.quality.objective import Objective, OverBudgetError, score_run
from benchmarks.quality.peers import GP_SAMPLER, PEERS
from benchmarks.quality.problems import Problem
from benchmarks.quality.problems.problem import Breach, box, with_normal_noise
from benchmarks.quality.results import Results
from benchmarks.quality.store import Store
from benchmarks.quality.suites import Round
from benchmarks.quality.tables import overview, report
from benchmarks.quality.targets import check_targets


def bowl_value(x):
    return float(3 + x @ x)


GENERAL = Round("general", 2000)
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


def results(round_, runs):
    return Results(round_, [replace(BOWL, name=name) for name in "ab"], runs)


def test_a_peer_is_compared_only_on_the_problems_that_it_ran():
    runs = {"Sidestep": {"a": [0.001, 0.01, 0.9], "b": [1e-4]}, "pycma": {"a": [0.03]}}
    assert results(GENERAL, runs).mean("Sidestep") == pytest.approx(1e-3)
    assert results(GENERAL, runs).lead_over("pycma") == pytest.approx(3)


def test_a_ratios_error_is_that_of_its_runs():
    ours = np.random.default_rng(0).normal(0.5, 0.1, 100).tolist()
    runs = {"Sidestep": {"a": ours}, "Optuna GP": {"a": [1.0]}}
    share, error = results(Round("lab", 40), runs).share_of("Optuna GP")
    assert (share, error) == (pytest.approx(np.mean(ours)), pytest.approx(0.01, rel=0.2))


def test_on_simulators_one_ruined_run_shows_in_the_mean():
    runs = {"Sidestep": {"a": [0.1, 0.1, 4.0], "b": [0.2]}}
    assert results(Round("simopt", 1000), runs).mean("Sidestep") == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("round_", "peer", "enough", "too_much"),
    [
        (Round("lab", 40), "Optuna GP", 0.69, 0.71),
        (Round("screens", 50), "Optuna GP", 1, 1.01),
        (Round("fits", 12), "Py-BOBYQA", 0.49, 0.51),
        (Round("exact", 150), "Sidestep 3aecfe0", 1.19, 1.21),
        (Round("small", 40), "Optuna GP", 0.49, 0.51),
        (Round("small", 150), "Optuna GP", 0.99, 1),
        (Round("small", 150, 8), "Optuna GP", 0.49, 0.51),
        (Round("simopt", 1000), "ASTRO-DF", 0.99, 1),
        (Round("general", 200), "Sidestep a3985dc", 0.49, 0.51),
        (Round("general", 2000), "Sidestep a3985dc", 1, 1.01),
        (Round("general", 20_000), "Sidestep a3985dc", 1, 1.01),
        (Round("exact", 200), "Nelder–Mead", 1, 1.01),
        (Round("exact", 200), "Nelder–Mead wide", 1, 1.01),
        (Round("choices", 60), "Optuna TPE", 0.99, 1),
        (Round("choices", 200), "Optuna GP", 0.99, 1),
        (Round("drift", 600), "Hindsight constant-gain SPSA", 0.99, 1),
    ],
)
def test_each_target_can_be_met_and_missed(round_, peer, enough, too_much):
    def verdicts(share):
        runs = {"Nelder–Mead": {"a": [0.9]}, peer: {"a": [0.1]}, "Sidestep": {"a": [0.1 * share]}}
        return [verdict.met for verdict in check_targets([results(round_, runs)])]

    assert verdicts(enough) == [True, True]
    assert verdicts(too_much) == [False, True]


@pytest.mark.parametrize(("others", "met"), [(98, False), (99, True)])
def test_runs_that_end_worse_are_counted_over_all_suites(others, met):
    rounds = [
        results(GENERAL, {"Sidestep": {"a": [1.06], "b": [1.04]}}),
        results(Round("small", 40), {"Sidestep": {"a": [0.1] * others}}),
    ]
    (verdict,) = check_targets(rounds)
    assert (verdict.met, verdict.evidence) == (met, f"1 of {others + 2}, 1.0%")


@pytest.mark.parametrize(
    ("holding", "met", "evidence"), [(8, False, "8 of 9, 88.9%"), (9, True, "9 of 10, 90.0%")]
)
def test_limits_must_hold_in_nine_runs_of_ten(holding, met, evidence):
    runs = {"Sidestep": {"a": [0.1] * holding + [Breach(1)]}, "Optuna GP": {"a": [0.2]}}
    gap, holds, _ = check_targets([results(Round("limits", 60), runs)])
    assert (gap.met, holds.met, holds.evidence) == (True, met, evidence)


def cells(markdown):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in markdown.splitlines()]


def test_the_tables_show_breaches_and_set_development_apart_from_held_out():
    problems = [replace(BOWL, name=name) for name in ("impurity", "moulding")]
    runs = {
        "Sidestep": {"impurity": [0.01, 0.01, Breach(1.2)], "moulding": [0.04]},
        "Optuna GP": {"impurity": [0.08], "moulding": [0.02]},
    }
    found = Results(Round("limits", 60), problems, runs)
    assert ["impurity", "1", "★ 0.01!", "0.08"] in cells(report(found))
    assert ["Sidestep", "2", "1–3", "0.02", "1", "", "0.025", "1 of 4", "3 of 4", "0.02"] in cells(
        report(found)
    )
    assert ["Optuna GP", "2 (8; 0.5), 1 seed"] in cells(overview([found]))
    assert ["All suites", "1 of 4, 25.0%", "–"] in cells(overview([found]))
    assert [found.round.title, "3 of 4, 75.0%", "2 of 2, 100.0%"] in cells(overview([found]))


def test_the_tables_say_where_a_peer_has_fewer_problems_or_seeds():
    problems = [replace(BOWL, name=name) for name in ("coupling", "training")]
    ours = {"coupling": [0.1] * 3, "training": [0.4] * 3}
    runs = {"Sidestep": ours, "Optuna TPE": ours, "Optuna GP": {"coupling": [0.05, 0.05]}}
    found = [Results(Round("choices", 60), problems, runs)]
    assert ["Optuna TPE", "1"] in cells(overview(found))
    assert ["Optuna GP", "0.5, 1 of 2 problems, 2 seeds"] in cells(overview(found))
    gp, tpe, _ = (verdict.evidence for verdict in check_targets(found))
    assert gp == "2× over 1 of 2 problems; seeds: 3 against its 2"
    assert tpe == "1× over 2 of 2 problems; seeds: 3 against its 3"


def test_a_samplers_run_is_made_once_and_goes_no_further_than_it_is_asked(monkeypatch):
    passed = []

    def scores(problem, kind, seed, in_flight, stops, posterior):
        for stop in stops:
            passed.append(stop)
            yield 1 / stop

    monkeypatch.setattr("benchmarks.quality.samplers.scores", scores)
    problem = replace(BOWL)
    marks = [GP_SAMPLER.score(problem, Round("small", budget), 0) for budget in (40, 20, 80)]
    assert (marks, passed) == ([1 / 40, 1 / 20, 1 / 80], [20, 40, 80])


def test_a_breach_is_still_one_when_it_is_read_back(tmp_path):
    peer = PEERS["limits"][0]
    for seed, score in enumerate([Breach(1), 1.0]):
        Store(GENERAL, tmp_path).put(peer, BOWL, seed, score)
    assert list(map(type, Store(GENERAL, tmp_path).get(peer, BOWL))) == [Breach, float]


def test_stored_scores_go_stale_with_the_problem_or_the_peers_version(tmp_path):
    peer = PEERS["general"][1]
    for seed, score in enumerate([0.5, 0.25]):
        Store(GENERAL, tmp_path).put(peer, BOWL, seed, score)
    Store(GENERAL, tmp_path).put(peer, other := replace(BOWL, name="other"), 0, 0.125)
    store = Store(GENERAL, tmp_path)
    assert store.get(peer, replace(BOWL)) == [0.5, 0.25]
    assert store.get(peer, other) == [0.125]
    assert store.get(replace(peer, package="optuna"), BOWL) == []
    noisier = with_normal_noise(bowl_value, 1)
    for change in ({"scale": 1.0}, {"best": 2}, {"noisy": noisier}, {"bounds": box(-9, 9, 1)}):
        assert store.get(peer, replace(BOWL, **change)) == []
