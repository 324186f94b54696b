import numpy as np
import pytest
from scipy.linalg import solve_continuous_lyapunov

from sa_engine.errors import SettingsError
from sa_engine.experiments import exponential_bowl, skewed_quartic
from sa_engine.theory import Asymptotics, Landscape, predict
from sa_engine.theory.estimators import NAMES

A, C = 0.12, 0.8
GAINS = {"a": A, "c": C, "alpha": 0.606, "gamma": 0.101}


def limit_of(problem):
    landscape = Landscape.from_function(problem.loss, problem.optimum, noise=problem.noise)
    return Asymptotics(landscape, GAINS)


@pytest.mark.parametrize("p", [2, 5, 30])
def test_the_skewed_quartics_closed_forms(p):
    limit = limit_of(skewed_quartic(p))
    u1, u2, s, unit = limit.u1, limit.u2, limit.S, C**4 / (4 * p**2)
    np.testing.assert_allclose(u1, 0.1 * A * C**2 / p**3 * np.arange(1, p + 1), rtol=1e-6)
    np.testing.assert_allclose(u2, 0.3 * A * C**2 / p**3 * np.arange(p)[::-1].cumsum(), rtol=1e-6)
    forms = np.array([u1 @ s @ u1, u2 @ s @ u2, u1 @ s @ u2, limit.Q1, limit.Q2]) / unit
    np.testing.assert_allclose(
        forms, [0.01, 0.09 * (p - 1), 0, 0.09 * p - 0.08, 0.09 * p], atol=1e-6
    )
    trace_of_inverse_hessian = p**2 * (2 * p - 1) / 2
    assert pytest.approx(A * 0.02 / (8 * C**2) * trace_of_inverse_hessian) == limit.D
    assert limit.proposition_3()
    assert not limit.corollary_3b()


def test_table_2():
    limit = Asymptotics(Landscape([1, 2, 3], noise=0.01, third_diagonal=1, third_cross=2), GAINS)
    q1, q2, d = limit.Q1, limit.Q2, limit.D
    assert limit.mse("bernoulli") == pytest.approx(q1 + d)
    assert limit.mse("u-shape") == pytest.approx(1.15361**2 * q1 + 0.89648 * d, rel=1e-4)
    assert limit.mse("gaussian") == pytest.approx(q2 + d)
    assert limit.mse("spherical") == pytest.approx((3 / 5) ** 2 * q2 + d)
    assert limit.ratio() == pytest.approx((q2 + d) / (q1 + d))


def test_the_covariance_solves_the_lyapunov_equation():
    root = np.random.default_rng(0).standard_normal((4, 4))
    hessian = root @ root.T + np.eye(4)
    gains = {"a": 2, "c": 0.5, "alpha": 1, "gamma": 0.25}
    drift = 2 * hessian - 0.25 * np.eye(4)
    expected = solve_continuous_lyapunov(drift, 2**2 * 0.02 / (4 * 0.5**2) * np.eye(4))
    found = Asymptotics(Landscape(hessian, noise=0.1), gains).covariance("bernoulli")
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("gains", [GAINS, {"a": 2, "c": 1, "alpha": 1, "gamma": 1 / 6}])
def test_the_finite_prediction_follows_the_limit(gains, name):
    landscape = Landscape([[2, 1], [1, 3]], noise=0.3, third_diagonal=[1, -2], third_cross=0.5)
    limit = Asymptotics(landscape, gains)
    found = predict(landscape, gains, name, iterations=10**6)
    assert found.mse * 10 ** (6 * limit.beta) == pytest.approx(limit.mse(name))


def test_a_separable_loss_meets_both_corollaries():
    limit = limit_of(exponential_bowl())
    assert limit.corollary_3a()
    assert limit.corollary_3b("spherical", "u-shape")
    assert limit.ratio("spherical", "u-shape") > 1


def test_corollary_3a_as_printed_has_a_counterexample():
    # S is proportional to [[1, 0.9], [0.9, 1]].
    values, vectors = np.linalg.eigh([[1, 0.9], [0.9, 1]])
    hessian = (vectors / np.sqrt(values)) @ vectors.T
    landscape = Landscape(hessian, noise=0, third_diagonal=[3, -6], third_cross=[1.9, 3.9])
    limit = Asymptotics(landscape, GAINS)
    assert (limit.S > 0).all() and (abs(2 * limit.u1) > abs(limit.u2)).all()
    assert limit.ratio() < 1
    assert not limit.proposition_3()
    assert not limit.corollary_3a()


def test_proposition_3_decides_the_ratio_and_corollary_3a_implies_it():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(300):
        root, (diagonal, cross) = rng.standard_normal((2, 2, 2))
        hessian = root @ root.T + 0.1 * np.eye(2)
        landscape = Landscape(hessian, noise=0.01, third_diagonal=diagonal, third_cross=cross)
        limit = Asymptotics(landscape, GAINS)
        assert limit.proposition_3() == (limit.ratio() >= 1)
        seen.add((limit.corollary_3a(), limit.proposition_3()))
    assert seen == {(True, True), (False, True), (False, False)}


@pytest.mark.parametrize("change", [{"gamma": 0.05}, {"alpha": 1, "gamma": 1 / 6}])
def test_gains_with_no_normal_limit_are_refused(change):
    with pytest.raises(SettingsError, match="`gains` break"):
        Asymptotics(Landscape([1.0], noise=1), GAINS | change)
