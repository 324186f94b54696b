"""`least_squares`, against SciPy's own."""

import inspect
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
import scipy.stats

from sa_engine import SettingsError, least_squares
from sa_engine.adapters.robust import Robust

T = np.linspace(0, 2, 12)
Y = 1 + 2 * T + 0.1 * np.cos(9 * T)
WITH_OUTLIER = Y + 8 * (T[3] == T)


def line(x, t=T, *, y=Y):
    return x[0] + x[1] * t - y


def soft_l1(z):
    return np.array([2 * (np.sqrt(1 + z) - 1), (1 + z) ** -0.5, -0.5 * (1 + z) ** -1.5])


def test_its_arguments_are_scipys_in_order():
    theirs = list(inspect.signature(scipy.optimize.least_squares).parameters)
    assert list(inspect.signature(least_squares).parameters)[: len(theirs)] == theirs


def test_its_result_is_scipys_with_a_covariance():
    ours = least_squares(line, [0, 1], budget=30, seed=0)
    theirs = scipy.optimize.least_squares(line, [0, 1])
    assert theirs.keys() <= ours.keys()
    for key in ("x", "cost", "fun", "jac", "active_mask"):
        assert ours[key] == pytest.approx(theirs[key], abs=0.01), key
    assert ours.grad == pytest.approx(ours.jac.T @ ours.fun)
    assert (ours.success, ours.status, ours.nfev, ours.unidentified) == (True, 5, 30, [])
    widening = (scipy.stats.t.ppf(0.975, len(T) - 2) / 1.96) ** 2  # for so few residuals
    variance = widening * 2 * theirs.cost / (len(T) - 2)
    expected = variance * np.linalg.inv(theirs.jac.T @ theirs.jac)
    assert ours.covariance == pytest.approx(expected, rel=0.2)


def test_what_only_a_sum_fixes_is_unidentified():
    found = least_squares(lambda x: line([x[0] + x[2], x[1]]), [0, 1, 0], budget=30, seed=0)
    assert found.unidentified == [["x[0]", "x[2]"]]


@pytest.mark.parametrize("bounds", [([-5, 0], [5, 1.5]), scipy.optimize.Bounds(-5, [5, 1.5])])
def test_bounds_are_lower_and_upper(bounds):
    ours = least_squares(line, [0, 1], "2-point", bounds, max_nfev=30, seed=0)
    theirs = scipy.optimize.least_squares(line, [0, 1], "2-point", bounds)
    assert ours.x == pytest.approx(theirs.x, abs=0.01)
    assert list(ours.active_mask) == [0, 1]
    assert ours.optimality == abs(ours.grad[0]) < abs(ours.grad[1])


@pytest.mark.parametrize("loss", ["linear", "soft_l1", "huber", "cauchy", "arctan", soft_l1])
def test_softened_residuals_square_to_scipys_cost_and_can_be_restored(loss):
    residuals, robust = np.array([0, 1e-4, -0.2, 0.9, -7, 40]), Robust(loss, 0.5)
    theirs = scipy.optimize.least_squares(lambda x: residuals, [0], loss=loss, f_scale=0.5)
    softened = robust.softened(residuals)
    assert softened @ softened / 2 == pytest.approx(theirs.cost)
    assert robust.restored(softened) == pytest.approx(residuals)
    assert robust.softened(np.array([np.nan, np.inf])) == pytest.approx(
        [np.nan, np.inf], nan_ok=True
    )


def test_a_robust_loss_resists_an_outlier():
    given = {"loss": "soft_l1", "f_scale": 0.3, "args": [T], "kwargs": {"y": WITH_OUTLIER}}
    ours = least_squares(line, [0, 1], budget=50, seed=0, **given)
    theirs = scipy.optimize.least_squares(line, [0, 1], **given)
    assert ours.x == pytest.approx(theirs.x, abs=0.05)
    assert ours.fun == pytest.approx(line(ours.x, y=WITH_OUTLIER), abs=0.05)


@pytest.mark.parametrize("form", [list, np.array, scipy.sparse.lil_matrix, scipy.sparse.csr_array])
def test_sparsity_is_the_map_and_x_scale_the_scale(form):
    given = {"jac_sparsity": form([[1, 0], [0, 1], [1, 1]]), "x_scale": [2, 3], "budget": 2}
    settings = least_squares(lambda x: [*x, x.sum()], [1, 1], **given).state.settings
    assert settings["affects"] == {"x[0]": [0, 2], "x[1]": [1, 2]}
    assert settings["scale"] == [2, 3]


def test_callbacks_of_both_styles_are_called_and_can_stop_it():
    seen = []

    def callback(intermediate_result):
        seen.append(intermediate_result)
        raise StopIteration

    found = least_squares(line, [0, 1], callback=callback, seed=0)
    assert (found.status, found.success, found.nfev) == (-2, False, seen[0].nfev)
    found = least_squares(line, [0, 1], callback=seen.append, budget=10, seed=0)
    assert list(seen[-1]) == list(found.x)


def test_workers_make_every_call():
    calls = []
    with ThreadPoolExecutor(2) as pool:

        def workers(function, points):
            calls.extend(points)
            return pool.map(function, points)

        assert least_squares(line, [0, 1], workers=workers, budget=6).nfev == len(calls) == 6
    assert len(least_squares(line, [0, 1], workers=2, budget=6).optimizer.readings()) == 6


def test_earlier_residuals_are_softened_too_and_one_number_is_one_residual():
    found = least_squares(lambda x: x[0], 1, loss="huber", observations=[([5], [5])], budget=2)
    assert found.optimizer.readings()[0].residuals == pytest.approx([3])


def test_failed_calls_count_against_max_nfev_and_are_no_success():
    found = least_squares(lambda x: np.full(3, np.nan), [0, 1], max_nfev=6)
    assert (found.success, found.status, found.nfev) == (False, -1, 6)


def test_what_steers_only_scipy_is_ignored_with_a_warning():
    with pytest.warns(scipy.optimize.OptimizeWarning, match="ignores jac, method, xtol"):
        least_squares(line, [0, 1], np.ones, method="lm", xtol=1e-3, ftol=None, budget=2)


@pytest.mark.parametrize(
    "given",
    [
        {"loss": "l2"},
        {"loss": np.sqrt},
        {"f_scale": 0},
        {"method": "newton"},
        {"bounds": [(0, 1), (0, 1), (0, 1)]},
        {"bounds": ([0, 0, 0], 5)},
        {"x_scale": [1, -1]},
        {"jac_sparsity": np.ones((12, 3))},
        {"jac_sparsity": np.ones((5, 2))},
        {"max_nfev": 0},
        {"feedback": "values"},
    ],
    ids=lambda given: next(iter(given)),
)
def test_a_faulty_argument_is_named(given):
    with pytest.raises(SettingsError) as caught:
        least_squares(line, [0, 1], **given)
    assert caught.value.field in given
