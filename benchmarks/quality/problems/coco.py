"""Problems from COCO's bbob-noisy suite, with its own functions, noise, start and box."""

import numpy as np

from .problem import Loss, Problem, Vector, box


def coco(function: int, size: int, *, noiseless: int) -> Problem:
    """`noiseless` is the function of the bbob suite that this one adds its noise to."""
    import cocoex

    def noisy(seed: int) -> Loss:
        # COCO draws all noise from one stream per process, which restarts with each new suite
        # and takes no seed. So a seed skips ahead in it, and runs must not be interleaved.
        suite = cocoex.Suite("bbob-noisy", "instances:1", f"dimensions:{size}")
        problem = suite.get_problem_by_function_dimension_instance(function, size, 1)
        origin = np.zeros(size)
        for _ in range(seed % 101 * 503):
            problem(origin)
        return lambda x: float(problem(x))

    bare = cocoex.BareProblem("bbob", noiseless, size, 1)

    def true(x: Vector) -> float:
        return float(bare(x))

    name = f"coco-f{function}"
    return Problem(name, np.zeros(size), 2.0, noisy, true, bare.best_value(), box(-5, 5, size))
