"""Numbers as people and spreadsheets write them: under either decimal mark, or as 4.7k."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234: a thousand, or one and a bit?
_OTHER = {".": ",", ",": "."}
_POWERS = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "k": 3, "meg": 6, "G": 9}
_PREFIXED = re.compile(  # 4.7k, 4k7, 10nF
    r"([+-]?[\d.,]*\d)( ?)((?i:meg)|[pnuμmkKMG])(\d*)(F|H|Hz|Ω|(?i:ohms?))?", re.ASCII
)


class StoredNumber(str):
    """A number that a workbook holds as one, so that its point is a decimal point."""


class StoredPercentage(StoredNumber):
    """One that it shows a hundred times as large."""


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]", "^", cell))
    text = text.lower().strip().removeprefix("'").replace("−", "-").replace("–", "-")
    text = re.sub(r"(?<=[\d.])d(?=[+-]?\d+$)", "e", text)  # Fortran's exponent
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
    text = _tidy(cell)
    return any(_read(text, decimal) is not None for decimal in ".,") or bool(_prefixed(cell))


def _prefixed(cell: str) -> re.Match[str] | None:
    found = _PREFIXED.fullmatch(unicodedata.normalize("NFKC", cell).replace("−", "-").strip())
    # Set apart and alone, the letter is more likely a unit: 5 m.
    return None if found and found[2] and not found[5] else found


def simplest(number: float) -> float:
    """4.0 as 4."""
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def written(number: object) -> str:
    """As text that no locale takes for thousands: 189.7870, and never 189.787."""
    return f"{number}0" if _EITHER_WAY.fullmatch(str(number)) else str(number)


def either_way(cell: str) -> tuple[str, float, float] | None:
    """For a cell such as 1,234: its mark, and its value if that is a decimal mark and if not."""
    found = None if isinstance(cell, StoredNumber) else _EITHER_WAY.fullmatch(text := _tidy(cell))
    if not found:
        return None
    return found[1], float(text.replace(",", ".")), float(text.replace(found[1], ""))


def marks_in(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells leave no doubt of."""
    return {
        decimal
        for text in {_tidy(cell) for cell in cells if not isinstance(cell, StoredNumber)}
        for decimal, other in _OTHER.items()
        if _read(text, decimal) is not None and _read(text, other) is None
    }


class NumberReader:
    """Reads a sheet's cells, settling the doubtful ones by how the clear ones are written."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        self._delimiter = delimiter
        self.notes: list[str] = []
        self._marks = marks_in(cells)

    def __call__(self, cell: str) -> float:
        """Raises ValueError with the cause and the remedy."""
        if isinstance(cell, StoredNumber):
            return float(cell)
        if found := _prefixed(cell):
            return self._scaled(cell, found)
        text = _tidy(cell)
        if re.fullmatch(r"[+-]?inf(inity)?", text):
            return float(text)
        doubtful = _EITHER_WAY.fullmatch(text)
        for decimal in self._decimal_for(cell, doubtful[1]) if doubtful else ".,":
            if (number := _read(text, decimal)) is not None and math.isfinite(number):
                return number
        if cell.endswith("%") and looks_like_number(cell[:-1]):
            raise ValueError(
                f"{cell!r} is not a number: it may be a percentage or a fraction. Drop the %"
            )
        if cell.startswith("="):
            raise ValueError(f"{cell!r} is a formula with no value. Save it from a spreadsheet")
        raise ValueError(f"{cell!r} is not a number. Write it plainly, such as 0.25 or 1e-3")

    def _scaled(self, cell: str, found: re.Match[str]) -> float:
        digits, _, prefix, decimals, unit = found.groups()
        if prefix in ("M", "K") and not (unit or decimals):
            meanings = "mega, or milli to SPICE" if prefix == "M" else "kilo, or kelvin"
            one, other = ("Meg", "m") if prefix == "M" else ("k", "")
            raise ValueError(
                f"{cell!r} could mean {meanings}. Write {digits}{one} or {digits}{other}"
            )
        power = _POWERS[{"M": "meg", "G": "G"}.get(prefix, prefix.lower())]
        mantissa = self(StoredNumber(f"{digits}.{decimals}") if decimals else digits)
        number = float(Decimal(repr(mantissa)).scaleb(power))
        self.notes = self.notes or [f"reading {cell!r} as {number:g}."]
        return number

    def _decimal_for(self, cell: str, mark: str) -> str:
        if len(self._marks) == 1:
            return next(iter(self._marks))
        # Spreadsheets turn to semicolons where the comma is the decimal mark.
        if not self._marks and mark == ("," if self._delimiter == ";" else "."):
            return mark
        raise unclear(cell, mark)


def unclear(cell: str, mark: str) -> ValueError:
    return ValueError(
        f"{cell!r} could be {cell.replace(mark, '')} or {cell.replace(mark, '.')}, with a "
        f"decimal mark or a thousands separator. Write {cell.replace(mark, '')} or {cell}0"
    )
