"""The fields of a parameter: their headings, and the meaning of a cell under each."""

import math
import re
import unicodedata
from collections.abc import Callable

NUMBERS = ("start", "min", "max", "scale", "step", "c_end", "r_end")
FIELDS = ("name", "type", "log", *NUMBERS)

_SYNONYMS = {
    synonym: field
    for field, synonyms in {
        "name": "parameter param parameter_name",
        "start": "initial init initial_value start_value value default",
        "min": "minimum min_value lower low lower_bound",
        "max": "maximum max_value upper high upper_bound",
    }.items()
    for synonym in synonyms.split()
}
_BLANK = {"", "-", "–", "—", "n/a", "na", "#n/a", "nan", "none", "null"}
TYPES = {
    **dict.fromkeys(("int", "integer"), "int"),
    **dict.fromkeys(("float", "real", "double"), "float"),
}
_FLAGS = {  # spreadsheets save TRUE and FALSE in their own language
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "x", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso"), False),
}
# A name that starts so would be a formula to a spreadsheet, or a comment to us.
FORMULA_STARTS = ("=", "+", "-", "@", "#", "//")


def heading(cell: str) -> str:
    """A heading without its case, units and decoration: 'Lower bound (mm)' gives 'lower_bound'."""
    words = re.findall(
        r"[^\W_]+", re.sub(r"\(.*\)|\[.*\]", "", unicodedata.normalize("NFKC", cell))
    )
    return "_".join(words).lower()


def fields_of(headings: list[str]) -> list[str | None]:
    """The field under each heading, or None. A synonym gives way to the field's own name."""
    plain = [heading(cell) for cell in headings]
    return [
        word if word in FIELDS else None if _SYNONYMS.get(word) in plain else _SYNONYMS.get(word)
        for word in plain
    ]


def read_cell(field: str, cell: str, read_number: Callable[[str], float]) -> object:
    """A cell's value, or None if it is blank. Raises ValueError with the cause."""
    if field == "name":
        escaped = cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS)
        return unicodedata.normalize("NFC", cell[escaped:]) or None
    word = unicodedata.normalize("NFKC", cell).lower()
    if word in _BLANK:
        return None
    if field in NUMBERS:
        number = read_number(cell)
        if (field, number) in (("min", -math.inf), ("max", math.inf)):
            return None
        if math.isinf(number):
            raise ValueError(f"{cell!r} is not finite")
        return int(number) if number.is_integer() and abs(number) < 2**53 else number
    choices, remedy = (TYPES, "int or float") if field == "type" else (_FLAGS, "true or false")
    if word not in choices:
        raise ValueError(f"{cell!r} is not understood. Write {remedy}")
    return choices[word]
