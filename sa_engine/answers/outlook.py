"""Whether more measurements are likely to pay, in one sentence."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from sa_engine.answers.slices import SMALL_SHARE, Slice

Verdict = Literal["likely", "unlikely", "unknown"]


class Gain(NamedTuple):
    """How much the loss has fallen."""

    mean: float
    standard_error: float

    @property
    def is_clear(self) -> bool:
        return self.mean > 2 * self.standard_error


class Outlook(NamedTuple):
    verdict: Verdict
    text: str


FOLLOWING = Outlook(
    "likely", "More measurements pay for as long as the best point moves: this study follows it."
)
CORNERED = Outlook(
    "likely", "More measurements are needed, or looser limits: no point is known to meet them."
)
UNTRIED = Outlook("likely", "More measurements are likely to pay: some choices are still untried.")
USED_UP = Outlook("unlikely", "More measurements would add nothing: every point has been tried.")
FILLING_IN = Outlook(
    "unknown",
    "More measurements narrow the errors, and may find better points. How much is left to gain is "
    "not estimated.",
)


def in_context(found: Outlook) -> Outlook:
    return found._replace(text=f"In this context, {found.text[0].lower()}{found.text[1:]}")


def room_left(slices: Sequence[Slice]) -> float:
    """The improvement to expect from moving each parameter to its most promising place."""
    total = 0.0
    for each in slices:
        usable = each.allowed & (each.apart > 0)
        gain, doubt = -each.worse[usable], each.apart[usable]
        z = np.clip(gain / doubt, -30, 30)
        chance = np.array([math.erfc(-value / math.sqrt(2)) / 2 for value in z.tolist()])
        expected = gain * chance + doubt * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        total += float(expected.max(initial=0))
    return total


def outlook(whole: Gain | None, lately: Gain | None, left: float | None, unit: str = "") -> Outlook:
    """From the gain of the whole run and of its second half, and the room that a model sees."""
    if left == math.inf:
        return UNTRIED
    if whole is None:
        return Outlook(
            "unknown",
            "Whether more measurements will pay is not known, for want of an estimate of the "
            "objective.",
        )
    if not whole.is_clear:
        return Outlook(
            "unknown",
            "It is too early to say whether more measurements will pay: no point is clearly "
            "better than the start.",
        )
    worth, so_far = SMALL_SHARE * whole.mean, f"{_rounded(whole.mean)}{unit} gained so far"
    if left is not None:
        amount = f"about {_rounded(left)}{unit}" if left > worth else "little"
        return _said(left > worth, f"the model sees {amount} left to gain, beside the {so_far}")
    if lately is None:
        return Outlook("unknown", "It is too early to say whether more measurements will pay.")
    if lately.is_clear:
        brought = f"the second half of the run brought {_rounded(lately.mean)} of the {so_far}"
        return _said(lately.mean > worth, brought)
    if lately.mean + 2 * lately.standard_error <= worth:
        return _said(False, f"the second half of the run added little to the {so_far}")
    return Outlook(
        "unknown",
        "Whether more measurements will pay is unclear: any gain in the second half of the run "
        "is lost in the noise.",
    )


def _said(pays: bool, because: str) -> Outlook:
    if pays:
        return Outlook("likely", f"More measurements are likely to pay: {because}.")
    return Outlook("unlikely", f"More measurements are unlikely to add much: {because}.")


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"
