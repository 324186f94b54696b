"""Timing by turns, so that whatever else the machine does falls on every contender alike."""

import math
import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

Contender = Callable[[], int]
"""Does a stretch of work, and returns how many units it did."""


class Row(NamedTuple):
    """One line of the published table."""

    case: str
    measured: str
    ratio: str


class Rates(NamedTuple):
    """Units a second, one figure a round."""

    rounds: list[float]

    @property
    def median(self) -> float:
        return statistics.median(self.rounds)

    def over(self, other: "Rates", factor: float = 1) -> "Rates":
        """The ratio to another contender, round by round."""
        return Rates([factor * a / b for a, b in zip(self.rounds, other.rounds, strict=True)])

    def show(self, form: str, unit: str = "×") -> str:
        low, high = min(self.rounds), max(self.rounds)
        return f"{self.median:{form}}{unit} ({low:{form}}–{high:{form}})"


def race(rounds: int, *contenders: Contender, seconds: float = math.inf) -> list[Rates]:
    """Run each contender once a round, after one round that warms them up and is not counted.

    Once three rounds have counted, no more are begun after `seconds`.
    """
    deadline = time.monotonic() + seconds
    rates = [Rates([]) for _ in contenders]
    for number in range(rounds + 1):
        if number > 3 and time.monotonic() > deadline:
            break
        turns = list(zip(contenders, rates, strict=True))
        for contender, rate in reversed(turns) if number % 2 else turns:
            started = time.perf_counter()
            units = contender()
            if number:
                rate.rounds.append(units / (time.perf_counter() - started))
    return rates
