import inspect
import pickle
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import optimize

from client import Client
from sa_engine import ReadingError, SettingsError, minimize
from tests.support.driver import bowl, noisy


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"gains": {"a": 0.1, "c": 0.1}},
        {"model": False},
        {"batch": 3, "budget": 30},
        {"min": 0.5, "step": 0.1, "budget": 30},
    ],
    ids=str,
)
def test_the_same_theta_as_the_service(server, name, settings):
    common = {"x0": [1.0, 2.0, 3.0], "budget": 60, "seed": 5, **settings}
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

    options = {"budget": 60, "seed": 0}
    result = optimize.minimize(
        loss, [2, 2], (0.0,), minimize, bounds=bounds, callback=seen.append, options=options
    )
    np.testing.assert_allclose(result.x, [0.5, 0], atol=0.02)
    assert result.success
    assert result.nfev == len(measured) <= 60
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
    optimizer = partial(minimize, budget=160, seed=0)
    vqe = algorithms.VQE(estimator, real_amplitudes(2, reps=1), optimizer, initial_point=[0.5] * 4)
    found = vqe.compute_minimum_eigenvalue(hamiltonian).eigenvalue
    assert found == pytest.approx(-(2**0.5), abs=0.05)


def test_differences_and_gradients():
    match = minimize(
        lambda x, y: bowl(x) - bowl(y), [1, 1], feedback="difference", budget=80, seed=0
    )
    descent = minimize(bowl, [1, 1], jac=lambda x: 2 * x, algorithm="robbins-monro", seed=0)
    assert bowl(match.x) < 1e-6
    assert bowl(descent.x) < 1e-6


def test_a_loss_that_always_fails_ends_the_run():
    result = minimize(lambda x: np.nan, [1, 1])
    assert not result.success
    assert "20 failed trials" in result.message
    assert result.x.tolist() == [1, 1]


def test_misuse_is_named():
    with pytest.raises(ReadingError, match="one number"):
        minimize(lambda x: x, [1, 1])
    with pytest.raises(SettingsError, match="constraints"):
        minimize(bowl, [1, 1], constraints=[{"type": "eq"}])
    with pytest.raises(SettingsError, match="pair for each"):
        minimize(bowl, [1, 1], bounds=[1, 2])


GAINS = {"gains": {"a": 0.2, "c": 0.1}, "seed": 0}
NAMED = [
    {"name": "rate", "min": 1e-4, "max": 1, "log": True},
    {"name": "layers", "min": 1, "max": 9, "type": "int", "start": 2},
    {"name": "bias", "type": "bool"},
]


def test_named_parameters_come_and_go_in_their_own_types():
    def loss(p):
        assert [type(value) for value in p.values()] == [float, int, bool]
        return np.log10(p["rate"] / 0.1) ** 2 + (p["layers"] - 6) ** 2 / 4 + (not p["bias"])

    result = minimize(loss, parameters=NAMED, budget=60, seed=0)
    assert result.x == {"rate": pytest.approx(0.1, rel=0.2), "layers": 6, "bias": True}
    assert result.low.keys() == result.x.keys()
    assert "layers" in repr(result)


def test_a_dict_as_the_start_names_the_parameters():
    def loss(p):
        return (p["kp"] - 3) ** 2 + (p["ki"] - 3) ** 2

    result = minimize(loss, {"kp": 1, "ki": 1}, bounds={"ki": (0, 2)}, budget=200, **GAINS)
    assert result.x == pytest.approx({"kp": 3, "ki": 2}, abs=0.3)


@pytest.mark.parametrize(
    "box",
    [
        {"bounds": [(0, 4)] * 6},
        {"bounds": [(0, 4)]},
        {"bounds": np.tile([0, 4], (2, 3, 1))},
        {"bounds": optimize.Bounds(0, np.full((2, 3), 4))},
        {"min": 0, "max": np.full((2, 3), 4)},
    ],
)
def test_an_array_keeps_its_shape(box):
    target, seen = np.arange(6.0).reshape(2, 3), []
    result = minimize(
        lambda x: bowl(x - target), np.ones((2, 3)), callback=seen.append, **box, **GAINS
    )
    np.testing.assert_allclose(result.x, np.minimum(target, 4), atol=0.2)
    assert {each.shape for each in (result.theta, result.low, result.high, *seen)} == {(2, 3)}


def test_fun_estimates_the_loss_at_x_and_says_how_well():
    for seed in range(3):
        result = minimize(noisy(bowl, 0.3, seed), [2, 2], budget=60, seed=seed)
        assert abs(result.fun - bowl(result.x)) < 3 * result.standard_error < 0.6


@pytest.mark.parametrize(
    ("options", "evaluations"),
    [({"maxiter": 7}, 14), ({"maxfev": 21}, 20), ({"maxfun": 30, "budget": 10}, 10)],
)
def test_scipys_caps(options, evaluations):
    result = optimize.minimize(bowl, [1, 1], method=minimize, options=options | GAINS)
    assert (result.nfev, result.nit, result.success) == (evaluations, evaluations // 2, True)


def test_maxfev_counts_failed_calls_too():
    calls = []

    def flaky(x):
        calls.append(x)
        return np.nan if len(calls) % 3 == 0 else bowl(x)

    assert minimize(flaky, [1, 1], maxfev=30, **GAINS).nfev == len(calls) == 30


def test_scipys_other_options(capsys):
    options = {"disp": True, "return_all": True, "maxiter": 5, "fatol": 1e-8}
    with pytest.warns(optimize.OptimizeWarning, match="fatol"):
        result = minimize(lambda x, c: bowl(x - c), [1, 1], 2.0, options=options, **GAINS)
    assert [result.allvecs[0].tolist(), len(result.allvecs)] == [[1, 1], 6]
    assert result.message in capsys.readouterr().out
    with pytest.raises(SettingsError, match="Did you mean `budget`"):
        minimize(bowl, [1, 1], budgte=10)


def test_equal_bounds_hold_a_parameter_and_a_start_outside_moves_in():
    measured = []
    result = minimize(
        lambda x: measured.append(x) or bowl(x - 1),
        [9, 0, 0],
        bounds=[(0, 3), (2, 2), (None, None)],
        budget=40,
        seed=0,
    )
    assert {x[1] for x in measured} == {2}
    assert max(x[0] for x in measured) <= 3
    np.testing.assert_allclose(result.x, [1, 2, 1], atol=0.05)
    assert "outside the bounds" in result.warnings[0]
    held = minimize(bowl, [0, 0], bounds=[(1, 1), (2, 2)])
    assert (held.x.tolist(), held.fun, held.nfev, held.success) == ([1, 2], 5, 1, True)


@pytest.mark.parametrize(
    "constraints", [optimize.LinearConstraint([[1, 1]], ub=2), ["x[0] + x[1] <= 2"]], ids=type
)
def test_linear_constraints(constraints):
    measured = []
    result = optimize.minimize(
        lambda x: measured.append(x) or bowl(x - [3, 2]),
        [0, 0],
        method=minimize,
        constraints=constraints,
        options={"budget": 40, "seed": 0},
    )
    assert np.sum(measured, axis=1).max() <= 2 + 1e-9
    np.testing.assert_allclose(result.x, [1.5, 0.5], atol=0.05)


def test_the_points_of_a_trial_share_its_seed():
    seeds = []
    minimize(lambda x, c, seed: seeds.append(seed) or c, [1], 0, pass_seed=True, budget=8, **GAINS)
    assert seeds[::2] == seeds[1::2]
    assert len(set(seeds)) == 4


def test_jobs_measure_side_by_side():
    together = threading.Barrier(4, timeout=60)

    def loss(x):
        together.wait()
        return bowl(x)

    result = minimize(loss, [1, 1], jobs=4, budget=40, seed=0)
    assert result.nfev == 40
    assert bowl(result.x) < 0.01


def test_an_executor_measures_in_other_processes():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        result = minimize(np.linalg.norm, [1, 1], executor=pool, budget=100, **GAINS)
    assert bowl(result.x) < 0.1


@pytest.mark.parametrize("jobs", [1, 3])
def test_an_exception_in_the_loss_is_raised(jobs):
    with pytest.raises(ZeroDivisionError):
        minimize(lambda x: 1 / 0, [1, 1], jobs=jobs)


def test_a_dict_gives_errors_and_metrics():
    def loss(x):
        return {"y": bowl(x), "standard_error": 0.01, "size": abs(x).sum()}

    readings = minimize(loss, [1, 1], budget=4).optimizer.readings()
    assert len(readings) == 4
    for each in readings:
        assert {"y": each.y, "standard_error": each.standard_error} | each.metrics == loss(
            each.point
        )
    with pytest.raises(ReadingError, match="no 'y'"):
        minimize(lambda x: {"loss": 1}, [1, 1])


def test_earlier_measurements_cost_nothing_and_count():
    earlier = [(x, bowl(x - 3)) for x in np.random.default_rng(0).uniform(0, 5, (20, 2))]
    result = minimize(lambda x: bowl(x - 3), [1, 1], observations=earlier, budget=2, seed=0)
    assert result.nfev == 2
    np.testing.assert_allclose(result.x, [3, 3], atol=0.1)


def test_a_result_can_be_pickled_and_gone_on_with():
    result = pickle.loads(pickle.dumps(minimize(bowl, [1, 1], budget=20, **GAINS)))
    assert isinstance(result, optimize.OptimizeResult)
    result.optimizer.patch(budget=40)
    longer = minimize(bowl, [1, 1], budget=40, **GAINS)
    assert result.optimizer.optimize(bowl).theta.tolist() == longer.theta.tolist()


def test_open_bounds_as_qiskit_passes_them_leave_room_for_angles():
    angle = {"min": 0, "max": 6.3, "periodic": True, "bounds": [(None, None)]}
    found = minimize(lambda x: -np.cos(x[0] + 0.3), [0.5], budget=20, seed=0, **angle)
    assert found.x == pytest.approx([6.0], abs=0.1)


def test_open_bounds_are_still_counted():
    with pytest.raises(SettingsError, match="pair for each parameter"):
        minimize(bowl, [1.0, 1.0, 1.0], bounds=[(None, None)] * 2)


@pytest.mark.parametrize("jobs", [1, 2])
def test_with_jac_true_every_reading_is_of_its_own_point_and_is_taken_anew(jobs):
    together, calls = threading.Barrier(jobs, timeout=60), []

    def loss(x):
        calls.append(x)
        together.wait()
        return bowl(x), 2 * x

    options = {"budget": 12, "jobs": jobs, **GAINS, "algorithm": "fdsa", "type": "int"}
    result = optimize.minimize(loss, [3], jac=True, method=minimize, options=options)
    assert [each.y - bowl(each.point) for each in result.optimizer.readings()] == [0] * 12
    assert len(calls) == 12


def test_with_jac_true_a_seed_reaches_the_loss():
    options = {"budget": 4, "pass_seed": True, **GAINS}
    result = optimize.minimize(
        lambda x, seed: (bowl(x), 2 * x), [1], jac=True, method=minimize, options=options
    )
    assert result.nfev == 4


def test_only_a_tuple_of_args_is_unpacked():
    seen = []
    minimize(lambda x, *args: seen.append(args) or 0, [1], args=[2, 3], budget=2)
    assert seen == [([2, 3],)] * 2


def test_the_options_of_each_of_scipys_methods_are_taken():
    methods = [
        each
        for name, each in vars(optimize._minimize).items()
        if name.startswith("_minimize_") and "scalar" not in name
    ]
    options = {
        name: 1
        for method in methods
        for name, each in inspect.signature(method).parameters.items()
        if each.default is not each.empty and name not in inspect.signature(minimize).parameters
    }
    options |= {"maxiter": 2, "maxfev": 9, "maxfun": 9, "scale": False, "workers": map}
    with pytest.warns(optimize.OptimizeWarning, match="workers.* `jobs` measures"):
        assert minimize(bowl, [1, 1], **options, **GAINS).nit == 2


def test_an_unknown_option_is_a_warning_at_the_users_line_unless_it_is_a_slip():
    with pytest.warns(optimize.OptimizeWarning, match="quux") as caught:
        optimize.minimize(bowl, [1], method=minimize, options={"quux": 1, "budget": 2})
    assert caught[0].filename == __file__
    with pytest.raises(SettingsError, match="Did you mean `budget`"):
        optimize.minimize(bowl, [1], method=minimize, options={"budgte": 2})
    with pytest.raises(SettingsError, match="quux"):
        minimize(bowl, [1], quux=1)
    assert minimize(bowl, 1.0, options={"jobs": 2, "tol": 1e-9, "budget": 4}, **GAINS).nfev == 4


@pytest.mark.parametrize("most", [2, 3])
@pytest.mark.parametrize(
    "constraint",
    [
        lambda most: optimize.LinearConstraint([[1, 1]], ub=most),
        lambda most: optimize.NonlinearConstraint(np.sum, -np.inf, most),
        lambda most: {"type": "ineq", "fun": lambda x, top: top - sum(x), "args": (most,)},
        lambda most: [{"type": "eq", "fun": lambda x: sum(x) - most}],
    ],
)
def test_bounds_that_fix_all_succeed_only_within_the_constraints(constraint, most):
    given = {"bounds": [(1, 1), (2, 2)], "constraints": constraint(most), "jac": True}
    ours, scipys = (
        optimize.minimize(lambda x: (bowl(x), 2 * x), [0, 0], method=method, **given)
        for method in (minimize, "SLSQP")
    )
    assert (ours.success, ours.fun) == (scipys.success, scipys.fun) == (most == 3, 5)


def test_bounds_may_fix_all_by_name_or_beside_fixed():
    named = minimize(lambda p: p["a"], {"a": 0}, bounds={"a": (1, 1)}, constraints="a <= 0.5")
    assert (named.x, named.success) == ({"a": 1}, False)
    both = minimize(bowl, [0, 3], bounds=[(1, 1), (0, 9)], fixed=[False, True])
    assert (both.x.tolist(), both.nfev) == ([1, 3], 1)


def test_a_callbacks_annotation_need_not_be_imported():
    # Before Python 3.14 it would be evaluated at once, so there it is in quotes.
    annotation = "Missing" if sys.version_info >= (3, 14) else "'Missing'"
    exec(f"def stop(intermediate_result: {annotation}): raise StopIteration", names := {})
    result = minimize(bowl, [1, 1], callback=names["stop"], **GAINS)
    assert (result.nit, result.success, result.status) == (1, False, 99)


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_as_the_optimizer_of_qiskits_pvqd_which_does_not_name_its_arguments():
    algorithms = pytest.importorskip("qiskit_algorithms", reason="pip install qiskit-algorithms")
    from functools import partial

    from qiskit.circuit import Parameter, QuantumCircuit
    from qiskit.primitives import StatevectorSampler
    from qiskit.quantum_info import SparsePauliOp
    from qiskit_algorithms.state_fidelities import ComputeUncompute

    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("angle"), 0)
    fidelity = ComputeUncompute(StatevectorSampler(seed=np.random.default_rng(0)))
    optimizer = partial(minimize, budget=16, scale=0.2, seed=0)
    pvqd = algorithms.PVQD(fidelity, circuit, np.zeros(1), optimizer=optimizer, num_timesteps=1)
    pvqd.initial_guess = np.array([0.01])
    evolved = pvqd.evolve(algorithms.TimeEvolutionProblem(SparsePauliOp("X"), time=0.25))
    assert evolved.parameters[-1] == pytest.approx([0.5], abs=0.1)


def test_a_dict_x0_may_hold_arrays_with_bounds_by_name():
    x0, bounds = {"w": np.zeros(2), "b": 0.0}, {"w": (-1, [3, 1]), "b": (-1, 3)}
    result = minimize(
        lambda p: ((p["w"] - 2) ** 2).sum() + p["b"] ** 2,
        x0,
        bounds=bounds,
        model=False,
        budget=300,
        seed=0,
    )
    assert [*result.x["w"], result.x["b"]] == pytest.approx([2, 1, 0], abs=0.05)
