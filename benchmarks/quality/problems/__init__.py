"""The benchmark's problems, in suites. A third of each suite is held out from development."""

from collections.abc import Callable
from functools import cache

from . import applications, classics, held_out, laboratory, paper, plant, shapes, small_held_out
from .coco import coco
from .problem import Problem, without_noise

SETS = ("dev", "held-out")


@cache
def problem_set(name: str) -> dict[str, Problem]:
    """A set's problems by name: "dev", "held-out" or "all", alone or after "small-" or "exact-"."""
    if name.endswith("all"):
        suite = name.removesuffix("all")
        return problem_set(f"{suite}dev") | problem_set(f"{suite}held-out")
    return {problem.name: problem for problem in _BUILDERS[name]()}


def _development() -> list[Problem]:
    return [
        *paper.problems(),
        shapes.scaled_bowl(),
        shapes.rotated_valley(),
        shapes.kinks(),
        shapes.win_rate(),
        applications.ising_circuit(),
        applications.tandem_queue(),
        applications.minibatch_regression(),
        coco(104, 2, noiseless=8),  # Rosenbrock, multiplicative noise
        coco(121, 10, noiseless=14),  # different powers, Cauchy outliers
    ]


def _small() -> list[Problem]:
    return [
        classics.branin(),
        plant.pid_loop(),
        laboratory.reaction_yield(),
        laboratory.beam_alignment(),
        laboratory.maxcut_circuit(),
        laboratory.filter_fit(),
        classics.hartmann(),
        plant.chess_engine(),
        plant.staffing(),
        plant.engine_map(),
    ]


def _exact() -> list[Problem]:
    noisy = [classics.branin(), plant.pid_loop(), laboratory.filter_fit(), classics.hartmann()]
    return [classics.rosenbrock(), classics.powell_singular(), *map(without_noise, noisy)]


_BUILDERS: dict[str, Callable[[], list[Problem]]] = {
    "dev": _development,
    "held-out": held_out.problems,
    "small-dev": _small,
    "small-held-out": small_held_out.problems,
    "exact-dev": _exact,
    "exact-held-out": small_held_out.exact_problems,
}

__all__ = ["SETS", "Problem", "problem_set"]
