"""The best trade-offs between the objectives, as a model estimates them."""

from typing import NamedTuple

from sa_engine.arrays import Array
from sa_engine.records.names import stored


@stored("front")
class Front(NamedTuple):
    """A row for each trade-off. The columns are the objectives, then the limited metrics."""

    points: Array  # in search coordinates
    means: Array  # in the readings' own units, and NaN where the readings cannot tell
    errors: Array
