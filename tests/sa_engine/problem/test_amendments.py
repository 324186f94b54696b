import numpy as np
import pytest

from sa_engine.errors import SettingsError
from sa_engine.records.codec import state_from_bytes, state_to_bytes
from tests.support.driver import Run, bowl, noisy

GAINS = {"a": 0.15, "c": 0.2, "alpha": 0}  # so that a late addition can still travel
ITERATIVE = {
    "automatic": {"model": False},
    "matches": {"model": False, "feedback": "difference"},
    "gradients": {"algorithm": "robbins-monro"},
    "spsa": {"gains": GAINS},
    "fdsa": {"gains": GAINS, "algorithm": "fdsa"},
    "2spsa": {"gains": GAINS | {"a": 0.3}, "second_order": True},
}
BEST = np.array([1.0, -1.0, 2.0])


def run_of(method, best, **settings):
    # A parameter that is yet to be added stands at its start, which is 0.
    loss = noisy(lambda x: bowl(np.pad(x, (0, len(best) - len(x))) - best), 0.01)

    def measure(trial):
        if method.get("algorithm") == "robbins-monro":
            return 2 * (trial.points[0] - best[: trial.points.shape[1]])
        y = [loss(x) for x in trial.points]
        return [y[0] - y[1]] if "feedback" in method else y

    return Run(measure=measure, **method, **settings)


def named(*names):
    return [{"name": name, "start": 0, "min": -4, "max": 4, "scale": 1} for name in names]


@pytest.mark.parametrize("method", ITERATIVE.values(), ids=ITERATIVE)
def test_a_fixed_parameter_costs_nothing(method):
    without = run_of(method, BEST[::2], x0=[0, 0], budget=60).go()
    held = run_of(method, BEST, x0=[0, -1, 0], fixed=[False, True, False], budget=60).go()
    assert (held.points[:, 1] == -1).all()
    np.testing.assert_array_equal(held.points[:, ::2], without.points)
    assert held.report["recommendation"][::2] == without.report["recommendation"]
    assert "Stuck" not in held.warnings


@pytest.mark.parametrize("method", [*ITERATIVE.values(), {}], ids=[*ITERATIVE, "model"])
def test_fixing_adding_and_freeing_keep_what_was_learnt(method):
    stage = 120 if method else 24
    run = run_of(method, BEST, parameters=named("a", "b"), budget=3 * stage).go(stage)
    before = run.x
    run.state, late = run.engine.ask(run.state)
    run.amend(fixed={"b": 0.5}, add=named("c"))
    np.testing.assert_array_equal(run.engine.theta(run.state), [before[0], 0.5, 0])

    spent, run.trials = run.state.evaluations, []
    run.state = run.engine.tell(run.state, [(late, np.array(run.measure(late)))])
    assert run.state.evaluations == spent + late.cost
    run.state = state_from_bytes(state_to_bytes(run.state))
    run.go(2 * stage)
    assert (run.points[:, 1] == 0.5).all()
    np.testing.assert_allclose(run.x, [1, 0.5, 2], atol=0.3)
    np.testing.assert_allclose(run.amend(fixed={"b": None}).go().x, BEST, atol=0.3)


def test_a_repeat_changes_nothing():
    change = {"fixed": {"b": 0.5}, "add": named("c")}
    run = run_of({"model": False}, BEST, parameters=named("a", "b")).go(30).amend(**change).go(60)
    before = state_to_bytes(run.state), run.engine.settings.to_dict()
    run.amend(**change)
    assert (state_to_bytes(run.state), run.engine.settings.to_dict()) == before


def test_the_rest_of_a_mixture_makes_room_for_a_fixed_ingredient():
    given = {"x0": [0.2, 0.3, 0.5], "min": 0, "max": 1, "constraints": ["sum(x) == 1"]}
    run = run_of({"model": False}, np.array([0.5, 0.3, 0.2]), **given, budget=120).go(40)
    run.amend(fixed={"x[2]": 0.6}).trials.clear()
    run.go()
    np.testing.assert_allclose(run.points.sum(axis=1), 1, atol=1e-9, rtol=0)
    np.testing.assert_allclose(run.x, [0.3, 0.1, 0.6], atol=0.03)
    assert "start" not in run.warnings


def test_a_study_with_an_x0_grows_by_its_next_index():
    run = run_of({"gains": GAINS}, BEST, x0=[0, 0], min=-4)
    run.amend(add=[{"name": "x[2]", "start": 3, "max": 9}])
    settings = run.engine.settings.to_dict()
    assert (settings["x0"], settings["min"]) == ([0, 0, 3], [-4, -4, None])


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"fixed": {"a": 9}}, "fixed"),
        ({"fixed": {"a": 1, "b": 1}}, "fixed"),
        ({"fixed": {"aa": 1}}, "fixed.aa"),
        ({"fixed": {"a": True}}, "fixed.a"),
        ({"fixed": {"a": 1}, "theta": {"a": 2}}, "theta"),
        ({"add": [{"name": "a", "start": 1}]}, "add[0].name"),
        ({"add": [*named("c"), {"name": "d", "start": 1, "min": 2}]}, "add[1].start"),
        ({"add": [{"name": "c", "choices": [1, 2, 3]}]}, "choices"),
    ],
)
def test_a_bad_change_is_named(change, field):
    with pytest.raises(SettingsError) as refusal:
        Run(parameters=named("a", "b"), gains=GAINS).amend(**change)
    assert refusal.value.field == field
