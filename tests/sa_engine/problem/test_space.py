import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from tests.support.driver import RunWithoutModel as Run
from tests.support.driver import bowl, noisy

GAINS = {"a": 0.1, "c": 0.3}
METHODS = [
    {},
    {"algorithm": "rdsa", "perturbation": "gaussian"},
    {"algorithm": "fdsa"},
    {"feedback": "difference"},
    {"gains": GAINS},
    {"gains": GAINS, "algorithm": "rdsa", "perturbation": "axis"},
    {"gains": GAINS, "algorithm": "fdsa"},
    {"gains": GAINS, "second_order": True},
    {"gains": GAINS, "second_order": True, "algorithm": "rdsa"},
]


@st.composite
def parameters(draw):
    kind = draw(st.sampled_from([{}, {"type": "int"}, {"step": 0.25}]))
    low = draw(st.integers(1, 20))
    high = low + draw(st.sampled_from([1, 2, 5, 1000]))
    start = draw(st.sampled_from([low, high, (low + high) // 2]))
    return {"start": start, "min": low, "max": high, "log": draw(st.booleans()), **kind}


@settings(max_examples=120, derandomize=True, deadline=None)
@given(st.lists(parameters(), min_size=1, max_size=4), st.sampled_from(METHODS))
def test_every_point_can_be_set(rows, method):
    loss = noisy(lambda x: bowl(np.log(x / 8)), 0.1)

    def measure(trial):
        y = [loss(x) for x in trial.points]
        return [y[0] - y[1]] if "feedback" in method else y

    named = [{"name": f"p{index}", **row} for index, row in enumerate(rows)]
    run = Run(measure=measure, parameters=named, budget=150, **method).go()
    for row, values in zip(rows, np.vstack((run.points, run.x)).T, strict=True):
        assert row["min"] <= values.min() <= values.max() <= row["max"]
        if step := row.get("step", 1 if "type" in row else None):
            assert (values % step == 0).all()


def space_of(**given):
    return Space(Settings.from_dict({"seed": 0, **given}).parameters)


def test_a_pair_moves_inward_whole():
    space = space_of(x0=[0.95], min=0, max=1)
    points, half = space.pair(space.start, np.array([0.2]), np.random.default_rng(0))
    np.testing.assert_allclose(points, [[1.0], [0.6]])
    assert half == 0.2


def test_rounding_is_unbiased_and_keeps_the_sides_apart():
    space, rng = space_of(x0=[2], min=0, max=5, type="int"), np.random.default_rng(0)
    points, half = space.pair(np.full((20_000, 1), 2.3), np.full((20_000, 1), 0.01), rng)
    assert (points[0] - points[1] == 1).all()
    assert (half == 0.5).all()
    assert points.mean() == pytest.approx(2.3, abs=0.01)


def test_steps_read_as_people_write_them():
    run = Run(bowl, x0=[0.7], min=0.1, max=0.9, step=0.1, budget=100).go()
    assert set(run.points.ravel()) <= {0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}


def test_a_small_integer_still_moves_late():
    best = [1]
    run = Run(noisy(lambda x: bowl(x - best), 0.1), x0=[5], min=0, max=5, type="int").go(1000)
    assert run.report["recommendation"] == [1]
    assert type(run.report["recommendation"][0]) is int
    best[0] = 4
    assert run.go(2500).report["recommendation"] == [4]


@pytest.mark.parametrize("gains", ["auto", {"a": 0.2, "c": 0.05}])
def test_from_a_corner_to_an_optimum_on_a_bound(gains):
    target = np.array([-1, 0.5, 2])
    loss = noisy(lambda x: bowl(x - target), 0.01)
    run = Run(loss, x0=[1, 1, 0], min=0, max=1, budget=2000, gains=gains).go()
    np.testing.assert_allclose(run.x, [0, 0.5, 1], atol=0.1)


def test_a_logarithm_crosses_decades():
    loss = noisy(lambda x: bowl(np.log(x / 1e-2)), 0.1)
    run = Run(loss, x0=[1e-6, 1], min=1e-6, max=1, log=True, budget=300).go()
    np.testing.assert_allclose(run.x, 1e-2, rtol=0.05)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("value", "held"),
    [(0.0, True), (-1e150, True), (2e150, False), (1e308, False), (np.inf, False), (np.nan, False)],
)
def test_theta_is_held_up_to_the_limit_and_no_further(value, held):
    space = Space(Settings.from_dict({"x0": [1.0, 1.0], "seed": 0}).parameters)
    assert space.holds(np.array([1.0, value])) is held
