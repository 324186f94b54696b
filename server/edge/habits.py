"""Readers for single values that understand how real clients write them.

Each repairs only what has one meaning, and raises ValueError with the rest of a sentence that
begins with the field's name.
"""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from sa_engine.study.arrays import Array
from server import limits
from server.problems import excerpt

_DECIMAL = re.compile(
    r"[+-]?(\d++\.?\d*+|\.\d++)([ed][+-]?\d++)?|[+-]?(nan|inf|infinity)", re.I | re.A
)
_WHOLE = re.compile(r"[+-]?\d{1,20}", re.ASCII)
# As R, spreadsheets, Python and the C library on Windows print it.
_NO_NUMBER = re.compile(r"#?n/?a|null|none|[+-]?(nan\(\w*\)|1\.#(ind|[qs]nan)0*)", re.I | re.A)
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_DEEPEST = 16
_FLAGS = {"true": True, "1": True, "false": False, "0": False}


def single(value: Any) -> Any:
    """R writes every scalar as an array of one."""
    while type(value) is list and len(value) == 1:
        value = value[0]
    return value


def is_nothing(value: Any) -> bool:
    """MATLAB writes nothing as [], R as {}, and a form as an empty field."""
    value = single(value)
    return value is None or (not value and type(value) in (list, dict, str))


def number(value: Any) -> float:
    """Any number, finite or not. A null is NaN, which is how MATLAB writes one."""
    value = single(value)
    if type(value) in (float, int):
        return float(value)
    if value is None:
        return math.nan
    if isinstance(value, str):
        word = value.strip().lower().replace("\N{MINUS SIGN}", "-")
        if _DECIMAL.fullmatch(word):
            return float(word.replace("d", "e"))  # Fortran writes 1.5D+03
        if _NO_NUMBER.fullmatch(word):
            return math.nan
        if "," in word or " " in word:
            raise ValueError(
                f"is {excerpt(value)}, which could be one number or several. Write decimals with "
                "a point, and several numbers as an array"
            )
    raise ValueError(f"must be a number, not {excerpt(value)}")


def finite(value: Any) -> float:
    if not math.isfinite(result := number(value)):
        raise ValueError(f"must be a finite number, not {excerpt(value)}")
    return result


def bound(value: Any) -> float | None:
    """A number, or None for a missing one. An infinite bound is left for the engine to judge."""
    return None if math.isnan(result := number(value)) else result


def integer(value: Any) -> int:
    value = single(value)
    if isinstance(value, str) and _WHOLE.fullmatch(value.strip()):
        value = int(value)
    if type(value) is not int:
        if not (real := number(value)).is_integer():
            raise ValueError(f"must be a whole number, not {excerpt(value)}")
        value = int(real)
    if abs(value) >= 2**63:
        raise ValueError("is too large: the limit is 2^63 - 1")
    return int(value)


def numbers(value: Any) -> Array:
    """A row, a column or a bare number, as a vector."""
    value = single(value)
    if type(value) is not list:
        return np.array([number(value)])
    if not set(map(type, value)) <= {float, int}:  # clean arrays skip the loop in Python
        value = [entry(item, index) for index, item in enumerate(value)]
    return np.array(value, dtype=np.float64)


def table(value: Any) -> Array:
    """The same, or a table of them, row after row."""
    value = single(value)
    if _has_lists(value):
        return np.concatenate([entry(row, index, table) for index, row in enumerate(value)])
    return numbers(value)


def lists(value: Any) -> Array | list[Array]:
    """Lists of numbers; or bare numbers, which only the study can sort into lists."""
    while type(value) is list and len(value) == 1 and _has_lists(value[0]):
        value = value[0]
    if not _has_lists(value):
        return numbers(value)
    return [entry(row, index, table) for index, row in enumerate(value)]


def _has_lists(value: Any) -> bool:
    return type(value) is list and list in set(map(type, value))


def entry(item: Any, where: int | str, read: Callable[[Any], Any] = number) -> Any:
    try:
        return read(item)
    except ValueError as error:
        raise ValueError(f"has an entry, [{excerpt(where)}], that {error}") from None


def point(value: Any) -> Array | dict[str, float]:
    """A vector, or numbers by name."""
    if isinstance(named := single(value), dict):
        return {text(key): entry(item, key) for key, item in named.items()}
    return numbers(value)


def setting(value: Any) -> Any:
    """A parameter's value. Text stays text: only the study knows if it is a choice or a number."""
    value = single(value)
    if type(value) is bool or type(value) is int:
        return value
    return text(value) if isinstance(value, str) else finite(value)


def as_written(value: Any, depth: int = 0) -> Any:
    """Any JSON that a database can hold. An array of one stays one, as a choice may be that."""
    if not isinstance(value, list | dict):
        return None if value is None else setting(value)
    if depth > _DEEPEST:
        raise ValueError(f"is nested more than {_DEEPEST} deep")
    if isinstance(value, dict):
        return {text(key): as_written(item, depth + 1) for key, item in value.items()}
    return [as_written(item, depth + 1) for item in value]


def settings(value: Any) -> list[Any] | dict[str, Any]:
    """A point whose values may be choices and bools; and by name, any JSON."""
    value = single(value)
    if isinstance(value, dict):
        return {text(key): entry(item, key, as_written) for key, item in value.items()}
    items = value if type(value) is list else [value]
    return [entry(item, index, setting) for index, item in enumerate(items)]


def flag(value: Any) -> bool:
    value = single(value)
    word = str(value).strip().lower() if type(value) in (bool, int, str) else ""
    if word not in _FLAGS:
        raise ValueError(f"must be true or false, not {excerpt(value)}")
    return _FLAGS[word]


def text(value: Any) -> str:
    """Text that any database can hold. A whole number, such as a job's index, counts too."""
    if type(value) is str and value.isprintable():
        return value
    value = single(value)
    if type(value) is int or (type(value) is float and value.is_integer()):
        return str(int(value))
    if not isinstance(value, str):
        raise ValueError(f"must be text, not {excerpt(value)}")
    return _UNSTORABLE.sub("\ufffd", value)


def keyword(value: Any) -> str:
    return text(value).strip().lower()


def name(value: Any) -> str:
    if type(value) is str and 0 < len(value) <= limits.NAME_LENGTH and value.isprintable():
        return value
    result = text(value)
    if not 0 < len(result) <= limits.NAME_LENGTH:
        raise ValueError(f"has {len(result):,} characters; the limit is 1 to {limits.NAME_LENGTH}")
    if _CONTROL.search(single(value) if type(single(value)) is str else result):
        raise ValueError(f"must not hold control characters, as {excerpt(value)} does")
    return result


def reason(value: Any) -> str:
    """Why a trial failed. A long text is shortened and not refused: the failure still counts."""
    value = single(value)
    if type(value) is list and all(type(line) is str for line in value):
        value = "\n".join(value)  # R and PowerShell hold a program's output as lines
    result = "" if value is True or is_nothing(value) else text(value)
    if len(result) > limits.REASON_LENGTH:
        half = limits.REASON_LENGTH // 2
        result = f"{result[: half - 3]} … {result[-half:]}"
    return result or "No reason was given."
