"""Numbers as spreadsheets write them, under either decimal mark."""

import math
import re
import unicodedata
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234: a thousand, or one and a bit?
_OTHER = {".": ",", ",": "."}


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]", "^", cell))
    text = text.lower().strip().removeprefix("'").replace("−", "-").replace("–", "-")
    return text.replace("’", "'").replace("∞", "inf")


def _read(text: str, decimal: str) -> float | None:
    grouped = re.match(
        rf"[+-]?[1-9]\d{{0,2}}([ '{_OTHER[decimal]}])\d{{3}}(\1\d{{3}})*(?!\d)", text
    )
    if grouped:
        text = grouped[0].replace(grouped[1], "") + text[grouped.end() :]
    if _OTHER[decimal] in text:
        return None
    text = text.replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else None


def looks_like_number(cell: str) -> bool:
    return any(_read(_tidy(cell), decimal) is not None for decimal in ".,")


class NumberReader:
    """Reads a sheet's cells, settling the doubtful ones by how the clear ones are written."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        self._delimiter = delimiter
        self._marks = {
            decimal
            for text in map(_tidy, cells)
            for decimal, other in _OTHER.items()
            if _read(text, decimal) is not None and _read(text, other) is None
        }

    def __call__(self, cell: str) -> float:
        """Raises ValueError with the cause and the remedy."""
        text = _tidy(cell)
        if re.fullmatch(r"[+-]?inf(inity)?", text):
            return float(text)
        doubtful = _EITHER_WAY.fullmatch(text)
        for decimal in self._decimal_for(cell, doubtful[1]) if doubtful else ".,":
            if (number := _read(text, decimal)) is not None and math.isfinite(number):
                return number
        raise ValueError(f"{cell!r} is not a number. Write it plainly, such as 0.25 or 1e-3")

    def _decimal_for(self, cell: str, mark: str) -> str:
        if len(self._marks) == 1:
            return next(iter(self._marks))
        # Spreadsheets turn to semicolons where the comma is the decimal mark.
        if not self._marks and mark == ("," if self._delimiter == ";" else "."):
            return mark
        raise ValueError(
            f"{cell!r} could have a decimal mark or a thousands separator. "
            f"Write {cell.replace(mark, '')} or {cell}0"
        )
