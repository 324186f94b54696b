"""The benchmarks that are too slow to run here must still fit the engine and the stored scores."""

import csv

import pytest

from benchmarks.quality import model_ablation
from benchmarks.quality.ablation import safeguards, switched_off
from benchmarks.quality.problems import SETS, traps
from benchmarks.quality.run_peers import missing_runs
from benchmarks.quality.store import FOLDER
from benchmarks.quality.suites import ROUNDS, tasks
from benchmarks.quality.variants import Case
from sa_engine.methods.model.config import DEFAULT, for_size
from tests.support.parts import pipeline_for


@pytest.mark.parametrize("name", safeguards())
def test_each_safeguard_can_be_switched_off(name):
    case = safeguards()[name][0]._replace(budget=100)
    usual = case.score(range(1))
    with switched_off(name):
        assert case.score(range(1)) > 0
    assert case.score(range(1)) == usual


@pytest.mark.parametrize("rule", model_ablation.RULES)
def test_each_of_the_models_rules_is_a_change_of_its_constants(rule):
    group, changes = model_ablation.RULES[rule]
    assert group in model_ablation.GROUPS
    usual = for_size(DEFAULT, 1)
    with model_ablation.configured(changes):
        assert pipeline_for(x0=[0], min=0, max=1).config != usual
    assert pipeline_for(x0=[0], min=0, max=1).config == usual


@pytest.mark.parametrize("round_", ROUNDS, ids=lambda round_: round_.label)
def test_the_stored_scores_are_current_and_cover_the_development_problems(round_):
    with (FOLDER / f"{round_.label}.csv").open(encoding="utf-8") as file:
        stored = {(row["optimizer"], row["problem"]) for row in csv.DictReader(file)}
    missing = missing_runs([round_], SETS)
    unscored = {(peer.name, problem.name) for _, peer, problem, seed in missing if seed == 0}
    assert unscored & stored == set()
    assert {name for _, name in unscored} <= set(tasks(round_.suite, "held-out"))


def test_smoothing_does_not_carry_a_classifier_away():
    classifier = next(problem for problem in traps.problems() if problem.name == "classifier")
    assert max(Case(classifier).score(range(seed, seed + 1)) for seed in range(6)) < 1
