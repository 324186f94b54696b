"""The whole space is searched, and no answer contradicts the readings."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebvander
from threadpoolctl import threadpool_info, threadpool_limits

from sa_engine.records.state import Observation
from tests.support.driver import Run
from tests.support.rig import near, rig, settled, tuned

SQUARE = {"x0": [0.2, 0.2], "min": 0, "max": 1}


def chebyquad(x):
    """Fletcher's (1965): a sum of squares that climbs through ten decades outside [0, 1]."""
    integrals = [0 if k % 2 else 1 / (1 - k * k) for k in range(1, len(x) + 1)]
    return float(np.sum((chebvander(2 * x - 1, len(x))[:, 1:].mean(axis=0) - integrals) ** 2))


@pytest.mark.parametrize("seed", range(4))
def test_between_steep_walls_the_answer_is_measured_and_no_worse_than_the_start(seed):
    start = np.arange(1, 7) / 7
    run = tuned(chebyquad, budget=80, x0=start.tolist(), min=-1, max=2, seed=seed)
    assert chebyquad(run.x) <= chebyquad(start)
    assert run.report["objective"]["current"] == pytest.approx(chebyquad(run.x))
    assert not run.warnings


def hills(x):
    lower, higher = (math.exp(-near(*top)(x) / 0.045) for top in ((0.25, 0.3), (0.85, 0.8)))
    return 0.6 * lower + higher


@pytest.mark.parametrize("seed", range(5))
def test_the_higher_of_two_hills_is_found(seed):
    assert hills(tuned(hills, 0.02, budget=60, direction="maximize", seed=seed, **SQUARE).x) > 0.95


def test_a_local_study_stays_on_the_hill_that_it_starts_on():
    run = tuned(hills, 0.02, budget=40, direction="maximize", local=True, scale=0.08, **SQUARE)
    assert run.x == pytest.approx([0.25, 0.3], abs=0.04)
    assert run.points.max() < 0.75


def test_every_choice_is_tried_early():
    parameters = [{"name": "t", "min": 0, "max": 1}, {"name": "solvent", "choices": list("abcde")}]
    run = rig(lambda x: (x[0] - 0.3) ** 2, 0.01, budget=60, parameters=parameters).go(12)
    assert set(run.points[:, 1]) == {0, 1, 2, 3, 4}


def test_an_exact_screen_wastes_hardly_a_reading_and_ends_on_its_best():
    table = np.random.default_rng(0).random((4, 3, 3))
    parameters = [{"name": f"c{i}", "choices": list("wxyz")[:n]} for i, n in enumerate(table.shape)]
    run = tuned(lambda x: table[tuple(x.astype(int))], budget=24, parameters=parameters)
    assert len(np.unique(run.points, axis=0)) >= 20
    assert table[tuple(run.x.astype(int))] == table[tuple(run.points.T.astype(int))].min()


def test_the_last_readings_confirm_the_answer():
    run = tuned(near(0.7, 0.6), 0.05, budget=60, **SQUARE)
    assert (run.points[-4:] == run.x).all(axis=1).any()


def given(run, points, values):
    rows = [Observation(-1 - i, x, y) for i, (x, y) in enumerate(zip(points, values, strict=True))]
    doubts = run.engine.doubts(run.state, rows)
    run.state = run.engine.observe(run.state, rows)
    return settled(run), doubts


def test_the_order_of_earlier_results_means_nothing():
    rng = np.random.default_rng(0)
    points = rng.random((70, 2))
    values = 70 - 60 * ((points - 0.6) ** 2).sum(axis=1) + rng.normal(0, 3, 70)
    best_first, as_taken = (
        given(Run(direction="maximize", **SQUARE), points[order], values[order])[0].report
        for order in (np.argsort(-values), np.arange(70))
    )
    assert best_first == as_taken
    assert best_first["objective"]["current"] == pytest.approx(70, abs=3)
    assert not best_first["warnings"]


@pytest.mark.parametrize("seed", range(3))
def test_a_reading_that_is_too_good_is_measured_again_and_then_believed(seed):
    def peak(x):
        return math.exp(-near(0.5, -0.4, 0.3)(x) / (2 * 0.15**2))

    rng = np.random.default_rng(seed)
    points = np.vstack((rng.uniform(-1, 0, (9, 3)), [0.5, -0.4, 0.414]))
    run = rig(peak, 0.01, budget=30, x0=[0] * 3, min=-1, max=1, direction="maximize", seed=seed)
    given(run, points, [peak(x) + rng.normal(0, 0.01) for x in points])
    settled(run.go())
    assert (run.points[:4] == points[-1]).all(axis=1).any()
    assert peak(run.x) >= peak(points[-1])
    assert run.engine.predict(run.state, points[-1:])["mean"] == [pytest.approx(0.75, abs=0.04)]


def test_a_slip_is_doubted_measured_again_and_named():
    def percent(x):
        return 70 - 60 * near(0.6, 0.6)(x)

    points = np.random.default_rng(0).random((12, 2))
    values = [632, *map(percent, points[1:])]
    run, doubts = given(rig(percent, 1, budget=20, direction="maximize", **SQUARE), points, values)
    assert [doubt is not None for doubt in doubts] == [True] + [False] * 11
    assert "Too good to believe: 632" in run.warnings
    assert run.report["objective"]["current"] < 80
    settled(run.go())
    assert (run.points[:4] == points[0]).all(axis=1).any()
    assert "Left out: 632" in run.warnings
    assert run.report["objective"]["current"] == pytest.approx(70, abs=3)


def test_at_a_kink_the_stated_error_covers_the_truth():
    def gain(x):
        return float(np.minimum(10 * x, 55 - x).sum())

    misses = []
    for seed in range(6):
        run = tuned(gain, 12, budget=80, x0=[1] * 4, min=0, direction="maximize", seed=seed)
        said = run.report["objective"]
        misses.append((said["current"] - gain(run.x)) / said["standard_error"])
    assert np.sqrt(np.mean(np.square(misses))) < 1.6


@pytest.mark.parametrize("seed", range(2))
def test_exact_readings_raise_no_doubt_and_no_warning(seed):
    def measure(trial):
        reading = np.array([near(2, 2, 2)(x) for x in trial.points])
        assert run.engine.doubt(run.state, trial, reading) is None
        return reading

    run = Run(measure=measure, in_flight=2, budget=100, x0=[1] * 3, min=0, max=5, seed=seed)
    assert not settled(run.go()).warnings
    assert run.x == pytest.approx([2, 2, 2], abs=1e-4)


def test_a_parameter_with_no_effect_gets_no_interval():
    run = tuned(lambda x: (x[0] - 3) ** 2, 0.05, budget=50, x0=[1, 1], min=0, max=5)
    interval = run.engine.interval(run.state)
    assert interval["low"][0] < 3 < interval["high"][0]
    assert interval["low"][1] is None
    assert interval["reason"] == "No interval for x[1]: any value will do."


@pytest.mark.parametrize("seed", range(3))
def test_many_workers_beside_a_failing_region_go_on_and_end_where_it_works(seed):
    def loss(x):
        return None if x[0] >= 0.6 else near(0.8, 0.4)(x)

    run = tuned(loss, 0.01, budget=120, in_flight=32, x0=[0.5, 0.5], min=0, max=1, seed=seed)
    failed = "".join("x" if trial.points[:, 0].max() >= 0.6 else "." for trial in run.trials)
    assert "x" * 20 not in failed  # a server would pause
    assert 0.5 < run.x[0] < 0.6


def test_no_faults_meets_a_limit_of_none():
    def loss(x):
        return near(0.8, 0.6)(x), max(0, math.ceil(10 * (x.sum() - 1)))

    run = tuned(loss, budget=50, limits={"faults": {"max": 0}}, **SQUARE)
    assert loss(run.x)[1] == 0
    assert loss(run.x)[0] < 0.14  # the best allowed is 0.08, and the start 0.52
    assert run.report["limits"]["faults"]["met"]
    assert not run.warnings


def test_a_metric_that_never_comes_is_said_at_once_and_stops_nothing():
    run = rig(lambda x: (near(0.8, 0.6)(x), math.nan), limits={"load": {"max": 1}}, **SQUARE)
    assert "No reading so far gives a value for load" in run.go(2).warnings
    assert settled(run.go(24)).x == pytest.approx([0.8, 0.6], abs=0.02)


def test_a_rig_that_must_not_jump_walks_into_new_bounds():
    run = rig(near(0.8, 0.6), 0.005, x0=[0.1, 0.5], min=0, max=1, max_move=[0.05, None]).go(2)
    settled(run.amend(min=[0.6, 0]).go(50))
    assert np.abs(np.diff(run.points[:, 0])).max() <= 0.05 + 1e-12
    assert run.points[14:, 0].min() >= 0.6
    assert run.x == pytest.approx([0.8, 0.6], abs=0.05)


def test_a_rig_that_must_not_jump_moves_along_a_constraint():
    mixture = {"x0": [0.1, 0.3, 0.6], "min": 0, "max": 1, "constraints": ["sum(x) == 1"]}
    run = tuned(near(0.6, 0.3, 0.1), 0.002, budget=60, max_move=[0.05, None, None], **mixture)
    assert all(np.ptp(trial.points, axis=0).max() > 1e-6 for trial in run.trials)
    assert np.abs(np.diff(run.points[:, 0])).max() <= 0.05 + 1e-12
    assert run.points.sum(axis=1) == pytest.approx(1, abs=1e-9)
    assert run.x == pytest.approx([0.6, 0.3, 0.1], abs=0.04)


def test_a_flood_of_failures_pushes_no_reading_out():
    run = settled(rig(near(0.7, 0.6), 0.01, tracking=True, **SQUARE).go(30))
    trials = []
    for _ in range(60):
        run.state, trial = run.engine.issue(run.state, 2)
        trials.append(trial)
    for trial in trials:
        run.state = run.engine.drop(run.state, trial)
    assert run.state.memory.table.measured.sum() == 30
    assert run.engine.predict(run.state, np.array([[0.7, 0.6]]))["mean"][0] < 0.05


def test_studies_on_threads_leave_the_blas_as_it_was():
    tuned(near(0.7, 0.6), budget=8, **SQUARE)  # so that every BLAS is loaded
    with threadpool_limits(2, user_api="blas"), ThreadPoolExecutor(3) as pool:
        before = threadpool_info()
        list(pool.map(lambda seed: tuned(near(0.7, 0.6), budget=16, seed=seed, **SQUARE), range(3)))
        assert threadpool_info() == before


def test_a_short_study_that_ends_on_a_bound_says_so():
    assert "Stuck on a bound: x[0]." in tuned(near(2, 0.6), 0.01, budget=24, **SQUARE).warnings


def test_results_that_come_all_at_once_do_not_pass_for_convergence():
    run = rig(near(0.7, 0.6), 0.01, tolerance=0.01, **SQUARE)
    trials = []
    for _ in range(60):
        run.state, trial = run.engine.issue(run.state, 2)
        trials.append(trial)
    for trial in trials:
        run.state = run.engine.tell(run.state, [(trial, run.measure(trial))])
    assert run.engine.next_cost(run.state) == 2
    assert settled(run).report["reason"] is None


@pytest.mark.parametrize("seed", range(4))
def test_holes_that_no_edge_can_draw_do_not_trap_the_search(seed):
    def loss(x):
        return None if near(0.9, 0.9)(x) < 0.05 or near(0, 1)(x) < 0.1 else near(1, 1)(x)

    run = tuned(loss, 0.02, budget=40, seed=seed, **SQUARE)
    assert len(run.trials) < 60
    assert loss(run.x) < 0.2


def test_a_slip_on_a_logarithmic_axis_is_measured_again_just_once():
    rates = np.geomspace(1e-4, 0.9, 14)
    rows = [Observation(-1 - i, np.array([x]), np.log(x / 0.01) ** 2) for i, x in enumerate(rates)]
    row = next(i for i, x in enumerate(rates) if np.exp(np.log(x)) != x)
    rows[row] = rows[row]._replace(y=-500.0)
    box = {"x0": [0.3], "min": 1e-4, "max": 1, "log": True, "budget": 20}
    run = rig(lambda x: np.log(x[0] / 0.01) ** 2, 0.01, **box)
    run.state = run.engine.observe(run.state, rows)
    assert "did not repeat" in run.go().warnings
    assert np.isclose(run.points, rates[row], rtol=1e-9).sum() == 1
