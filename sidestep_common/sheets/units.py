"""Headings that carry units, as in `Time (ms)`: which mean one quantity, and the factor between."""

import re
import unicodedata
from collections.abc import Sequence

from sidestep_common.sheets import SheetError

_UNIT = re.compile(r"(.*\S)(?:\s*\(([^()]*)\)|\s*\[([^\[\]]*)\]|\s+/\s+(\S+))")
_PREFIXES = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "c": -2, "": 0, "k": 3, "M": 6, "G": 9}
_BASES = ("s", "V", "A", "W", "Hz", "F", "H", "Ω", "m", "g", "N", "Pa", "J", "L", "l", "mol", "M")
_SECONDS = {
    **dict.fromkeys(("sec", "second", "seconds"), 1),
    **dict.fromkeys(("min", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86400),
}
_SIZES = {
    prefix + base: (base, 10.0**power) for base in _BASES for prefix, power in _PREFIXES.items()
} | {name: ("s", float(size)) for name, size in _SECONDS.items()}
_OTHER_UNITS = re.compile(r"[(\[].*[)\]]|\S+/\S+|°.?|%|-|1|dB|K|deg|rad|ppm|(?i:volts?|ohms?)")


def split_unit(title: str) -> tuple[str, str]:
    found = _UNIT.fullmatch(unicodedata.normalize("NFKC", title).strip())
    return (found[1], (found[2] or found[3] or found[4] or "").strip()) if found else (title, "")


def stated_unit(title: str) -> str:
    """The `out` of v(out) is none, and nor is the `a` of v(a)."""
    name, unit = split_unit(title)
    is_joined = title.startswith(f"{name}(")
    return "" if is_joined and not is_unit(unit) else unit


def is_unit(cell: str) -> bool:
    return unicodedata.normalize("NFKC", cell) in _SIZES or bool(_OTHER_UNITS.fullmatch(cell))


def is_multiple(unit: str) -> bool:
    """Such as mV or h, where a program that names no unit may well use another."""
    return unit in _SIZES and _SIZES[unit][1] != 1


def factor(unit: str, to: str) -> float | None:
    """What turns a number in `unit` into one in `to`. A missing unit agrees with any."""
    if unit in _SIZES and to in _SIZES:
        (base, size), (other, wanted) = _SIZES[unit], _SIZES[to]
        return size / wanted if base == other else None
    return 1.0 if not (unit and to) or bare(unit) == bare(to) else None


def bare(title: str) -> str:
    """So that Vout, V_out and v(out) are one name."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", title)).lower()


def column_headed(title: str, headings: Sequence[str]) -> int | None:
    """By its exact heading, then in any case and spelling, then without a unit."""
    name, unit = split_unit(title)
    parts = [split_unit(each) for each in headings]
    for fits in (
        [each == title for each in headings],
        [each.lower() == title.lower() for each in headings],
        [bare(each) == bare(title) for each in headings],
        [
            bare(each) == bare(name)
            or bare(own) == bare(title)
            or (bare(own) == bare(name) and factor(other, unit) is not None)
            for each, (own, other) in zip(headings, parts, strict=True)
        ],
    ):
        found = [index for index, fit in enumerate(fits) if fit and bare(headings[index])]
        if len(rivals := list(dict.fromkeys(headings[index] for index in found))) > 1:
            raise SheetError(f"both {rivals[0]!r} and {rivals[1]!r} could be {title!r}.")
        if found:
            return found[0]
    return None
