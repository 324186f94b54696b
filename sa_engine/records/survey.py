"""What a model says of several points at once, for the pictures that are drawn from it."""

from collections.abc import Callable
from typing import NamedTuple

from sa_engine.arrays import Array, Mask


class Survey(NamedTuple):
    """Of the true loss, one value a point."""

    mean: Array
    standard_error: Array
    apart: Array  # the standard error of its difference from the first point's
    allowed: Mask  # whether the point is expected to work, and to meet the limits
    barred: Mask  # whether it probably does not; near a limit, a point may be neither


Surveyor = Callable[[Array], Survey]  # takes points in the user's units
