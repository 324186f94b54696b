"""What the recent readings say about the loss, as pairs of the trust region's size see it."""

import math
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array, dot
from sa_engine.methods.adaptive.region import Frame
from sa_engine.methods.adaptive.statistics import EMPTY, TINY, Spread, push, winsorised
from sa_engine.records.names import stored

_MOST_CONDITION = 1e9  # beyond it, offsets along the narrowest direction drown in rounding


@stored("adaptive.curvature")
class Curvature(NamedTuple):
    """The even parts, whose mean is tr(H)/2 in the frame's coordinates."""

    recent: Array = EMPTY
    mean: float = 0.0
    error: float = 0.0
    unevenness: float = 0.5  # their squared coefficient of variation: 0 for a round bowl, up to 2

    def add(self, evens: list[float], noise: float) -> "Curvature":
        recent = push(self.recent, evens, 8 if self.mean > 2 * noise else 32)
        n = len(recent)
        values = winsorised(recent.tolist(), 6) if n > 2 else recent.tolist()
        mean, error = sum(values) / n, 0.7 * noise / math.sqrt(n)
        scatter = sum((value - mean) ** 2 for value in values)
        excess = max(0, scatter / max(1, n - 1) - noise**2) + 0.3 * noise**2 / n
        unevenness = min(2.0, excess / (mean**2 + 4 * error**2))
        return Curvature(recent, abs(mean), error, 0.7 * self.unevenness + 0.3 * unevenness)

    def scaled(self, factor: float) -> "Curvature":
        return self._replace(recent=self.recent * factor, mean=self.mean * factor)

    def tilt(self, v: Array, shift: Array) -> float:
        """What the odd part along v gains by a shift of its centre, on a round bowl."""
        return 2 * self.least * dot(v, shift) / len(v)

    @property
    def least(self) -> float:
        return max(0.0, self.mean - self.error)

    @property
    def detected(self) -> bool:
        return self.mean > 3 * self.error > 0

    @property
    def certain(self) -> bool:
        """Stricter, since users are told of it."""
        return self.detected and float(np.median(self.recent)) > 4 * self.error


@stored("adaptive.local")
class Local(NamedTuple):
    frame: Frame
    slope: Spread = Spread()  # of the odd parts: gradient and noise together
    noise: Spread = Spread()  # of one reading
    curvature: Curvature = Curvature()
    hidden: Spread = Spread()  # the odd part's noise that a shared seed hides, at a radius of one

    @property
    def calibrated(self) -> bool:
        return len(self.curvature.recent) > 0

    @property
    def odd_noise(self) -> float:
        hidden = min(1.3 * self.hidden.size * self.frame.radius, self.slope.size)
        return math.hypot(0.8 * self.noise.size, hidden)

    @property
    def noise_share(self) -> float:
        """Of the odd parts' mean square."""
        return min(1.0, self.odd_noise / self.slope.size) ** 2

    def resized(self, factor: float) -> "Local":
        """Change the radius, and predict what will be read there."""
        frame, slope, noise, curvature, hidden = self
        share = min(1.0, 0.8 * noise.size / slope.size) ** 2
        slope = slope.scaled(math.sqrt(share + (1 - share) * factor**2))
        frame = frame._replace(radius=frame.radius * factor)
        return Local(frame, slope, noise, curvature.scaled(factor**2), hidden)

    def reshaped(
        self, curvatures: Array, basis: Array | None, ignored: float, widest: Array | float
    ) -> tuple["Local", float]:
        """Stretched until these agree, to a log ratio that is `ignored`; and the speed-up.

        They are along the rows of `basis`, or along the frame's own axes.
        """
        logs = np.log(curvatures / max(np.median(curvatures), curvatures.mean() / 400))
        factors = np.minimum(np.exp((logs.clip(-ignored, ignored) - logs) / 2), widest)
        (radius, stretch, rotation), volume = self.frame, math.exp(np.log(factors).mean())
        if basis is None and rotation is None:
            stretch = stretch * factors / volume
        elif (factors != 1).any():
            basis = np.eye(len(stretch)) if basis is None else basis
            turn = (basis.T * factors / volume) @ basis
            rotation = turn if rotation is None else rotation @ turn
            if np.linalg.cond(rotation) > _MOST_CONDITION:
                return self, 1.0
        change = float(curvatures @ factors**2 / curvatures.sum())
        slope = self.slope.scaled(min(1.0, math.sqrt(change)))
        frame, curvature = Frame(radius * volume, stretch, rotation), self.curvature.scaled(change)
        return Local(frame, slope, self.noise, curvature, self.hidden), volume**2 / change

    def may_hide_noise(self, *, often: bool) -> bool:
        gaps, unexplained = self.hidden.recent, self.slope.size > 1.6 * self.noise.size
        return bool(
            (len(gaps) and gaps[-2:].max() > TINY) or (unexplained and (often or len(gaps) < 2))
        )

    def scatter(self, pairs: int) -> float:
        """The squared length, in offsets, by which noise alone moves θ's average in such a run."""
        # Until a replicate is back, a shared seed may hide any of it.
        noise = min(self.odd_noise, self.slope.size) if len(self.hidden.recent) else self.slope.size
        step = min(noise / (self.curvature.least + TINY), 1e100)
        return step**2 * min(pairs / 4, len(self.frame.stretch) ** 2 / (2 * pairs))
