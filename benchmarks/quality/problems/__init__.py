"""The benchmark's problems: twelve to develop on, and six kept aside."""

from functools import cache

from . import applications, held_out, paper, shapes
from .coco import coco
from .problem import Problem

SETS = ("dev", "held-out")


@cache
def problem_set(name: str) -> dict[str, Problem]:
    """The problems of "dev", "held-out" or "all", by name."""
    if name == "all":
        return problem_set("dev") | problem_set("held-out")
    build = {"dev": _development, "held-out": held_out.problems}[name]
    return {problem.name: problem for problem in build()}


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


__all__ = ["SETS", "Problem", "problem_set"]
