"""What every benchmark problem offers, and how an answer to it is scored."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]
Loss = Callable[[Vector], float]
Reading = Callable[[Vector, np.random.Generator], float]
# One reading at a point, given its trial's seed: the loss, alone or followed by the metrics.
Measure = Callable[[Vector, int], float | Vector]
# Takes a study's settings and the way to measure, and returns its answer.
Tuner = Callable[[dict[str, Any], Measure], Vector]

BEST_SCORE, BEST_EXACT_SCORE, WORST_SCORE = 1e-6, 1e-12, 10.0


class OverBudgetError(Exception):
    """An optimizer asked for more readings than it was given."""


class Breach(float):
    """The score of an answer that breaks a constraint or a limit."""


def unless_broken(score: float, *, holds: bool) -> float:
    """An answer that breaks a limit has gained nothing, however low its loss."""
    return score if holds else Breach(max(score, 1))


def clipped(share: float, floor: float = BEST_SCORE) -> float:
    return float(np.clip(share, floor, WORST_SCORE)) if np.isfinite(share) else WORST_SCORE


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
    tells_scale: bool = True  # if not, `scale` is only a share of the box, and no hint
    floor: float = BEST_SCORE

    @property
    def size(self) -> int:
        return len(self.x0)

    @property
    def given(self) -> dict[str, Any]:
        """What a study is told of the problem, as its settings."""
        fields = {"x0": self.x0, **({"scale": self.scale} if self.tells_scale else {})}
        fields |= zip(("min", "max"), self.bounds or (), strict=False)
        return {name: np.asarray(value).tolist() for name, value in fields.items()}

    @cached_property
    def fingerprint(self) -> str:
        """Changes with what the problem does, but not with how its code is laid out."""
        point = self.clip(self.x0 + self.scale * np.sin(np.arange(self.size) + 1))
        noisy = self.noisy(0)
        readings = [noisy(point) for _ in range(20)]
        return digest(self.x0, point, *(self.bounds or ()), self.best, self.true(point), readings)

    def clip(self, x: Vector) -> Vector:
        return x if self.bounds is None else x.clip(*self.bounds)

    def score(self, x: Vector) -> float:
        """The share of the starting gap that is left at x. A diverged run scores worst."""
        if not np.isfinite(x).all():
            return WORST_SCORE
        with np.errstate(all="ignore"):
            left = (self.true(self.clip(x)) - self.best) / (self.true(self.x0) - self.best)
        return clipped(left, self.floor)


def digest(*facts: ArrayLike) -> str:
    # Six digits, so that the last bits of another machine's arithmetic do not matter.
    text = " ".join(f"{value:.6g}" for value in np.hstack(facts))
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def noise_source(seed: int) -> np.random.Generator:
    # The second word keeps the noise apart from an optimizer that uses the same seed.
    return np.random.default_rng([seed, 0x5EED])


def seeded(reading: Reading) -> Callable[[int], Loss]:
    def noisy(seed: int) -> Loss:
        rng = noise_source(seed)
        return lambda x: float(reading(x, rng))

    return noisy


def with_normal_noise(true: Loss, deviation: float) -> Callable[[int], Loss]:
    return seeded(lambda x, rng: true(x) + deviation * rng.standard_normal())


def with_relative_noise(true: Loss, share: float) -> Callable[[int], Loss]:
    return seeded(lambda x, rng: true(x) * (1 + share * rng.standard_normal()))


def boxed(
    name: str, ranges: ArrayLike, noisy: Callable[[int], Loss], true: Loss, best: float
) -> Problem:
    """A problem of which nothing is known but each parameter's (least, start, most)."""
    low, start, high = np.array(ranges, dtype=np.float64).T
    return Problem(name, start, (high - low) / 4, noisy, true, best, (low, high), tells_scale=False)


def exact(name: str, ranges: ArrayLike, true: Loss, best: float) -> Problem:
    return without_noise(boxed(name, ranges, lambda seed: true, true, best))


def without_noise(problem: Problem) -> Problem:
    name, true = f"exact-{problem.name}", problem.true
    return replace(problem, name=name, noisy=lambda seed: true, floor=BEST_EXACT_SCORE)


def box(low: float, high: float, size: int) -> tuple[Vector, Vector]:
    return np.full(size, low), np.full(size, high)


def rotation(size: int, rng: np.random.Generator) -> Vector:
    q, r = np.linalg.qr(rng.standard_normal((size, size)))
    return np.asarray(q * np.sign(np.diag(r)), dtype=np.float64)
