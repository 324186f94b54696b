import math
import warnings

import numpy as np
import optuna
import pytest
from optuna.samplers import PartialFixedSampler, RandomSampler

from sa_engine.adapters.optuna.distributions import at_share, is_category
from sa_engine.adapters.optuna.layout import layout_of
from sa_engine.adapters.optuna.vouching import Witnesses
from sidestep import EngineError, OptunaSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


def edge(trial):
    a = trial.suggest_float("a", 0, 1)
    return (a - 0.7) ** 2 + (trial.suggest_float("b", 0, 1 - a) - 0.6) ** 2


def curved(trial):
    a = trial.suggest_float("a", 0.5, 4)
    return (a - 2) ** 2 + (trial.suggest_float("b", 0, 1 / a) - 1) ** 2


def rates(trial):
    optimizer = trial.suggest_categorical("optimizer", ["sgd", None, "adam"])
    if optimizer is None:
        return 1.5
    low, high = (1e-2, 1) if optimizer == "sgd" else (1e-5, 1e-3)
    loss = (math.log10(trial.suggest_float("lr", low, high, log=True)) + 2.5) ** 2
    return loss + 0.5 + trial.suggest_float("momentum", 0, 1) if optimizer == "sgd" else loss


def layers(trial):
    count = trial.suggest_int("n_layers", 1, 4)
    widths = [trial.suggest_int(f"n_units_{i}", 4, 256, log=True) for i in range(count)]
    return abs(count - 3) + sum(math.log(w / (128 >> i)) ** 2 for i, w in enumerate(widths)) / 4


def nested(trial):
    if not trial.suggest_categorical("svm", [False, True]):
        return 0.4 + (trial.suggest_int("depth", 1, 20) - 7) ** 2 / 100
    kernel = trial.suggest_categorical("kernel", ["linear", "rbf", "poly"])
    if kernel == "linear":
        return 0.5
    loss = (trial.suggest_float("gamma", 0, 1) - 0.3) ** 2
    return loss + trial.suggest_int("degree", 2, 5) / 10 if kernel == "poly" else loss


def threshold(trial):
    x = trial.suggest_float("x", -1, 1)
    return (x - 0.8) ** 2 + (trial.suggest_float("y", 0, 1) if abs(x) > 0.5 else 0.5)


def diagonal(trial):
    total = trial.suggest_float("a", 0, 1) + trial.suggest_float("b", 0, 1)
    return trial.suggest_float("c", 0, 1) if total > 1 else -total


def either(trial):
    p, q = (trial.suggest_categorical(name, [False, True]) for name in "pq")
    loss = trial.suggest_float("both", 0, 1) if p and q else 1
    return loss + (trial.suggest_int("constant", 4, 4) if p or q else 0)


def wholes(trial):
    n = trial.suggest_int("n", 1, 30)
    return trial.suggest_int("k", 1, n) + trial.suggest_int("rest", n, 2 * n + 3)


def replayed(objective, params):
    """Fails on a parameter that is missing, out of range or never asked for."""
    trial = optuna.trial.FixedTrial(params)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*out of the range")
        value = objective(trial)
    assert trial.params == params
    return value


def studied(objective, trials, sampler=None, **options):
    study = optuna.create_study(sampler=sampler or OptunaSampler(seed=0), **options)
    study.optimize(objective, trials)
    return study


@pytest.mark.parametrize(
    ("objective", "least"),
    [(edge, 0.045), (curved, 0.234), (rates, 0.25), (layers, 0), (nested, 0), (threshold, 0)],
)
def test_it_finds_the_best_and_recommends_only_what_the_objective_can_produce(objective, least):
    study, values = studied(objective, 0), []
    for trials in (1, 4, 7, 18):
        study.optimize(objective, trials)
        values.append(replayed(objective, study.sampler.recommendation(study)))
    assert values[-1] == pytest.approx(least, abs=0.03)
    assert study.sampler.objective(study).current == pytest.approx(values[-1], abs=0.05)


@pytest.mark.parametrize(
    "objective", [edge, rates, layers, nested, threshold, diagonal, either, wholes]
)
def test_whatever_point_a_model_might_choose_only_a_producible_one_is_vouched_for(objective):
    trials, rng = studied(objective, 40, RandomSampler(0)).trials, np.random.default_rng(0)
    unmeasured = 0
    for count in (3, 12, 40):
        layout = layout_of(trials[:count], {})
        witnesses = Witnesses(layout, trials[:count])
        for _ in range(15):
            point = {
                axis.key: rng.integers(len(axis.distribution.choices))
                if is_category(axis.distribution)
                else at_share(axis.distribution, rng.uniform(-0.2, 1.2))
                for axis in layout.searched
            }
            if found := witnesses.vouched(point, {}):
                replayed(objective, found.params)
                unmeasured += all(found.params != trial.params for trial in trials)
    assert unmeasured or objective is diagonal  # which no rule fits


def test_another_samplers_trials_are_all_used_from_storage(tmp_path):
    where = {"storage": f"sqlite:///{tmp_path}/study.db", "study_name": "begun"}
    study = studied(nested, 25, RandomSampler(0), **where)
    found = OptunaSampler(seed=0).recommendation(optuna.load_study(**where))
    assert list(found) == ["svm", "kernel", "gamma"]
    assert replayed(nested, found) < 0.01
    assert found not in [trial.params for trial in study.trials]


def test_a_trial_that_stops_short_is_no_sign_of_a_branch():
    def objective(trial):
        trial.suggest_float("x", 0, 1)
        if trial.number % 3 == 2:
            raise optuna.TrialPruned
        return rates(trial)

    layout = layout_of(studied(objective, 30, RandomSampler(0)).trials, {})
    rules = {axis.key: [[t.values for t in clause] for clause in axis.when] for axis in layout.axes}
    assert rules["optimizer"] == [[]]
    assert rules["momentum"] == [[(0,)]]
    assert sorted(rules[key] for key in ("lr", "lr'")) == [[[(0,)]], [[(2,)]]]


def bowl(**ranges):
    return lambda t: sum((t.suggest_float(name, *ends) - 3) ** 2 for name, ends in ranges.items())


@pytest.mark.parametrize(
    ("edited", "best"),
    [
        (bowl(x=(0, 2), y=(0, 9)), {"x": 2, "y": 3}),
        (bowl(x=(0, 9), y=(0, 9), z=(2, 5)), {"x": 3, "y": 3, "z": 3}),
        (bowl(x=(0, 9)), {"x": 3}),
    ],
    ids=["narrowed", "added", "removed"],
)
def test_the_recommendation_is_for_the_script_as_it_is_after_an_edit(edited, best):
    study = studied(bowl(x=(0, 9), y=(0, 9)), 12)
    study.optimize(edited, 14)
    found = study.sampler.recommendation(study)
    replayed(edited, found)
    assert found == pytest.approx(best, abs=0.3)


@pytest.mark.filterwarnings("ignore:PartialFixedSampler is experimental")
def test_a_fixed_parent_picks_the_branch():
    study = studied(rates, 12)
    sampler = study.sampler
    for optimizer, least in (("sgd", 0.75), (None, 1.5)):
        study.sampler = PartialFixedSampler({"optimizer": optimizer}, sampler)
        study.optimize(rates, 10)
        assert replayed(rates, sampler.recommendation(study)) == pytest.approx(least, abs=0.1)
    study.sampler = PartialFixedSampler({"optimizer": "sgd", "momentum": 0.123}, sampler)
    with pytest.raises(EngineError, match="values that are fixed"):
        sampler.recommendation(study)


@pytest.mark.filterwarnings("ignore:Choices for a categorical")
def test_choices_come_back_as_the_very_objects():
    choices = [None, (64, 64), [8], math.sqrt]

    def objective(trial):
        if trial.suggest_categorical("shape", choices) is not choices[2]:
            return 1
        return trial.suggest_float("x", 0, 1) / 2

    study = studied(objective, 16)
    found = study.sampler.recommendation(study)
    assert found["shape"] is choices[2]
    assert replayed(objective, found) < 0.05


def trade(trial):
    """The front has x from 0 to 1, and no waste."""
    x = trial.suggest_float("x", -1, 2)
    waste = 0.5
    if trial.suggest_categorical("trim", [False, True]):
        waste = trial.suggest_float("waste", 0, 1)
    return x**2 + waste, -((x - 1) ** 2) - waste


@pytest.mark.filterwarnings("ignore:.*set_metric_names is experimental")
def test_several_directions_give_a_front_and_any_compromise():
    study = studied(trade, 1, directions=["minimize", "maximize"])
    sampler = study.sampler
    assert [row.point for row in sampler.front(study)] == [study.trials[0].params]
    study.set_metric_names(["speed", "quality"])
    study.optimize(trade, 29)
    front = sampler.front(study)
    for row in front:
        means = [row.objectives[name].mean for name in ("speed", "quality")]
        assert replayed(trade, row.point) == pytest.approx(means, abs=0.1)
        assert row.point["waste"] < 0.1
    assert len(front) > 5
    assert sampler.recommendation(study) == front[front.recommended].point
    wishes = (None, [1, 0], {"speed": 0})
    found = [sampler.recommendation(study, weights=each)["x"] for each in wishes]
    assert found == pytest.approx([0.5, 0, 1], abs=0.2)
    for weights, said in (([1], "list 2 numbers"), ({"sped": 1}, "sped"), ([1, -1], "negative")):
        with pytest.raises(EngineError, match=said):
            sampler.recommendation(study, weights=weights)
    with pytest.raises(EngineError, match="`front`"):
        sampler.objective(study)


def test_a_front_keeps_to_the_constraints_and_survives_failures():
    def objective(trial):
        x = trial.suggest_float("x", -1, 2)
        return x**2, math.inf if trial.number == 5 else (x - 1) ** 2, -x

    sampler = OptunaSampler(0, constraints_func=lambda trial: [trial.params["x"] - 0.6])
    front = sampler.front(studied(objective, 16, sampler, directions=["minimize"] * 3))
    found = [row.point["x"] for row in front]
    assert (min(found), max(found)) == pytest.approx((0, 0.6), abs=0.1)
    assert max(found) <= 0.601
    assert all(row.limits["constraint 0"].met for row in front)


def test_a_trial_that_stands_in_for_the_models_point_meets_the_constraints():
    sampler = OptunaSampler(0, constraints_func=lambda trial: [trial.params["a"] - 1.5])
    study = studied(curved, 24, sampler)
    assert 1.3 < sampler.recommendation(study)["a"] <= 1.5
    with pytest.raises(EngineError, match="several directions"):
        sampler.recommendation(study, weights=[1])
