"""What the recent readings say about the loss at the working radius."""

import math
from typing import NamedTuple

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.region import Frame
from sa_engine.methods.adaptive.robust import EMPTY, TINY, push, spread, winsorised
from sa_engine.records.names import stored


@stored("adaptive.slope", format_1="Slope")
class Slope(NamedTuple):
    """The size of the odd parts: gradient and noise together."""

    recent: Array = EMPTY
    size: float = 0.0

    def add(self, odd: float, length: int) -> "Slope":
        recent = push(self.recent, (abs(odd),), length)
        return Slope(recent, spread(recent.tolist()))

    def scaled(self, factor: float) -> "Slope":
        return Slope(self.recent * factor, self.size * factor)


@stored("adaptive.noise", format_1="Noise")
class Noise(NamedTuple):
    """From calibrations' residuals, which also see noise that repeats with the point."""

    repeats: Array = EMPTY
    inners: Array = EMPTY
    outers: Array = EMPTY
    reading: float = TINY  # the deviation of one reading
    odd: float = TINY  # and of a working pair's odd part

    @property
    def repeat(self) -> float:
        """The deviation of one point's readings within a trial."""
        return spread(self.repeats.tolist())

    def add(self, residuals: tuple[float, float, float], length: int) -> "Noise":
        return _noise(
            *(push(w, (new,), length) for w, new in zip(self[:3], residuals, strict=True))
        )

    def shrunk(self, factor: float) -> "Noise":
        """What exceeds the repeats' noise came from the radius, and shrinks with it."""
        inners, outers = (w.clip(None, (w * factor).clip(self.repeat)) for w in self[1:3])
        return _noise(self.repeats, inners, outers)

    def at_most(self, reading: float) -> "Noise":
        return _noise(*(window.clip(None, reading) for window in self[:3]))


def _noise(repeats: Array, inners: Array, outers: Array) -> Noise:
    reading = max(spread(inners.tolist()), spread(inners.tolist() + repeats.tolist()), TINY)
    # The working pair lies between the inner and the outer residual.
    growth = min(3.0, max(1.0, spread(outers.tolist()) / reading))
    return Noise(repeats, inners, outers, reading, reading * math.sqrt(growth / 2))


@stored("adaptive.curvature")
class Curvature(NamedTuple):
    """The even parts, whose mean is tr(H)/2 in the frame's coordinates."""

    recent: Array = EMPTY
    mean: float = 0.0
    error: float = 0.0
    unevenness: float = 0.5  # their squared coefficient of variation: 0 for a round bowl, up to 2
    usual_unevenness: float = 0.0  # over a longer time
    fullnesses: Array = EMPTY  # of the offsets that they were measured with
    fullness: float = 1.0  # and their mean

    def add(self, evens: list[float], noise: float, fullness: float) -> "Curvature":
        recent = push(self.recent, evens, 8 if self.mean > 2 * noise else 32)
        n = len(recent)
        each = push(self.fullnesses, [fullness] * len(evens), n)
        values = winsorised(recent.tolist(), 6) if n > 2 else recent.tolist()
        mean, error = sum(values) / n, 0.7 * noise / math.sqrt(n)
        scatter = sum((value - mean) ** 2 for value in values)
        # At a saddle the mean is zero, and yet the loss curves.
        size = max(abs(mean), math.sqrt(max(0, mean**2 + scatter / n - 1.3 * noise**2)) / 2)
        unevenness = self.unevenness
        if n > 1:
            excess = max(0, scatter / (n - 1) - noise**2) + 0.3 * noise**2 / n
            unevenness = min(2.0, excess / (size**2 + 4 * error**2) * n / (n - 1))
        usual = self.usual_unevenness + 0.1 * (unevenness - self.usual_unevenness)
        return Curvature(recent, size, error, unevenness, usual, each, float(each.mean()))

    def scaled(self, factor: float) -> "Curvature":
        # After a long extrapolation, new readings should soon outweigh the old.
        recent = self.recent if 0.5 < factor < 2 else self.recent[-3:]
        return self._replace(recent=recent * factor, mean=self.mean * factor)

    @property
    def detected(self) -> bool:
        return self.mean > 3 * self.error > 0


@stored("adaptive.local")
class Local(NamedTuple):
    """The trust region, and the loss as pairs of its size see it. Every probe adds to this."""

    frame: Frame
    slope: Slope = Slope()
    noise: Noise = Noise()
    curvature: Curvature = Curvature()
    hidden: float = 0.0  # the odd part's noise that a shared seed hides, at a radius of one

    @property
    def calibrated(self) -> bool:
        return len(self.curvature.recent) > 0

    @property
    def odd_noise(self) -> float:
        return math.hypot(self.noise.odd, min(self.hidden * self.frame.radius, self.slope.size))

    @property
    def noise_share(self) -> float:
        """Of the odd parts' mean square."""
        return min(1.0, self.odd_noise / (self.slope.size + TINY)) ** 2

    def resized(self, factor: float) -> "Local":
        """Change the radius, and predict what will be read there."""
        frame, slope, noise, curvature, hidden = self
        quieter = noise.shrunk(factor**2) if factor < 1 else noise
        size = math.hypot(signal(slope.size, noise.odd) * factor, min(slope.size, quieter.odd))
        frame = frame._replace(radius=frame.radius * factor)
        slope = slope.scaled(size / (slope.size + TINY))
        return Local(frame, slope, quieter, curvature.scaled(factor**2), hidden)

    def scatter(self, pairs: int) -> float:
        """The squared length, in offsets, by which an average over so many pairs misses."""
        curvature = max(0.0, self.curvature.mean - self.curvature.error) + TINY
        miss = min(len(self.frame.stretch) * self.slope.size / curvature, 1e100)
        return miss**2 / (2 * max(pairs, 1))


def signal(total: float, noise: float) -> float:
    return math.sqrt(max(0.0, total**2 - noise**2))
