import numpy as np
import pytest
from scipy import optimize

from client import Client
from sa_engine import ReadingError, SettingsError, minimize
from tests.support.driver import bowl, noisy


@pytest.mark.parametrize(
    "settings",
    [{}, {"gains": {"a": 0.1, "c": 0.1}}, {"batch": 3}, {"min": 0.5, "step": 0.1}],
    ids=str,
)
def test_the_same_theta_as_the_service(server, name, settings):
    common = {"x0": [1.0, 2.0, 3.0], "budget": 300, "seed": 5, **settings}
    with Client(server.url) as client:
        served = client.study(name, **common).optimize(noisy(lambda x: bowl(np.array(x)), 0.1))
    result = minimize(noisy(bowl, 0.1), **common)
    assert result.theta.tolist() == list(served.theta)
    assert result.x.tolist() == list(served.recommendation)


@pytest.mark.parametrize(
    "bounds", [[(0.5, None), (None, 3)], optimize.Bounds([0.5, -np.inf], [np.inf, 3])]
)
def test_as_a_scipy_method(bounds):
    measured, seen = [], []

    def loss(x, centre):
        measured.append(x)
        return bowl(x - centre)

    options = {"budget": 400, "seed": 0}
    result = optimize.minimize(
        loss, [2, 2], (0.0,), minimize, bounds=bounds, callback=seen.append, options=options
    )
    np.testing.assert_allclose(result.x, [0.5, 0], atol=0.02)
    assert result.success
    assert result.nfev == len(measured) <= 400
    assert len(seen) == result.nit
    assert np.min(measured, axis=0)[0] >= 0.5


def test_a_callback_can_stop_the_run():
    def callback(intermediate_result):
        if intermediate_result.fun < 0.01:
            raise StopIteration

    result = minimize(bowl, [1, 1], callback=callback, seed=0)
    assert result.nfev < 200
    assert "callback" in result.message


def test_as_the_optimizer_of_a_qiskit_vqe():
    algorithms = pytest.importorskip("qiskit_algorithms", reason="pip install qiskit-algorithms")
    from functools import partial

    from qiskit.circuit.library import real_amplitudes
    from qiskit.primitives import StatevectorEstimator
    from qiskit.quantum_info import SparsePauliOp

    hamiltonian = SparsePauliOp(["ZZ", "XI", "IX"], [1, 0.5, 0.5])
    estimator = StatevectorEstimator(default_precision=0.02, seed=np.random.default_rng(0))
    optimizer = partial(minimize, budget=400, seed=0)
    vqe = algorithms.VQE(estimator, real_amplitudes(2, reps=1), optimizer, initial_point=[0.5] * 4)
    found = vqe.compute_minimum_eigenvalue(hamiltonian).eigenvalue
    assert found == pytest.approx(-(2**0.5), abs=0.05)


def test_differences_and_gradients():
    match = minimize(lambda x, y: bowl(x) - bowl(y), [1, 1], feedback="difference", seed=0)
    descent = minimize(bowl, [1, 1], jac=lambda x: 2 * x, algorithm="robbins-monro", seed=0)
    assert bowl(match.x) < 1e-6
    assert bowl(descent.x) < 1e-6


def test_a_loss_that_always_fails_ends_the_run():
    result = minimize(lambda x: np.nan, [1, 1])
    assert not result.success
    assert "20 trials failed" in result.message
    assert result.x.tolist() == [1, 1]


def test_misuse_is_named():
    with pytest.raises(ReadingError, match="one number"):
        minimize(lambda x: x, [1, 1])
    with pytest.raises(SettingsError, match="constraints"):
        minimize(bowl, [1, 1], constraints=[{"type": "eq"}])
    with pytest.raises(SettingsError, match="pair for each"):
        minimize(bowl, [1, 1], bounds=[1, 2])
