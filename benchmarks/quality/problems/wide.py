"""Development problems with many parameters, for the adaptive method."""

from collections.abc import Callable

import numpy as np

from .problem import Problem, Vector, box, rotation, with_normal_noise


def _wide(
    name: str,
    size: int,
    condition: float,
    term: Callable[[Vector], Vector] = np.square,
    *,
    turned: bool = False,
    bound: float | None = None,
) -> Problem:
    """A weighted sum of one term for each axis, under noise with a deviation of one."""
    rng = np.random.default_rng(size)
    centre = rng.uniform(-1.5, 1.5, size)
    weights = rng.permutation(np.geomspace(1, condition, size))
    axes = rotation(size, rng) if turned else np.eye(size)

    def true(x: Vector) -> float:
        return float(weights @ term(axes @ (x - centre)))

    bounds = None if bound is None else box(-bound, bound, size)
    best = true(centre if bounds is None else centre.clip(*bounds))
    noisy = with_normal_noise(true, 1.0)
    return Problem(f"wide-{name}", np.zeros(size), 1.0, noisy, true, best, bounds)


def problems() -> list[Problem]:
    return [
        _wide("bowl", 200, 4),
        _wide("scaled", 100, 1000),
        _wide("valley", 60, 100, turned=True),
        _wide("box", 80, 10, bound=0.7),
        _wide("kinks", 70, 4, np.abs),
        _wide("skewed", 64, 4, lambda z: np.expm1(z.clip(-50, 50)) - z),
    ]
