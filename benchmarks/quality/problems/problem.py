"""What every benchmark problem offers, and how an answer to it is scored."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Loss = Callable[[Vector], float]
Reading = Callable[[Vector, np.random.Generator], float]

BEST_SCORE, WORST_SCORE = 1e-6, 10.0


@dataclass(frozen=True, eq=False)
class Problem:
    """A loss to minimize. Optimizers see only `x0`, `scale`, `bounds` and `noisy(seed)`."""

    name: str
    x0: Vector
    scale: float | Vector  # a typical useful move
    noisy: Callable[[int], Loss]
    true: Loss
    best: float
    bounds: tuple[Vector, Vector] | None = None

    @property
    def size(self) -> int:
        return len(self.x0)

    def clip(self, x: Vector) -> Vector:
        return x if self.bounds is None else x.clip(*self.bounds)

    def score(self, x: Vector) -> float:
        """The share of the starting gap that is left at x. A diverged run scores worst."""
        if not np.isfinite(x).all():
            return WORST_SCORE
        with np.errstate(all="ignore"):
            left = (self.true(self.clip(x)) - self.best) / (self.true(self.x0) - self.best)
        return float(np.clip(left, BEST_SCORE, WORST_SCORE)) if np.isfinite(left) else WORST_SCORE


def seeded(reading: Reading) -> Callable[[int], Loss]:
    def noisy(seed: int) -> Loss:
        # The second word keeps the noise apart from an optimizer that uses the same seed.
        rng = np.random.default_rng([seed, 0x5EED])
        return lambda x: float(reading(x, rng))

    return noisy


def with_normal_noise(true: Loss, deviation: float) -> Callable[[int], Loss]:
    return seeded(lambda x, rng: true(x) + deviation * rng.standard_normal())


def box(low: float, high: float, size: int) -> tuple[Vector, Vector]:
    return np.full(size, low), np.full(size, high)


def rotation(size: int, rng: np.random.Generator) -> Vector:
    q, r = np.linalg.qr(rng.standard_normal((size, size)))
    return np.asarray(q * np.sign(np.diag(r)), dtype=np.float64)
