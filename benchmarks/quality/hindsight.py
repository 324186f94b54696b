"""Textbook SPSA with a and c chosen afterwards by the true score: a mark that no user can reach.

A coarse grid finds the region, then a and c are moved up or down while the median improves.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import product
from statistics import median

import numpy as np

from .objective import SEEDS, Objective, score_run
from .problems.drifting import DURATION, Drifting, Shift
from .problems.problem import Loss, Problem, Vector

Cell = tuple[float, float]

ALPHA, GAMMA = 0.602, 0.101
# Powers of two, in units of the problem's scale: the size of the first step, and c.
GRID: list[Cell] = list(product(range(-9, 2, 2), range(-5, 2, 2)))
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
    slope = _typical_slope(problem.true, problem.x0, problem.scale)

    @cache
    def score(cell: Cell, readings: int, seed: int) -> float:
        spsa = partial(textbook_spsa, first_gain=2.0 ** cell[0] / slope, c=2.0 ** cell[1])
        return score_run(spsa, problem, readings, seed)

    def judge(readings: int, seeds: Sequence[int]) -> Callable[[Cell], float]:
        return lambda cell: median(score(cell, readings, seed) for seed in seeds)

    cell = min(GRID, key=judge(min(budget, THOROUGH_BUDGET), SEEDS[:3]))
    cell = _climb(cell, judge(budget, SEEDS if budget <= THOROUGH_BUDGET else SEEDS[:3]), stride=1)
    return [score(cell, budget, seed) for seed in SEEDS]


def constant_gain_spsa(problem: Drifting, seed: int, a: float, c: float) -> Shift:
    """The gains are in quarters of each parameter's range."""
    shift, (low, x, high) = Shift(problem, seed), np.transpose(problem.ranges)
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (DURATION // 2, problem.size))
    for v in signs * (high - low) / 4:
        ahead, behind = (shift.measure((x + side * v).clip(low, high)) for side in (c, -c))
        x = (x - a * (ahead - behind) / (2 * c) * v).clip(low, high)
        shift.watch(x.copy)
    return shift


def hindsight_tracking(problem: Drifting, seeds: int, *, at_points: bool) -> list[float]:
    """The gains are chosen for the measure by which they are judged."""
    low, start, high = np.transpose(problem.ranges)
    slope = _typical_slope(partial(problem.regret, tick=DURATION // 2), start, (high - low) / 4)

    @cache
    def score(cell: Cell, seed: int) -> float:
        shift = constant_gain_spsa(problem, seed, 2.0 ** cell[0] / slope, 2.0 ** cell[1])
        return shift.score(at_points=at_points)

    cell = min(GRID, key=lambda cell: score(cell, 0))
    for stride in (1, 0.5):
        cell = _climb(cell, lambda cell: median(score(cell, seed) for seed in range(seeds)), stride)
    return [score(cell, seed) for seed in range(seeds)]


def _climb(cell: Cell, cost: Callable[[Cell], float], stride: float) -> Cell:
    while True:
        around = [(cell[0] + stride * i, cell[1] + stride * j) for i, j in NEIGHBOURS]
        if (better := min(around, key=cost)) == cell:
            return cell
        cell = better


def _typical_slope(true: Loss, start: Vector, scale: float | Vector) -> float:
    """The true loss's mean slope at the start, which frees the grid from the loss's units."""
    moves = np.random.default_rng(0).choice([-0.25, 0.25], (20, len(start))) * scale
    return float(np.mean([abs(true(start + move) - true(start - move)) for move in moves]) / 0.5)
