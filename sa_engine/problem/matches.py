"""A match's games, as the difference between its two points."""

import math
from typing import NamedTuple

from sa_engine.problem.settings import Settings


class Match(NamedTuple):
    """For the first point."""

    wins: int
    losses: int
    draws: int


def as_difference(match: Match, settings: Settings) -> tuple[float, float]:
    """The difference and its standard error. The winner is the better point in either direction."""
    wins, losses, _ = match
    games = sum(match)
    lead = wins - losses if settings.direction == "maximize" else losses - wins
    # One game of each kind is added, or a short, one-sided match would claim to be exact.
    variance = (wins + losses + 2) / (games + 3) - (lead / (games + 3)) ** 2
    if settings.gains is not None:  # as in fishtest: twice the games take twice the step
        return lead, math.sqrt(variance * games)
    return lead / games, math.sqrt(variance / games)
