"""The regular expressions of --pattern and --metric, and those for a match's score."""

import re

from client._errors import InputError

SCORE = ("wins", "losses", "draws")
RUNNERS_SCORES = (
    re.compile(r"^Score of .+ vs .+: (\d+) - (\d+) - (\d+)", re.M),  # cutechess-cli, c-chess-cli
    re.compile(r"^Games: \d+, Wins: (\d+), Losses: (\d+), Draws: (\d+)", re.M),  # fastchess
)
_BRACKETS = re.compile(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|(\((?:\?P<|(?!\?)))|(\()|(\))", re.S)


class Pattern:
    """`groups` are those that hold the number, or the wins, the losses and perhaps the draws."""

    def __init__(self, option: str, text: str, *, may_be_score: bool = False) -> None:
        try:
            self._regex = re.compile(text, re.MULTILINE)
        except re.error as error:
            raise InputError(f"{option} is not a regular expression: {error}.") from None
        self.groups = _outermost_groups(text) or [0]
        named = {name[0].lower(): number for name, number in self._regex.groupindex.items()}
        if len(self.groups) == 1:
            return
        if may_be_score and {"w", "l"} <= named.keys():
            score = [named[name[0]] for name in SCORE if name[0] in named]
            if set(self.groups) <= set(score):
                self.groups = score
                return
        elif may_be_score and len(self.groups) == len(SCORE) and not named:
            return
        raise InputError(
            f"{option} has {len(self.groups)} groups. Keep one around the number, and write the "
            "others as (?:…). A match, with --feedback difference, may have three: the wins, "
            "losses and draws, in that order or named as in (?P<wins>\\d+)."
        )

    def last(self, text: str) -> list[str] | None:
        matches = list(self._regex.finditer(text))
        return [matches[-1][group] or "" for group in self.groups] if matches else None


def _outermost_groups(text: str) -> list[int]:
    """A group within another, as in (\\d+(\\.\\d+)?), is only a part of that one's number."""
    outermost, number = [], 0
    open_captures: list[bool] = []
    for capturing, other, closing in _BRACKETS.findall(text):
        if capturing:
            number += 1
            if not any(open_captures):
                outermost.append(number)
        if capturing or other:
            open_captures.append(bool(capturing))
        elif closing and open_captures:
            open_captures.pop()
    return outermost
