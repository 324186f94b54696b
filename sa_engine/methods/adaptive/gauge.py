"""What the recent readings say about the loss at the working radius."""

import math
from typing import NamedTuple

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.ladder import Ladder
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
    """From ladders' residuals, which also see noise that repeats with the point or the seed."""

    repeats: Array = EMPTY
    inners: Array = EMPTY
    outers: Array = EMPTY
    reading: float = TINY  # the deviation of one reading
    odd: float = TINY  # and of a working pair's odd part

    def add(self, ladder: Ladder, length: int) -> "Noise":
        return _noise(
            push(self.repeats, (ladder.repeat,), length),
            push(self.inners, (ladder.inner,), length),
            push(self.outers, (ladder.outer,), length),
        )

    def shrunk(self, factor: float) -> "Noise":
        """What exceeds the repeats' noise came from the radius, and shrinks with it."""
        floor = spread(self.repeats.tolist())
        inners, outers = (w.clip(None, (w * factor).clip(floor)) for w in self[1:3])
        return _noise(self.repeats, inners, outers)

    def at_most(self, reading: float) -> "Noise":
        return _noise(*(window.clip(None, reading) for window in self[:3]))


def _noise(repeats: Array, inners: Array, outers: Array) -> Noise:
    reading = max(spread(inners.tolist()), spread(inners.tolist() + repeats.tolist()), TINY)
    # The working pair lies between the inner and the outer residual.
    growth = min(3.0, max(1.0, spread(outers.tolist()) / reading))
    return Noise(repeats, inners, outers, reading, reading * math.sqrt(growth / 2))


@stored("adaptive.curvature", format_1="Curvature")
class Curvature(NamedTuple):
    """The even parts, whose mean is tr(H)/2 in the frame's coordinates."""

    recent: Array = EMPTY
    mean: float = 0.0
    error: float = 0.0
    unevenness: float = 0.5  # their squared coefficient of variation: 0 for a round bowl, up to 2
    power: float = 1.0  # they grow as radius^(2·power)
    usual_unevenness: float = 0.0  # over a longer time

    def add(self, evens: list[float], noise: float) -> "Curvature":
        recent = push(self.recent, evens, 8 if self.mean > 2 * noise else 32)
        n = len(recent)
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
        return Curvature(recent, size, error, unevenness, self.power, usual)

    def with_power(self, near: float, far: float) -> "Curvature":
        """Learn from even parts at one and three times the radius."""
        if near * far <= 0:
            return self
        power = min(2.0, max(0.5, math.log(far / near, 9)))
        return self._replace(power=(self.power + power) / 2)

    def scaled(self, factor: float) -> "Curvature":
        # After a long extrapolation, new readings should soon outweigh the old.
        recent = self.recent if 0.5 < factor < 2 else self.recent[-3:]
        return self._replace(recent=recent * factor, mean=self.mean * factor)

    @property
    def detected(self) -> bool:
        return self.mean > 3 * self.error > 0
