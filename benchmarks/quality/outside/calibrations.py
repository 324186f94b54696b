"""Problems that give their residuals. A score is of their true sum of squares, without noise."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..problems.problem import Loss, Vector, noise_source
from . import fits
from .sized import Sized

Simulate = Callable[[Vector, np.random.Generator], Vector]


@dataclass(frozen=True, eq=False)
class Calibration(Sized):
    simulate: Simulate | None = None  # one run's residuals
    affects: list[list[int]] | None = None

    def residuals(self, seed: int) -> Callable[[Vector], Vector]:
        simulate, rng = self.simulate, noise_source(seed)
        assert simulate is not None
        return lambda x: simulate(x, rng)


def calibration(
    name: str, ranges: Any, simulate: Simulate, true: Loss, best: float, **more: Any
) -> Calibration:
    """`ranges` holds each parameter's (least, start, most)."""
    low, start, high = np.array(ranges, dtype=float).T

    def noisy(seed: int) -> Loss:
        rng = noise_source(seed)
        return lambda x: float(np.sum(simulate(x, rng) ** 2))

    box = start, (high - low) / 4, noisy, true, best, (low, high)
    return Calibration(name, *box, tells_scale=False, simulate=simulate, **more)


def more_and_wild(set_name: str) -> list[Calibration]:
    """The boxes of `fits`, with noise of 1% on each residual."""
    return [_with_residuals(name, entry) for name, entry in fits.entries(set_name).items()]


def _with_residuals(name: str, entry: dict[str, Any]) -> Calibration:
    plain = fits.problem(name, entry, fits.NOISE)
    assert plain.bounds is not None

    def simulate(x: Vector, rng: np.random.Generator) -> Vector:
        with np.errstate(all="ignore"):
            exact = np.nan_to_num(entry["fun"](x), nan=1e40).clip(-1e40, 1e40)
        return np.asarray(exact * (1 + fits.NOISE * rng.standard_normal(len(exact))))

    ranges = np.transpose((plain.bounds[0], plain.x0, plain.bounds[1]))
    return calibration(plain.name, ranges, simulate, plain.true, plain.best, mark=plain.fingerprint)
