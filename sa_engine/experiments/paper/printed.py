"""The set-ups and numbers in Chen, "Theoretical Study and Comparison of SPSA and RDSA…"."""

from dataclasses import replace
from typing import NamedTuple

from sa_engine.experiments.problems import Problem, ackley, exponential_bowl, skewed_quartic

PERTURBATIONS = ("bernoulli", "u-shape", "gaussian", "spherical")
SIZE = 30
RUNS = 100

MOMENTS = {
    "bernoulli": {"xi2": 1.0, "rho2": 1.0},
    "u-shape": {"xi2": 1.15, "rho2": 0.90},
    "gaussian": {"phi": 3.0, "upsilon": 1.0},
    "spherical": {"phi": 3 * SIZE / (SIZE + 2), "upsilon": SIZE / (SIZE + 2)},
}
MSE_WEIGHTS = {
    "bernoulli": {"Q1": 1.0, "D": 1.0},
    "u-shape": {"Q1": 1.33, "D": 0.9},
    "gaussian": {"Q2": 1.0, "D": 1.0},
    "spherical": {"Q2": SIZE / (SIZE + 2), "D": 1.0},
}
DRAWS = 100_000
GAUSSIAN_WINS = (12546, 3360, 932, 252, 71, 24, 9, 3, 0, 0)  # of those draws, at p = 1 … 10

QUARTIC_ITERATIONS = 4000
QUARTIC_DECAY = {"A": 10, "alpha": 0.606, "gamma": 0.101}
QUARTIC_NOTE = "The paper gives no p, start or noise here. We take p = 30, ones and deviation 0.1."
GRID = tuple(hundredths / 100 for hundredths in range(10, 101, 2))
BEST_GAINS = {
    "bernoulli": {"a": 0.12, "c": 0.8},
    "u-shape": {"a": 0.1, "c": 0.48},
    "gaussian": {"a": 0.1, "c": 0.58},
    "spherical": {"a": 0.1, "c": 0.42},
}


class Estimate(NamedTuple):
    mse: float
    low: float
    high: float


class Example(NamedTuple):
    title: str
    problem: Problem
    gains: dict[str, float]
    iterations: int
    results: dict[str, Estimate]
    last_digit: float  # what the MSEs are rounded to
    p_value: float | None  # Bernoulli against Gaussian
    note: str
    figure: int
    plotted: int = 500  # the last iterations that the figure shows
    true_problem: Problem | None = None  # where the paper measures from the wrong point


def _results(*rows: tuple[float, float, float]) -> dict[str, Estimate]:
    return {name: Estimate(*row) for name, row in zip(PERTURBATIONS, rows, strict=True)}


def _quartic(
    tuned_for: str, figure: int, p_value: float | None, *rows: tuple[float, float, float]
) -> Example:
    gains = BEST_GAINS[tuned_for]
    return Example(
        title=f"Skewed quartic, a = {gains['a']}, c = {gains['c']}",
        problem=skewed_quartic(),
        gains=gains | QUARTIC_DECAY,
        iterations=QUARTIC_ITERATIONS,
        results=_results(*rows),
        last_digit=1e-4,
        p_value=p_value,
        note=QUARTIC_NOTE,
        figure=figure,
    )


EXAMPLES = {
    4: Example(
        title="Exponential bowl, measured from −1/30",
        problem=replace(exponential_bowl(), optimum=-1 / SIZE),
        gains={"a": 0.05, "c": 0.3},
        iterations=3000,
        results=_results(
            (0.01318, 0.01281, 0.01354),
            (0.01301, 0.01266, 0.01336),
            (0.01325, 0.01290, 0.01359),
            (0.01319, 0.01285, 0.01355),
        ),
        last_digit=1e-5,
        p_value=0.35982,
        note="The paper measures from −1/30, but the minimizer is −0.016657 in every entry.",
        figure=2,
        plotted=200,
        true_problem=exponential_bowl(),
    ),
    5: Example(
        title="Ackley",
        problem=ackley(),
        gains={"a": 0.02, "c": 0.2, "A": 10},
        iterations=5000,
        results=_results(
            (0.00041, 0.00038, 0.00044),
            (0.00043, 0.00041, 0.00045),
            (0.00057, 0.00054, 0.00060),
            (0.00054, 0.00051, 0.00056),
        ),
        last_digit=1e-5,
        p_value=5.96e-13,
        note="Measured from the minimizer 0, which the paper prints as a vector of ones.",
        figure=3,
    ),
    7: _quartic(
        "bernoulli",
        4,
        0.0040573,
        (6.3368, 6.0959, 6.5778),
        (6.3557, 6.0536, 6.6579),
        (6.6132, 6.2637, 6.9626),
        (6.6240, 6.3064, 6.9416),
    ),
    8: _quartic(
        "u-shape",
        5,
        None,
        (6.3784, 6.1038, 6.6531),
        (6.3540, 6.0761, 6.6320),
        (6.5604, 6.2803, 6.8406),
        (6.6257, 6.3150, 6.9365),
    ),
    9: _quartic(
        "spherical",
        6,
        0.121487,
        (6.7323, 6.4523, 7.0123),
        (6.7012, 6.4212, 6.9812),
        (7.0789, 6.7889, 7.3689),
        (6.4436, 6.1636, 6.7236),
    ),
    10: _quartic(
        "gaussian",
        7,
        0.2431523,
        (6.4928, 6.2314, 6.7542),
        (6.9915, 6.7374, 7.2456),
        (6.5534, 6.2897, 6.8171),
        (7.4873, 7.1479, 7.8267),
    ),
}
