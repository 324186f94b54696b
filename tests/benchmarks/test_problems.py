import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.quality.adapters import OPTUNA_REACH
from benchmarks.quality.problems import problem_set

SMALL, EXACT = problem_set("small-all"), problem_set("exact-all")
PROBLEMS = problem_set("all") | SMALL
OURS = [name for name in problem_set("all") if not name.startswith("coco")]


def somewhere(problem, seed=0):
    move = np.random.default_rng(seed).uniform(-0.5, 0.5, problem.size)
    return problem.clip(problem.x0 + problem.scale * move)


def readings(problem, x, count, seed=0):
    noisy = problem.noisy(seed)
    return np.array([noisy(x) for _ in range(count)])


@pytest.mark.parametrize("name", [*OURS, *SMALL])
def test_readings_average_to_the_true_value(name):
    problem = PROBLEMS[name]
    x = somewhere(problem)
    y = readings(problem, x, 2000)
    assert abs(y.mean() - problem.true(x)) < 4 * y.std() / np.sqrt(len(y))


@pytest.mark.parametrize(("name", "spread"), [("coco-f104", 0.01), ("coco-f107", 1.0)])
def test_cocos_lognormal_noise_multiplies_the_true_gap(name, spread):
    problem = PROBLEMS[name]
    x = somewhere(problem)
    logs = np.log((readings(problem, x, 2000) - problem.best) / (problem.true(x) - problem.best))
    assert abs(logs.mean()) < 4 * spread / np.sqrt(len(logs))
    assert logs.std() == pytest.approx(spread, rel=0.1)


@pytest.mark.parametrize("name", ["coco-f115", "coco-f121"])
def test_between_outliers_cocos_cauchy_noise_is_a_constant(name):
    problem = PROBLEMS[name]
    x = somewhere(problem)
    assert np.median(readings(problem, x, 99)) - 1000 == pytest.approx(problem.true(x), abs=1e-6)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_seed_decides_the_noise(name):
    problem = PROBLEMS[name]
    first, other, again = (readings(problem, somewhere(problem), 50, seed) for seed in (1, 2, 1))
    assert list(first) == list(again) != list(other)


# COCO states its own best values, and 200 finite differences of a whole data set are too slow.
@pytest.mark.parametrize("name", [name for name in OURS if name != "minibatch-regression"])
def test_a_noise_free_search_reaches_the_best_value_and_no_further(name):
    problem = PROBLEMS[name]
    gap = problem.true(problem.x0) - problem.best
    found = minimize(
        lambda z: (problem.true(problem.clip(problem.x0 + problem.scale * z)) - problem.best) / gap,
        np.zeros(problem.size),
        method="Powell" if name in ("kinks", "tandem-queue") else "BFGS",
        tol=1e-6,
    )
    assert -1e-9 < found.fun < 1e-6
    assert problem.bounds or np.abs(found.x).max() < OPTUNA_REACH


def test_the_regressions_best_value_is_its_label_noise_less_what_the_fit_absorbs():
    rows, weights, variance = 8192, 200, 0.3**2
    error = variance * np.sqrt(2 / rows)
    expected = variance * (1 - weights / rows)
    assert PROBLEMS["minibatch-regression"].best == pytest.approx(expected, abs=4 * error)


@pytest.mark.parametrize("problem", (SMALL | EXACT).values(), ids=SMALL | EXACT)
def test_a_boxed_problems_best_is_reached_from_its_start_and_beaten_from_nowhere(problem):
    low, high = problem.bounds
    gap = problem.true(problem.x0) - problem.best

    def search(start):
        return minimize(
            lambda u: (problem.true(low + (high - low) * u) - problem.best) / gap,
            start,
            bounds=[(0, 1)] * problem.size,
            tol=1e-14,
        ).fun

    assert abs(search((problem.x0 - low) / (high - low))) < 1e-9
    assert min(map(search, np.random.default_rng(1).random((4, problem.size)))) > -1e-12


def test_a_study_of_a_boxed_problem_is_told_only_its_start_and_bounds():
    assert SMALL["branin"].given == {"x0": [1, 9], "min": [-5, 0], "max": [10, 15]}
    assert PROBLEMS["scaled-bowl"].given == {"x0": [0] * 20, "scale": 1}


def test_an_exact_problem_reads_true_and_is_scored_to_twelve_digits():
    problem = EXACT["exact-branin"]
    assert problem.noisy(0)(problem.x0) == problem.true(problem.x0)
    assert problem.score(np.array([np.pi, 2.275])) == 1e-12
