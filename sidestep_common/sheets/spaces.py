"""Cells that state levels, a condition, or a choice that is no plain text or number."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from sidestep_common.sheets.cells import (
    ReadNumber,
    is_blank,
    read_choices,
    read_finite,
    read_setting,
    read_text,
)
from sidestep_common.sheets.numbers import looks_like_number

_SIGN = re.compile(r"[<>=!]=|[=<>≤≥≠]|(?<=\s)in(?=\s)")
_ENDS = {">=": "min", "≥": "min", "<=": "max", "≤": "max"}
_EXAMPLE = "Write it as in kernel = rbf | poly and depth >= 3"


def listed_as_levels(values: list[Any], parameter: Mapping[str, Any]) -> dict[str, Any]:
    """Under `levels`, numbers are ordered unless the type says otherwise. Words are choices."""
    if parameter.get("type") == "choice" or not all(type(x) in (int, float) for x in values):
        return {"type": "choice", "choices": values}
    return {"levels": sorted(values)}


def read_levels(cell: str, parameter: Mapping[str, Any], read_number: ReadNumber) -> dict[str, Any]:
    return {} if is_blank(cell) else listed_as_levels(read_choices(cell, read_number), parameter)


def read_start(cell: str, parameter: dict[str, Any], read_number: ReadNumber) -> dict[str, Any]:
    found = _value(cell, parameter, read_number)
    return {"start": found[0]} if found else {}


def _value(cell: str, parameter: dict[str, Any], read_number: ReadNumber) -> list[Any]:
    """A list of the one value, since null may be a choice; empty if the cell is blank."""
    choices, text = parameter.get("choices"), read_text(cell)
    if isinstance(choices, list) and text not in choices:
        with suppress(ValueError, RecursionError):
            said = json.loads(text)
            if type(said) not in (int, float) and said in choices:
                return [said]
    value = read_setting(cell, parameter, read_number)
    return [] if value is None else [value]


def looks_like_condition(cell: str) -> bool:
    return read_text(cell).startswith(("{", "[")) or bool(re.search("[=<>≤≥≠]", cell))


def read_when(cell: str, parents: Mapping[str, dict[str, Any]], read_number: ReadNumber) -> Any:
    """JSON, or comparisons joined by `and` and `or`. Raises ValueError with the cause."""
    text = " ".join(read_text(cell).split())
    if text.startswith(("{", "[")):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise ValueError(f"{cell!r} is not JSON. {_EXAMPLE}") from None
    ways = [_all_of(way, parents, read_number) for way in text.split(" or ")]
    return ways if len(ways) > 1 else ways[0]


def _all_of(
    text: str, parents: Mapping[str, dict[str, Any]], read_number: ReadNumber
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for part in text.split(" and "):
        signs = list(_SIGN.finditer(part))
        # A name may hold a sign, as 'time in oven' does.
        sign = next((s for s in signs if part[: s.start()].strip() in parents), None)
        if not (sign := sign or next(iter(signs), None)):
            raise ValueError(f"{part!r} is not a comparison. {_EXAMPLE}")
        name, said = part[: sign.start()].strip(), part[sign.end() :].strip()
        end = _ENDS.get(sign[0])
        if not (end or sign[0] in ("=", "==", "in")):
            listing = ", and list the other values as in a | b" * (sign[0] == "!=")
            raise ValueError(f"{part!r} has {sign[0]}. Use =, >= or <={listing}")
        if name in found and not (end and isinstance(found[name], dict) and end not in found[name]):
            raise ValueError(f"{text!r} gives {name!r} twice. List its values as in a | b")
        if end:
            found.setdefault(name, {})[end] = read_finite(said, read_number)
        else:
            found[name] = _values(said, parents.get(name), read_number)
    return found


def _values(said: str, parent: dict[str, Any] | None, read_number: ReadNumber) -> list[Any]:
    is_one = said in ((parent or {}).get("choices") or ())
    items = [said] if is_one else [each.strip() for each in re.split(r"\||, ", said.strip("[]{}"))]
    if parent is None:  # it is in the study already, or the server will say that it is not
        return [read_finite(x, read_number) if looks_like_number(x) else x for x in items]
    if not (values := [x for item in items for x in _value(item, parent, read_number)]):
        raise ValueError(f"{parent['name']!r} is compared with nothing. {_EXAMPLE}")
    return values
