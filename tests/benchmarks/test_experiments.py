"""The problems with limits, and those with choices."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.quality.problems.experiment import Experiment, errors, levels, number
from benchmarks.quality.problems.problem import Breach, OverBudgetError
from benchmarks.quality.sidestep import Sidestep
from benchmarks.quality.suites import Round, tasks
from sa_engine.problem.settings import Settings

PROBLEMS = tasks("limits") | tasks("choices")
# The loss falls as the dose rises, and the harm must stay between 1 and 6.
DOSE = Experiment(
    "dose",
    [number("dose", 0, 1, 10)],
    lambda x: (-x[0], 2 * x[0]),
    errors(0.01),
    best=-3,
    limits={"harm": {"min": 1, "max": 6}},
)


def least_loss(problem, choices):
    """What a noise-free search reaches with these choices, within the limits."""
    low, high = problem.bounds[:, len(choices) :]
    logs = np.array([each["log"] for each in problem.parameters[len(choices) :]])
    ratios = high / np.where(logs, low, 1)

    def values(u):
        return problem.true(np.r_[choices, np.where(logs, low * ratios**u, low + (high - low) * u)])

    walls = [{"type": "ineq", "fun": lambda u: -problem.excess(values(u))}] * bool(problem.limits)
    box, start = [(0, 1)] * len(low), np.full(len(low), 0.4)
    found = minimize(lambda u: values(u)[0], start, method="SLSQP", bounds=box, constraints=walls)
    return found.fun


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_the_best_value_is_reached_and_not_beaten(problem):
    every_choice = product(*(range(levels(each)) for each in problem.parameters if levels(each)))
    least = min(least_loss(problem, choices) for choices in every_choice)
    gap = problem.true(problem.x0)[0] - problem.best
    assert abs(least - problem.best) < 1e-4 * gap


@pytest.mark.parametrize("problem", tasks("limits").values(), ids=tasks("limits"))
def test_the_limits_cost_something(problem):
    assert problem.score(problem.x0) == 1
    assert least_loss(replace(problem, limits={}, model=lambda x: problem.true(x)[0]), ()) < (
        problem.best - 0.005 * abs(problem.best)
    )


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_readings_average_to_the_true_values(problem):
    read = problem.noisy(0)
    y = np.array([read(problem.x0) for _ in range(500)])
    allowed = 4 * y.std(axis=0) / np.sqrt(len(y)) + 1e-9
    assert (np.abs(y.mean(axis=0) - problem.true(problem.x0)) < allowed).all()


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_a_study_reads_the_start_and_the_limits_as_the_problem_means_them(problem):
    settings = problem.answer(lambda given, measure: Settings.from_dict(given), seed=0, budget=60)
    assert settings.parameters.start.tolist() == problem.x0.tolist()
    assert [limit.name for limit in settings.limits] == list(problem.limits)


@pytest.mark.parametrize(
    ("dose", "score", "holds"),
    [(2, 0.5, True), (3, 1e-6, True), (3.01, 1, False), (0.4, 1.3, False)],
)
def test_an_answer_past_either_end_of_a_limit_gains_nothing(dose, score, holds):
    found = DOSE.score(np.array([dose]))
    assert (found, not isinstance(found, Breach)) == (pytest.approx(score), holds)


def test_no_reading_is_given_beyond_the_budget():
    with pytest.raises(OverBudgetError):
        DOSE.answer(lambda given, measure: [measure(DOSE.x0, 0) for _ in range(4)], 0, budget=3)


def test_sidestep_is_told_the_metrics_and_stops_at_the_limit():
    assert Sidestep().score(DOSE, Round("limits", 20), seed=0) < 0.2
