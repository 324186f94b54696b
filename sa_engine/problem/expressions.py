"""Constraint text, such as `2*low <= high`, parsed into linear terms. Nothing is evaluated."""

import difflib
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import NoReturn

import numpy as np

from sa_engine.errors import SettingsError
from sa_engine.problem import fields

Terms = dict[int, float]  # coefficients by row
_CONSTANT = -1  # the row of a term that has no parameter
_DEEPEST = 20
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WORD = re.compile(r"\w+(\[\d+\])?")
_SYMBOL = re.compile(r"\*\*|[<>=!]=|\S")
_SPELLINGS = {"≤": "<=", "≥": ">=", "=": "==", "\N{MINUS SIGN}": "-", "·": "*", "×": "*"}
_COMPARISONS = ("<=", ">=", "==")
_NOT_LINEAR = (
    "is not linear. Have the worker report that quantity as a metric, and bound it with `limits`"
)
WITH_SWITCHES = (
    "give each amount a bool, as in `a <= 10*use_a` and `use_a + use_b + use_c <= 2` "
    '(see "At most two of four" in docs/spaces.md)'
)


class Parser:
    """A token is a number (float), a parameter's row (int), or anything else (str)."""

    def __init__(self, rows: Mapping[str, int]) -> None:
        self._rows = rows
        # A name may hold spaces or signs, so the longest one that fits is taken.
        self._lengths = sorted({len(name) for name in rows}, reverse=True)
        self._field = self._text = ""
        self._tokens: list[float | int | str] = []

    def parse(self, field: str, text: str) -> list[tuple[Terms, float, float]]:
        """Terms, low and high, for each comparison of a chain such as `0 <= a <= b`."""
        self._field, self._text = field, text
        self._tokens = ["", *reversed(self._scan(text))]
        sides, signs = [self._sum(0)], []
        while self._tokens[-1] in _COMPARISONS:
            signs.append(self._tokens.pop())
            sides.append(self._sum(0))
        if self._tokens[-1] != "" or not signs:
            self._unexpected(self._tokens[-1])
        found = []
        for sign, (left, right) in zip(signs, pairwise(sides), strict=True):
            terms = _added(dict(left), right, -1.0)
            bound = 0.0 - terms.pop(_CONSTANT, 0.0)
            found.append(
                (terms, -np.inf if sign == "<=" else bound, np.inf if sign == ">=" else bound)
            )
        return found

    def _scan(self, text: str) -> list[float | int | str]:
        tokens: list[float | int | str] = []
        at = 0
        while at < len(text):
            if text[at].isspace():
                at += 1
                continue
            name, number = self._name_at(text, at), _NUMBER.match(text, at)
            if number and len(number[0]) >= len(name):
                tokens.append(float(number[0]))
                at = number.end()
            elif name:
                tokens.append(self._rows[name])
                at += len(name)
            elif other := _WORD.match(text, at) or _SYMBOL.match(text, at):
                tokens.append(_SPELLINGS.get(other[0], other[0]))
                at = other.end()
        return tokens

    def _name_at(self, text: str, at: int) -> str:
        for length in self._lengths:
            name = text[at : at + length]
            cuts_a_word = re.fullmatch(r"\w\w", text[at + len(name) - 1 : at + len(name) + 1])
            if name in self._rows and not cuts_a_word:
                return name
        return ""

    def _sum(self, depth: int) -> Terms:
        total = self._product(depth)
        while self._tokens[-1] in ("+", "-"):
            sign = 1.0 if self._tokens.pop() == "+" else -1.0
            total = _added(total, self._product(depth), sign)
        return total

    def _product(self, depth: int) -> Terms:
        left = self._factor(depth)
        while True:
            after = self._tokens[-1]
            implied = _is_constant(left) and (isinstance(after, int) or after == "(")  # 2a
            if not implied and after not in ("*", "/"):
                return left
            if not implied:
                self._tokens.pop()
            right = self._factor(depth)
            if after != "/" and _is_constant(left):
                left, right = right, left
            if not _is_constant(right):
                self._refuse(_NOT_LINEAR)
            by = right[_CONSTANT]
            if after == "/" and not by:
                self._refuse("divides by zero")
            left = {row: c / by if after == "/" else c * by for row, c in left.items()}

    def _factor(self, depth: int) -> Terms:
        if depth > _DEEPEST:
            self._refuse("is nested too deeply. Multiply out its brackets")
        token = self._tokens[-1]
        if token == "":
            self._unexpected(token)
        self._tokens.pop()
        if not isinstance(token, str):
            return {token: 1.0} if isinstance(token, int) else {_CONSTANT: token}
        if token in ("+", "-"):
            return _added({}, self._factor(depth + 1), 1.0 if token == "+" else -1.0)
        if token == "sum" and self._tokens[-3::2] == [")", "("]:  # of x, or of a named array
            start = f"{self._tokens[-2]}["
            if rows := [row for name, row in self._rows.items() if name.startswith(start)]:
                del self._tokens[-3:]
                return dict.fromkeys(rows, 1.0)
        if token != "(":
            self._unexpected(token)
        inner = self._sum(depth + 1)
        if self._tokens[-1] in ("<", ">", "!=", *_COMPARISONS) and ")" in self._tokens:
            self._refuse(f"has a comparison in brackets. To count what is in use, {WITH_SWITCHES}")
        if self._tokens[-1] != ")":
            self._unexpected(self._tokens[-1])
        self._tokens.pop()
        return inner

    def _unexpected(self, token: float | int | str) -> NoReturn:
        if token == "":
            self._refuse("is not a whole comparison. Write it like `a + 2*b <= 1`")
        if not isinstance(token, str):
            self._refuse("lacks a sign between two terms. Write it like `a + 2*b <= 1`")
        if token in ("<", ">"):
            self._refuse(f"is strict. Use {token}=, with a margin if the sides must differ")
        if token in ("^", "**", "!=", "%", "|", "²") or (
            _WORD.match(token) and self._tokens[-1] == "(" and token != "sum"
        ):
            self._refuse(_NOT_LINEAR)
        if _WORD.match(token):
            nearest = difflib.get_close_matches(token[:60], self._rows, n=1, cutoff=0)[0]
            self._refuse(f"names {fields.shown(token)}, not a parameter. Did you mean `{nearest}`?")
        self._refuse(f"has a stray {fields.shown(token)}. Write one comparison, like `a + b <= 1`")

    def _refuse(self, problem: str) -> NoReturn:
        end = "" if problem.endswith("?") else "."
        raise SettingsError(self._field, f"({fields.shown(self._text)}) {problem}{end}")


def _is_constant(terms: Terms) -> bool:
    return len(terms) == 1 and _CONSTANT in terms


def _added(total: Terms, terms: Terms, sign: float) -> Terms:
    for row, coefficient in terms.items():
        total[row] = total.get(row, 0.0) + sign * coefficient
    return total
