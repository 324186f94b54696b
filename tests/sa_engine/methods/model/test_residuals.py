"""The model of residuals: its answer, what it says of the data, and each feature beside it."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime, curve_fit

from sa_engine.methods.model.residuals.kernel import Kernel, Sample
from sa_engine.records.state import Observation
from tests.support.driver import Run
from tests.support.rig import settled

TIMES, TRUTH = np.linspace(0, 5, 30), np.array([3, 1.2, 0.5])
BOX = {"x0": [1, 0.5, 0], "min": [0, 0, -2], "max": [10, 5, 2]}
CAPPED = [2.5, 1.069, 0.541]  # SciPy's fit where the first is at most 2.5


def decay(x):
    return x[0] * np.exp(-x[1] * TIMES) + x[2]


def rig(residuals, noise=0.0, **settings):
    rng = np.random.default_rng(1)
    return Run(lambda x: rng.normal(residuals(x), noise), feedback="residuals", **settings)


def fitted(residuals=lambda x: decay(x) - decay(TRUTH), noise=0.02, **settings):
    return settled(rig(residuals, noise, **{"budget": 40, **BOX, **settings}).go())


def test_the_likelihoods_gradient():
    rng = np.random.default_rng(0)
    owners, heights = np.array([0, 1, 1]), rng.uniform(0.5, 9, 12)
    sample = Sample(rng.normal(size=(12, 3)), owners, heights, np.arange(0, 12, 2))
    targets, vector = rng.normal(size=(12, 4)), rng.normal(size=8) / 2 - 0.5

    def cost(vector):
        return Kernel(vector, owners).cost(sample, targets)

    expected = approx_fprime(vector, lambda each: cost(each)[0], 1e-7)
    assert cost(vector)[1] == pytest.approx(expected, abs=1e-4)


def test_a_curved_valley_is_followed_to_its_floor():
    def valley(x):
        return [10 * (x[1] - x[0] ** 2), 1 - x[0]]

    assert fitted(valley, 0, x0=[-1.2, 1], min=-2, max=2, budget=60).x == pytest.approx(1, abs=1e-4)


def test_the_covariance_is_that_of_least_squares_where_the_simulator_is_exact():
    measured = np.random.default_rng(0).normal(decay(TRUTH), 0.1)
    run = fitted(lambda x: decay(x) - measured, 0)
    best, covariance = curve_fit(lambda _, *x: decay(x), TIMES, measured, TRUTH)
    found = run.engine.calibration(run.state)
    assert run.x == pytest.approx(best, abs=1e-3)
    assert found.covariance.diagonal() == pytest.approx(covariance.diagonal(), rel=0.6)
    assert found.current == pytest.approx(decay(run.x) - measured, abs=1e-3)
    assert found.start == pytest.approx(decay(BOX["x0"]) - measured)


def test_noise_that_grows_with_a_parameter_biases_neither_the_answer_nor_the_misfit():
    rng = np.random.default_rng(0)

    def residuals(x):
        return x[0] - 2 + np.linspace(-0.5, 0.5, 40) + x[0] * rng.normal(size=40) / 2

    run = fitted(residuals, 0, x0=[4], min=0, max=5, budget=80)
    assert run.x == pytest.approx([2], abs=0.1)  # the mean reading is least at 1.6
    found, true = run.report["objective"], np.sum((run.x - 2 + np.linspace(-0.5, 0.5, 40)) ** 2)
    assert abs(found["current"] - true) < 3 * found["standard_error"] < 5  # the noise adds 40


@pytest.mark.parametrize("noise", [0, 0.02])
def test_what_the_data_cannot_fix_is_named_and_has_no_interval(noise):
    def residuals(x):
        return decay([x[0] + x[3], *x[1:3]]) - decay(TRUTH)

    run = fitted(residuals, noise, x0=[1, 0.5, 0, 1, 1], min=-2, max=6, budget=70)
    assert run.engine.calibration(run.state).unidentified == ((0, 3), (4,))
    given = [end is not None for end in run.engine.interval(run.state)["low"]]
    assert given == [False, True, True, False, False]


def test_as_many_residuals_as_parameters_give_no_interval():
    run = fitted(lambda x: x - TRUTH, 0, budget=20)
    assert run.x == pytest.approx(TRUTH)
    assert run.engine.interval(run.state)["low"] is None
    assert run.engine.calibration(run.state).unidentified == ()


@pytest.mark.parametrize(
    ("settings", "best"),
    [
        ({"in_flight": 6}, TRUTH),
        ({"type": ["int", "float", "float"]}, TRUTH),
        ({"max_move": 0.4}, TRUTH),
        ({"constraints": ["x[0] + x[1] <= 4"]}, [2.893, 1.107, 0.478]),
        ({"max": [2.5, 5, 2]}, CAPPED),
    ],
    ids=str,
)
def test_with_other_features(settings, best):
    assert fitted(**settings).x == pytest.approx(best, abs=0.04)


def test_a_limit_and_a_region_that_fails():
    def measure(trial):
        rows = np.array([decay(x) - decay(TRUTH) for x in trial.points])
        works = trial.points[:, 1].max() < 2
        return {"residuals": rows, "metrics": trial.points[:, :1]} if works else None

    limits = {"size": {"max": 2.5}}
    run = Run(measure=measure, feedback="residuals", limits=limits, budget=40, **BOX).go()
    assert run.x == pytest.approx(CAPPED, abs=0.04)
    assert run.report["limits"]["size"]["met"]


def test_earlier_runs_count_and_a_correction_undoes_a_slip():
    points = np.random.default_rng(0).uniform(TRUTH - 0.4, TRUTH + 0.4, (14, 3))
    rows = [decay(x) - decay(TRUTH) for x in points]
    right = [Observation(-1 - i, points[i], r @ r, residuals=r) for i, r in enumerate(rows)]
    slip = right[3]._replace(y=0.0, residuals=0 * rows[3])
    run = rig(decay, **BOX)
    clean = run.engine.observe(run.state, right)
    mended = run.engine.settled(run.engine.observe(run.state, [*right[:3], slip, *right[4:]]))
    mended = run.engine.correct(mended, slip.key, [right[3]])
    assert run.engine.theta(run.engine.settled(clean)) == pytest.approx(TRUTH, abs=0.03)
    assert run.engine.recommendation(mended) == pytest.approx(run.engine.recommendation(clean))


def test_a_map_fits_more_parameters_than_there_are_runs():
    best = np.random.default_rng(0).uniform(-1, 1, 60)

    def chain(x):
        return np.r_[x - best, np.diff(x - best)]

    affects = [[i, *(60 + j for j in (i - 1, i) if 0 <= j < 59)] for i in range(60)]
    box = {"x0": [0] * 60, "min": -2, "max": 2, "budget": 30}
    with_map, without = (
        np.sum(chain(fitted(chain, **box, affects=a).x) ** 2) for a in (affects, None)
    )
    assert with_map < without / 20


def test_explicit_gains_with_a_map_take_the_step_of_w_spsa():
    def residuals(x):
        return np.array([x[0] - 1, x[0] * x[1], x[1] + 2])

    gains = {"a": 0.1, "c": 0.2, "A": 0}
    run = rig(residuals, x0=[2, 3], gains=gains, affects=[[0, 1], [2]]).go(2)
    plus, minus = run.trials[0].points
    each = residuals(plus) ** 2 - residuals(minus) ** 2
    expected = [2, 3] - 0.1 * np.array([each[:2].sum(), each[2]]) / (plus - minus)
    assert run.engine.theta(run.state) == pytest.approx(expected)
