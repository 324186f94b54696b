"""The answer: the anchor, until the readings show a better point.

That is a measured point, or θ where the surrogate has earned trust and little is at stake.
"""

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.geometry import settable
from sa_engine.methods.model.objectives import Utility

_ANCHOR, _THETA, _FAVOURITE = range(3)
_LEAST_GAIN = 1e-9  # spreads; less is rounding
_NEIGHBOURS = 4
_ALIKE = 1.01  # shortfalls, where no point meets the limits


class Recommender:
    """The `favourite` is being confirmed. It is not left for a trifle, nor if it meets `goal`.

    A θ that is `averaged` is known better than the surrogate could pick among measured points.
    """

    def __init__(
        self,
        utility: Utility,
        anchor: Array,
        theta: Array,
        favourite: Array | None,
        goal: float = -np.inf,
        *,
        averaged: bool = False,
    ) -> None:
        self._utility, self._config = utility, utility.loss.output.config
        space, self._loyal = utility.loss.space, favourite is not None
        points = np.vstack((anchor, theta, theta if favourite is None else favourite))
        self._trusts_theta = averaged or not self._config.confirms
        if not self._trusts_theta:
            points = np.vstack((points, utility.ranked[0]))
        self._points = settable(space, points)
        self._found = found = utility.evidence.at(self._points)
        self._gains, self._errors = found.mean[_ANCHOR] - found.mean, found.std_against(_ANCHOR)
        self._shortfalls = utility.shortfalls(self._points, _ANCHOR)
        self._suffices = False
        if self._loyal and goal > -np.inf and not self._shortfalls[_FAVOURITE]:
            mean, error = utility.evidence.estimate(self._points[_FAVOURITE])
            self._suffices = mean + self._config.evidence * error <= goal

    def answer(self) -> Array:
        if self._suffices:
            return np.asarray(self._points[_FAVOURITE])
        measured = self._found.counts > 0
        measured[_ANCHOR] = True
        best = self._best(measured)
        if self._trusts_theta or self._may_trust_theta(best):
            measured[_THETA] = True
            best = self._best(measured)
        return np.asarray(self._points[best])

    def to_confirm(self) -> Array | None:
        """What would be the answer if it read as expected, unless a reading can add nothing."""
        admitted = self._found.counts > 0
        admitted[_ANCHOR] = True
        for row in (_THETA, _FAVOURITE):
            admitted[row] |= not self._utility.is_beside_failure(self._points[row])
        best: Array = self._points[self._best(admitted)]
        known = self._utility.loss.exact and self._utility.evidence.has_repeated_at(best)
        return None if known else best

    def lead(self) -> float:
        """Of θ over the anchor, in standard errors; 0 until the anchor has a sound reading."""
        if not self._utility.evidence.is_sound_at(self._points[_ANCHOR]):
            return 0.0
        error = np.hypot(self._errors[_THETA], np.sqrt(self._found.own_variance[_ANCHOR]))
        return float(self._gains[_THETA] / (error + 1e-100))

    def _best(self, admitted: Mask) -> int:
        allowed = least_short(self._shortfalls, admitted)
        if allowed[_ANCHOR]:
            allowed[1:] &= (self._gains - self._config.evidence * self._errors > _LEAST_GAIN)[1:]
        gains = self._gains
        if self._loyal and allowed[_FAVOURITE]:
            gains = gains - self._config.loyalty * self._found.std_against(_FAVOURITE)
        return int(np.where(allowed, gains, -np.inf).argmax())

    def _may_trust_theta(self, best: int) -> bool:
        """In place of the `best` measured point. An answer that is being confirmed is measured."""
        utility, found, config = self._utility, self._found, self._config
        usable = (found.counts > 0) & (self._shortfalls <= _ALIKE * self._shortfalls[_THETA])
        if usable.any() and (self._loyal or utility.is_beside_failure(self._points[_THETA])):
            return False
        anchor, theta, least = *found.mean[[_ANCHOR, _THETA]], utility.loss.least
        risk = theta + 2 * found.std_against(best)[_THETA] - found.mean[best]
        safe = risk <= config.unmeasured_risk * self._gains[best]
        point, measured = self._points[_THETA], utility.loss.data.points
        error = utility.evidence.error_around(point, _NEIGHBOURS)
        # To promise much more than any reading shows, it must be among readings that it foretells.
        modest = least - theta <= config.unmeasured_risk * max(anchor - least, 0)
        among = ((measured.min(axis=0) <= point) & (point <= measured.max(axis=0))).all()
        proven = among and error <= config.unmeasured_risk * (anchor - theta)
        return bool((safe and np.isfinite(error) and (modest or proven)) or not usable.any())


def least_short(shortfalls: Array, admitted: Mask) -> Mask:
    """Those that meet the limits, or else that miss them the least."""
    return np.asarray(admitted & (shortfalls <= _ALIKE * shortfalls[admitted].min()))
