"""The scoring of fronts, instances, cheap runs, contexts and conditional spaces."""

from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import direct

from benchmarks.quality.goals import driving, optuna_runs, published
from benchmarks.quality.goals.context import Situated
from benchmarks.quality.goals.fidelity import EFFORTS, Rough, misleading
from benchmarks.quality.goals.fronts import TradeOff
from benchmarks.quality.goals.goal import FLOOR, Goal
from benchmarks.quality.goals.instances import Family
from benchmarks.quality.goals.lookup import Table
from benchmarks.quality.goals.space import Space, cube, ladder, one_of, real
from benchmarks.quality.problems.problem import OverBudgetError
from benchmarks.quality.results import Results
from benchmarks.quality.suites import Round
from benchmarks.quality.targets import check_targets

LINE, SQUARE = Space(cube(1)), Space(cube(2))
TREE = Space(
    [
        one_of("model", "line", "kernel"),
        one_of("kind", "flat", "round", model=["kernel"]),
        real("width", 1, 100, log=True, kind=["round"]),
        ladder("size", 1, 2, 5),
    ],
    [{"model": "line", "size": 5}],
)
ROUND = {"model": "kernel", "kind": "round", "width": 10, "size": 2}


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("benchmarks.quality.goals.lookup.CACHE", tmp_path)
    monkeypatch.setattr("benchmarks.quality.goals.fronts._BROOD", 60)


def tree_table(measure=lambda point: np.log10(point["width"] or 10) - point["size"]):
    return Table("tree", TREE, {"width": 3}, measure)


def test_a_table_is_measured_once_at_each_allowed_node_and_is_linear_between():
    measured = []
    table = tree_table(lambda point: measured.append(point) or point["width"] or 0)
    assert table(ROUND | {"width": 10**1.25}) == pytest.approx(0.75 * 10 + 0.25 * 100)
    assert len(measured) == 2 + 3 + 3 * 3
    assert tree_table(measure=None)(ROUND | {"width": 100}) == pytest.approx(100)


@pytest.mark.parametrize(
    "change",
    [
        {"width": None},
        {"width": 101},
        {"kind": "flat"},
        {"size": 3},
        {"model": "line", "width": None},
        {"model": "line", "kind": None, "width": None, "size": 5},
    ],
)
def test_a_point_outside_the_space_gets_no_score(change):
    assert TREE.checked(ROUND) == ROUND
    with pytest.raises(ValueError, match=r"cannot be|forbidden"):
        Goal("tree", TREE, tree_table(), 0).score(ROUND | change)


def test_the_gap_is_counted_from_the_median_of_the_space():
    slope = Goal("slope", LINE, Table("slope", LINE, {"x0": 2}, lambda p: 3 + p["x0"]), 0)
    assert slope.score({"x0": 0.25}) == pytest.approx(0.5, rel=0.06)
    assert slope.score({"x0": 0}) == FLOOR


def test_a_front_is_scored_by_the_true_volume_that_it_misses():
    true = published.of_point(lambda x: [100 * x[0], 1 - x[0] + x[1]])
    problem, whole = TradeOff("line", SQUARE, true, 0.05), 1.1**2 - 0.5
    middle, behind = {"x0": 0.5, "x1": 0}, {"x0": 0.5, "x1": 0.3}
    assert problem.missed([middle, behind]) == pytest.approx(1 - 0.6**2 / whole, abs=0.005)
    assert problem.missed([behind]) == pytest.approx(1 - 0.6 * 0.3 / whole, abs=0.005)
    dense = SimpleNamespace(front=lambda: [{"x0": i / 100, "x1": 0} for i in range(101)])
    three = problem.run(lambda given, read: dense, budget=3, seed=0)
    assert three == pytest.approx(0.25 / whole, abs=0.005)


def test_a_run_on_all_instances_costs_ten():
    levels = np.arange(10)
    table = Table("family", LINE, {"x0": 2}, lambda point: levels * (1 + point["x0"]))
    read = Family("family", LINE, table, 0).reader(budget=11, seed=0)
    assert [read({"x0": 1}, None), read({"x0": 1}, 7)] == [9, 14]
    with pytest.raises(OverBudgetError):
        read({"x0": 1}, 0)


def rough(noise=0):
    table = Table("rough", LINE, {"x0": 2}, lambda point: point["x0"] + 27 / np.array(EFFORTS))
    return Rough("rough", LINE, table, noise)


def test_a_cheap_run_costs_its_share_and_the_answer_is_judged_in_full():
    read = rough().reader(budget=2, seed=0)
    assert [read({"x0": 0, "effort": 9}, None) for _ in range(3)] == [3, 3, 3]
    assert read({"x0": 0}, None) == 1
    with pytest.raises(OverBudgetError):
        read({"x0": 0, "effort": 1}, None)
    assert rough().score({"x0": 0, "effort": 1}) == FLOOR


def test_hyperband_spends_its_budget_on_more_points_than_full_runs_would(monkeypatch):
    reached, reading = {}, Rough.reading

    def noted(self, point, effort, rng):
        reached[point["x0"]] = effort
        return reading(self, point, effort, rng)

    monkeypatch.setattr(Rough, "reading", noted)
    score = optuna_runs.hyperband_score(rough(), budget=8, seed=0)
    assert 7 < sum(reached.values()) / 27 <= 8 < len(reached)
    assert score == rough().score({"x0": min(x for x, effort in reached.items() if effort == 27)})


def optimum(problem, rung):
    def loss(shares):
        return problem.true(problem.space.at(shares))[rung]

    return problem.space.at(direct(loss, [(0, 1)] * problem.size, maxfun=300).x)


def test_a_misleading_formulas_cheap_optimum_is_a_poor_answer():
    formulas = [each for each in misleading("dev") if not isinstance(each.true, Table)]
    for problem in formulas:
        cheap, full = (problem.loss(optimum(problem, rung)) for rung in (0, -1))
        median = np.median([problem.loss(point) for point in problem.sample(problem.space, 100)])
        assert cheap - full > 0.1 * (median - full), problem.name
    assert len(formulas) == 3


def test_a_context_is_scored_by_the_gap_of_the_answer_for_each():
    table = Table("saddle", SQUARE, {"x0": 2, "x1": 2}, lambda p: abs(p["x0"] - p["x1"]))
    problem = Situated("saddle", SQUARE, table, 0, imposed=("x0",))
    assert problem.score_policy(lambda context: {"x1": round(context["x0"])}) == FLOOR
    assert problem.score_policy(lambda context: {"x1": 0}) == pytest.approx(1, abs=0.01)
    assert list(islice(problem.contexts(0), 3)) != list(islice(problem.contexts(1), 3))
    with pytest.raises(ValueError, match="no context that was imposed"):
        problem.run(lambda given, read, contexts: read({"x0": 0.5, "x1": 0}, None), 9, 0)


def test_optuna_reads_only_allowed_points_of_a_conditional_space():
    problem = Goal("tree", TREE, tree_table(), 0)
    early, late = optuna_runs.conditional_scores(problem, "TPE", 0, [1, 30])
    assert early == problem.score(TREE.masked(problem.start(0))) > late


def plane(kind, measure, **more):
    return kind("plane", SQUARE, Table("plane", SQUARE, {"x0": 2, "x1": 2}, measure), 0.01, **more)


@pytest.mark.parametrize(
    ("problem", "budget"),
    [
        (plane(TradeOff, lambda p: [p["x0"], 1 - p["x0"] + p["x1"]]), 14),
        (plane(Family, lambda p: np.arange(10) + p["x0"] + p["x1"]), 16),
        (plane(Rough, lambda p: p["x0"] + p["x1"] + 1 / np.array(EFFORTS)), 6),
        (plane(Situated, lambda p: abs(p["x0"] - p["x1"]), imposed=("x0",)), 14),
    ],
    ids=["front", "instances", "fidelity", "context"],
)
def test_sidestep_closes_half_the_gap_of_a_plane_with_each_feature(problem, budget):
    assert problem.run(driving.tune, budget, seed=0) < 0.5


def test_cheap_runs_have_a_verdict_against_each_peer():
    runs = {"Sidestep": 0.1, "Sidestep on full runs, 2× the cost": 0.09, "Optuna Hyperband": 0.2}
    scores = {name: {"rough": [score]} for name, score in runs.items()}
    verdicts = check_targets([Results(Round("fidelity", 20), [rough()], scores)])
    assert [verdict.met for verdict in verdicts] == [False, True, True]
