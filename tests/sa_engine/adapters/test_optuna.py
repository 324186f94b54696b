import math
import pickle
import threading

import numpy as np
import optuna
import pytest
from optuna.samplers import PartialFixedSampler
from optuna.trial import TrialState

from sidestep import EngineError, OptunaSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


def bowl(trial):
    return (trial.suggest_float("x", -10, 10) - 3) ** 2 + (trial.suggest_float("y", -5, 5) + 1) ** 2


def tuned(objective, trials, study=None, **options):
    study = study or optuna.create_study(sampler=OptunaSampler(seed=0))
    study.optimize(objective, trials, **options)
    return study.sampler.recommendation(study)


AT_THE_BOTTOM = pytest.approx({"x": 3, "y": -1}, abs=0.1)


def test_every_kind_of_parameter():
    def score(trial):
        rate = trial.suggest_float("rate", 1e-5, 1, log=True)
        width = trial.suggest_int("width", 8, 512, log=True)
        depth = trial.suggest_int("depth", 1, 13, step=3)
        drop = trial.suggest_float("drop", 0.1, 0.9, step=0.1)
        norm = trial.suggest_categorical("norm", [None, "batch", True])
        trial.suggest_int("only", 4, 4)
        gaps = math.log10(rate / 0.01), math.log(width / 100), (depth - 10) / 3, (drop - 0.3) * 5
        return -sum(gap**2 for gap in gaps) - 2 * (norm != "batch")

    study = optuna.create_study(sampler=OptunaSampler(seed=0), direction="maximize")
    found = tuned(score, 80, study)
    assert score(optuna.trial.FixedTrial(found)) > -0.1
    assert [type(value) for value in found.values()] == [float, int, int, float, str, int]


def test_the_recommendation_is_honest_where_the_best_trial_is_lucky():
    rng = np.random.default_rng(0)
    study = optuna.create_study(sampler=OptunaSampler(seed=0))
    true = bowl(optuna.trial.FixedTrial(tuned(lambda t: bowl(t) + rng.normal(0, 2), 100, study)))
    estimate = study.sampler.objective(study)
    assert true < 1
    assert abs(estimate.current - true) < 3 * estimate.standard_error < true - study.best_value


def test_jobs_get_points_of_their_own():
    together = threading.Barrier(4, timeout=60)

    def objective(trial):
        value = bowl(trial)
        together.wait()
        return value

    study = optuna.create_study(sampler=OptunaSampler(seed=0))
    for _ in range(8):  # by rounds, so that what each job knows does not depend on a race
        found = tuned(objective, 4, study, n_jobs=4)
    assert found == AT_THE_BOTTOM
    points = [tuple(trial.params.values()) for trial in study.trials]
    # A later round may go back to a point, to be sure of it.
    assert [len(set(points[first : first + 4])) for first in (0, 4, 8)] == [4, 4, 4]


def test_failed_trials_do_no_harm():
    def objective(trial):
        if trial.number % 7 == 0:
            trial.suggest_float("x", -10, 10)
            raise OSError
        value = bowl(trial)
        return math.nan if trial.number % 11 == 0 else value

    assert tuned(objective, 40, catch=OSError) == AT_THE_BOTTOM


@pytest.mark.parametrize(
    "pruner",
    # From the second trial on, so that it prunes some of the opening, however well the rest go.
    [lambda: optuna.pruners.MedianPruner(n_startup_trials=1), optuna.pruners.HyperbandPruner],
    ids=["median", "hyperband"],
)
def test_a_pruned_trial_counts_as_what_it_would_have_ended_at(pruner):
    def objective(trial):
        for step in range(1, 10):
            trial.report(value := bowl(trial) + 90 / step, step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    study = optuna.create_study(sampler=OptunaSampler(seed=0), pruner=pruner(), study_name="p")
    assert tuned(objective, 30, study) == AT_THE_BOTTOM
    assert study.get_trials(states=[TrialState.PRUNED])


def test_a_study_is_resumed_from_its_storage_whoever_began_it(tmp_path):
    where = {"storage": f"sqlite:///{tmp_path}/study.db", "study_name": "resumed"}
    optuna.create_study(sampler=optuna.samplers.RandomSampler(0), **where).optimize(bowl, 14)
    study = optuna.load_study(sampler=OptunaSampler(seed=0), **where)
    assert tuned(bowl, 4, study) == AT_THE_BOTTOM
    assert pickle.loads(pickle.dumps(study.sampler)).recommendation(study) == AT_THE_BOTTOM


def test_a_study_too_large_for_a_model_is_resumed_where_it_had_got_to(monkeypatch):
    for module in ("problem.settings", "adapters.optuna.search", "adapters.optuna.layout"):
        monkeypatch.setattr(f"sa_engine.{module}.MOST_FOR_MODEL", 50)

    def objective(trial):
        return sum((trial.suggest_float(f"x{i}", -10, 10) - 3) ** 2 for i in range(51))

    study = optuna.create_study(sampler=OptunaSampler(seed=0))
    before = objective(optuna.trial.FixedTrial(tuned(objective, 300, study)))
    after = objective(optuna.trial.FixedTrial(OptunaSampler().recommendation(study)))
    assert max(before, after) < 51 * 9 / 2


def test_ranges_may_depend_on_other_parameters_and_so_may_their_being_there():
    def objective(trial):
        low = trial.suggest_float("low", 0, 4)
        loss = (low - 1) ** 2 + (trial.suggest_float("high", low, 5) - 3) ** 2
        if trial.suggest_categorical("filter", [False, True]):
            return loss + (trial.suggest_float("cutoff", 0, 4) - 1) ** 2 / 4
        return loss + 1

    assert objective(optuna.trial.FixedTrial(tuned(objective, 60))) < 0.05


def test_an_enqueued_trial_is_the_start_and_a_seed_repeats():
    def history():
        study = optuna.create_study(sampler=OptunaSampler(seed=4))
        study.enqueue_trial({"x": 2.0, "y": 0.5})
        study.optimize(bowl, 9)
        return [trial.params for trial in study.trials], study.sampler.objective(study).start

    points, at_the_start = history()
    assert points[1] == pytest.approx({"x": 2, "y": 0.5})
    assert history() == (points, at_the_start)


def test_what_cannot_work_is_named():
    study = optuna.create_study(sampler=OptunaSampler())
    with pytest.raises(EngineError, match="until a trial is complete"):
        study.sampler.recommendation(study)
    with pytest.warns(UserWarning, match="word will be drawn at random"):
        tuned(lambda t: bowl(t) + t.suggest_categorical("word", range(60)), 3, study)
    five = optuna.create_study(sampler=OptunaSampler(), directions=["minimize"] * 5)
    with pytest.raises(ValueError, match=r"at most 4\. .*NSGAIIISampler"):
        five.optimize(lambda trial: [bowl(trial)] * 5, 1)


def line(best):
    return lambda trial: (trial.suggest_float("x", -10, 10) - best) ** 2


def test_one_sampler_keeps_two_studies_of_one_name_apart():
    sampler = OptunaSampler(seed=0)
    first, second = (optuna.create_study(sampler=sampler, study_name="same") for _ in range(2))
    for _ in range(2):
        first.optimize(line(3), 6)
        second.optimize(line(-4), 6)
    found = [sampler.recommendation(study)["x"] for study in (first, second)]
    assert found == pytest.approx([3, -4], abs=0.1)


@pytest.mark.filterwarnings("ignore:PartialFixedSampler is experimental", "ignore:Fixed parameter")
@pytest.mark.parametrize(("earlier", "y"), [(0, 2.0), (6, 2.0), (6, 6.0)])
def test_a_parameter_that_optuna_fixes_stays_fixed(earlier, y):
    def valley(trial):
        x, y = trial.suggest_float("x", -10, 10), trial.suggest_float("y", -5, 5)
        return (x - y) ** 2 + (y + 1) ** 2 + (trial.suggest_categorical("k", [None, "b"]) == "b")

    sampler = OptunaSampler(seed=0)
    study = optuna.create_study(sampler=sampler)
    study.optimize(valley, earlier)
    study.sampler = PartialFixedSampler({"k": "b"}, PartialFixedSampler({"y": y}, sampler))
    study.optimize(valley, 14)
    assert sampler.recommendation(study) == {"x": pytest.approx(y, abs=0.2), "y": y, "k": "b"}
    study.sampler = PartialFixedSampler({"x": 1.0}, study.sampler)
    assert sampler.recommendation(study) == {"x": 1, "y": y, "k": "b"}


@pytest.mark.parametrize("stored", [lambda c: {"constraints": [c]}, lambda c: {"constraints:0": c}])
def test_constraints_are_read_whichever_optuna_stored_them(stored):
    study = optuna.create_study(sampler=OptunaSampler(seed=0))
    ranges = {"x": optuna.distributions.FloatDistribution(-10, 10)}
    for x in np.linspace(-3, 5, 9).tolist():
        said = {"params": {"x": x}, "value": (x - 3) ** 2, "system_attrs": stored(x - 1)}
        study.add_trial(optuna.trial.create_trial(distributions=ranges, **said))
    assert 0.8 < study.sampler.recommendation(study)["x"] <= 1.001
    with pytest.warns(UserWarning, match="the latest has none"):
        study.optimize(line(3), 2)


def at_most_one(trial):
    return [math.inf if trial.params["x"] > 9 else trial.params["x"] - 1]


def test_constraints_may_come_from_a_function_as_in_optunas_own_samplers():
    sampler = pickle.loads(pickle.dumps(OptunaSampler(0, constraints_func=at_most_one)))
    study = optuna.create_study(sampler=sampler)
    study.enqueue_trial({"x": 10.0})
    assert 0.8 < tuned(line(3), 16, study)["x"] <= 1.001
    assert study.best_params["x"] <= 1


@pytest.mark.parametrize("order", [list, reversed])
def test_processes_with_one_seed_measure_different_points(order):
    where = {"storage": optuna.storages.InMemoryStorage(), "study_name": "shared"}
    optuna.create_study(**where)
    workers = [optuna.load_study(sampler=OptunaSampler(seed=0), **where) for _ in range(3)]
    rng = np.random.default_rng(0)
    for _ in range(6):
        trials = [worker.ask() for worker in workers]
        values = {trial.number: bowl(trial) + rng.normal(0, 0.1) for trial in order(trials)}
        assert len({tuple(trial.params.values()) for trial in trials}) == 3
        for worker, trial in zip(workers, trials, strict=True):
            worker.tell(trial, values[trial.number])
    # A lone process, too, measures the start and its answer a second time.
    assert len({tuple(trial.params.values()) for trial in workers[0].trials}) >= 16
    assert workers[0].sampler.recommendation(workers[0]) == AT_THE_BOTTOM
