"""Textbook SPSA with a and c chosen afterwards by the true score: a mark that no user can reach.

A coarse grid finds the region, then a and c are doubled or halved while the median improves.
"""

from collections.abc import Sequence
from functools import cache, partial
from itertools import product
from statistics import median

import numpy as np

from .objective import SEEDS, Objective, score_run
from .problems.problem import Problem, Vector

ALPHA, GAMMA = 0.602, 0.101
# Powers of two, in units of the problem's scale: the size of the first step, and c.
GRID = list(product(range(-9, 2, 2), range(-5, 2, 2)))
NEIGHBOURS = [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)]
# Beyond this budget the search economizes: the grid runs this far, and three seeds judge a move.
THOROUGH_BUDGET = 2000


def textbook_spsa(f: Objective, first_gain: float, c: float) -> Vector:
    steps = f.budget // 2
    stability = steps / 10
    z = f.start
    for k, v in enumerate(np.random.default_rng(f.seed).choice([-1.0, 1.0], (steps, len(z)))):
        a_k = first_gain * ((1 + stability) / (k + 1 + stability)) ** ALPHA
        c_k = c / (k + 1) ** GAMMA
        slope = (f(z + c_k * v) - f(z - c_k * v)) / (2 * c_k)
        z = f.project(z - a_k * slope * v)
    return z


def hindsight_scores(problem: Problem, budget: int) -> list[float]:
    slope = _typical_slope(problem)

    @cache
    def score(cell: tuple[int, int], readings: int, seed: int) -> float:
        spsa = partial(textbook_spsa, first_gain=2.0 ** cell[0] / slope, c=2.0 ** cell[1])
        return score_run(spsa, problem, readings, seed)

    def best(cells: list[tuple[int, int]], readings: int, seeds: Sequence[int]) -> tuple[int, int]:
        return min(cells, key=lambda cell: median(score(cell, readings, seed) for seed in seeds))

    cell = best(GRID, min(budget, THOROUGH_BUDGET), SEEDS[:3])
    judges = SEEDS if budget <= THOROUGH_BUDGET else SEEDS[:3]
    while True:
        better = best([(cell[0] + i, cell[1] + j) for i, j in NEIGHBOURS], budget, judges)
        if better == cell:
            return [score(cell, budget, seed) for seed in SEEDS]
        cell = better


def _typical_slope(problem: Problem) -> float:
    """The true loss's mean slope at the start, which frees the grid from the loss's units."""
    moves = np.random.default_rng(0).choice([-0.25, 0.25], (20, problem.size)) * problem.scale
    rises = [problem.true(problem.x0 + move) - problem.true(problem.x0 - move) for move in moves]
    return float(np.mean(np.abs(rises)) / 0.5)
