"""The benchmarks that are too slow to run here must still fit the engine and the stored scores."""

import pytest

from benchmarks.quality.ablation import safeguards, switched_off
from benchmarks.quality.peers import BUDGETS, PEERS
from benchmarks.quality.problems import problem_set, traps
from benchmarks.quality.store import Store
from benchmarks.quality.variants import Case


@pytest.mark.parametrize("name", safeguards())
def test_each_safeguard_can_be_switched_off(name):
    case = safeguards()[name][0]._replace(budget=100)
    usual = case.score(range(1))
    with switched_off(name):
        assert case.score(range(1)) > 0
    assert case.score(range(1)) == usual


@pytest.mark.parametrize("budget", BUDGETS)
def test_the_stored_scores_are_complete_and_current(budget):
    store = Store(budget)
    missing = [
        (peer.name, problem.name)
        for peer in PEERS
        for problem in problem_set("all").values()
        if budget <= peer.max_budget and peer.handles(problem) and not store.get(peer, problem)
    ]
    assert missing == []


def test_smoothing_does_not_carry_a_classifier_away():
    classifier = next(problem for problem in traps.problems() if problem.name == "classifier")
    assert max(Case(classifier).score(range(seed, seed + 1)) for seed in range(6)) < 1
