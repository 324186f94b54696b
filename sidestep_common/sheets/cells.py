"""What a row's cells say about a parameter."""

import json
import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias

from sidestep_common.sheets.fields import FLAGS, FORMULA_STARTS
from sidestep_common.sheets.numbers import looks_like_number, simplest

ReadNumber: TypeAlias = Callable[[str], float]

_BLANK = {"", "-", "–", "—", "n/a", "na", "#n/a", "nan", "none", "null"}
TYPES = {
    **dict.fromkeys(("int", "integer"), "int"),
    **dict.fromkeys(("float", "real", "double", "continuous"), "float"),
    **dict.fromkeys(("choice", "categorical", "category"), "choice"),
    **dict.fromkeys(("bool", "boolean"), "bool"),
}
IS_LOG = {
    **dict.fromkeys(("log", "log10", "ln", "logarithmic", "loguniform"), True),
    **dict.fromkeys(("lin", "linear", "uniform"), False),
}
_TRUE = ("true", "t", "yes", "y", "on", "1", "1.0", "x", "wahr", "vrai", "verdadero")
_FALSE = ("false", "f", "no", "n", "off", "0", "0.0", "falsch", "faux", "falso")
_LOCANTS = re.compile(r"\b[\dNO]+'?,[\dNO]+'?-\D")  # 1,4-dioxane
_BETWEEN = re.compile(r"\.{2,3}|…|\bto\b|[-–—~:;]|,\s")


def word(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).strip().lower()


def is_blank(cell: str) -> bool:
    return word(cell) in _BLANK


def read_text(cell: str) -> str:
    """Without the apostrophes that keep it from being a formula."""
    escaped = cell.startswith("'") and cell.lstrip("'").startswith(FORMULA_STARTS)
    return unicodedata.normalize("NFC", re.sub(r"([;\t] *)'(?='*[=+@-])", r"\1", cell[escaped:]))


def read_flag(cell: str) -> bool:
    """Spreadsheets save TRUE and FALSE in their own language."""
    if word(cell) not in _TRUE + _FALSE:
        raise ValueError(f"{cell!r} is not understood. Write true or false")
    return word(cell) in _TRUE


def read_finite(cell: str, read_number: ReadNumber) -> float:
    if math.isinf(number := read_number(cell)):
        raise ValueError(f"{cell!r} is not finite")
    return simplest(number)


def read_setting(cell: str, parameter: dict[str, Any], read_number: ReadNumber) -> Any:
    """A value of `parameter`: a number, a flag or one of its choices. None if it is blank."""
    text, choices = read_text(cell), parameter.get("choices")
    for same in (str, word):
        for choice in choices or ():
            if same(str(choice)) == same(text):
                return choice
    if choices and text.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            if (listed := json.loads(text)) in json.loads(json.dumps(choices)):
                return listed
    if is_blank(cell):
        return None
    if parameter.get("type") == "bool":
        return read_flag(cell)
    if not choices:
        return read_finite(cell, read_number)
    if looks_like_number(cell):
        if (number := read_finite(cell, read_number)) in choices:
            return number
        # A spreadsheet makes a number of 007.
        if len(alike := [x for x in choices if str(x).isdecimal() and int(x) == number]) == 1:
            return alike[0]
    raise ValueError(f"{cell!r} is not one of {', '.join(map(str, choices))}")


def split_range(cell: str) -> tuple[str, str] | None:
    """The ends of 0..10, -5 to 5, 1e-6 - 1 or [0, 10]."""
    inner = cell.strip("[]() ")
    if inner != cell.strip() and inner.count(",") == 1 and ";" not in inner:
        inner = inner.replace(",", ", ")
    splits = [
        (inner[: found.start()].strip(), inner[found.end() :].strip())
        for found in _BETWEEN.finditer(inner[:200])
    ]
    return next((ends for ends in splits if all(map(_is_bound, ends))), None)


def _is_bound(text: str) -> bool:
    return looks_like_number(text) or word(text).lstrip("+-−") in ("inf", "infinity", "∞")


def read_choices(cell: str, read_number: ReadNumber) -> list[Any]:
    with suppress(ValueError):
        if isinstance(listed := json.loads(read_text(cell)), list):
            return listed
    inner = read_text(cell).replace("\xa0", " ").strip("[]{} ")
    separator = next((each for each in ("|", ";", "\n", ", ", ",", "/") if each in inner), None)
    if separator is None:
        raise ValueError(f"{cell!r} lists no choices. Write them as in steel | brass | zinc")
    items = [item.strip().strip("'\"") for item in inner.split(separator) if item.strip()]
    is_numbers = all(map(looks_like_number, items))
    if separator == "," and ("/" in inner or _LOCANTS.search(inner)) and not is_numbers:
        raise ValueError(
            f"{cell!r} could be split in several ways. Put | between the choices, as in a | b"
        )
    if is_numbers:
        return [read_finite(item, read_number) for item in items]
    return items


def read_field(field: str, cell: str, read_number: ReadNumber) -> dict[str, Any]:
    """What a cell under any heading but `start` sets. Raises ValueError with the cause."""
    if field == "name":
        return {field: read_text(cell)}
    if is_blank(cell):
        return {}
    if field in ("scale", "type", "log") and word(cell) in IS_LOG:
        return {"log": IS_LOG[word(cell)]}
    if field == "type" and word(cell) in ("angle", "periodic"):
        return {"periodic": True}
    if field == "type":
        if word(cell) not in TYPES:
            raise ValueError(f"{cell!r} is not understood. Write int, float, choice or bool")
        return {field: TYPES[word(cell)]}
    if field == "vary":
        return {} if read_flag(cell) else {"fixed": True}
    if field in FLAGS:
        return {field: word(cell) == field or read_flag(cell)}
    if field == "choices":
        return {"type": "choice", field: read_choices(cell, read_number)}
    if field == "range":
        if not (ends := split_range(cell)):
            raise ValueError(f"{cell!r} is not a range. Write it as in 0 to 10")
        return read_field("min", ends[0], read_number) | read_field("max", ends[1], read_number)
    if (field, read_number(cell)) in (("min", -math.inf), ("max", math.inf)):
        return {}
    return {field: read_finite(cell, read_number)}
