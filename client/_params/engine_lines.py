"""Lines that chess tools print: an engine's UCI options, and fishtest's results."""

import re
from collections.abc import Iterator
from typing import Any

from client._errors import InputError
from client._params.chess import stated_schedule, whole_names
from client._params.model import ParameterFile, splice
from sidestep_common.sheets.numbers import simplest
from sidestep_common.sheets.parameters import check_rows

_NUMBER = r"[+-]?\d{1,30}(?:\.\d+)?(?:e[+-]?\d\d?)?"
_OPTION = re.compile(r"option\s+name\s+(?P<name>.+?)\s+type\s+(?P<type>\w+)(?P<rest>.*)", re.I)
# Options that set an engine up, as opposed to steering its play.
_SETUP = re.compile(
    r"(uci_|syzygy|nalimov|gaviota|bitbases).*|.*(hash|threads|multipv|overhead|split).*"
    r"|skill level|nodestime|slow mover|search (time|depth)|minimum thinking time",
    re.I,
)
_RESULT = re.compile(
    r"param:\s*(?P<name>.+?)"
    + "".join(
        rf",\s*{key}:?\s*(?P<{key}>{_NUMBER})" for key in ("best", "start", "min", "max", "c", "a")
    ),
    re.I,
)


def _lines(text: str, opening: str) -> Iterator[tuple[int, int, int]]:
    """The number and the span of each line that has this opening."""
    line, position = 1, 0
    for found in re.finditer(rf"^[^\S\n]*({opening}.*?)[^\S\n]*$", text, re.M | re.I):
        line, position = line + text.count("\n", position, found.start()), found.start()
        yield line, *found.span(1)


def _file(text: str, found: list[tuple[int, tuple[int, int], dict[str, Any]]]) -> ParameterFile:
    """From each parameter, with its line and the span of its start."""
    lines, parameters = [line for line, _, _ in found], [each for _, _, each in found]
    check_rows(lines, parameters)
    return ParameterFile(
        {"parameters": parameters},
        lines,
        is_for_matches=True,
        rewrite=lambda values: splice(text, [(at, values[each["name"]]) for _, at, each in found]),
    )


def read_uci_options(text: str) -> ParameterFile | None:
    """Every spin option. Of an engine's whole answer to `uci`, those that steer its play."""
    is_whole_answer = re.search(r"^\s*(uciok\s*$|id name )", text, re.M)
    found, left_out = [], []
    for line, start, end in _lines(text, r"option\s+name\s"):
        if not (option := _OPTION.fullmatch(text, start, end)):
            raise InputError(f"line {line}: the option has no type. Copy the engine's whole line.")
        name = " ".join(option["name"].split())
        if option["type"].lower() != "spin" or (is_whole_answer and _SETUP.fullmatch(name)):
            left_out.append(name)
            continue
        numbers = {}
        for key in ("default", "min", "max"):
            value = re.compile(rf"\s{key}\s+({_NUMBER})(?!\S)", re.I)
            if not (number := value.search(text, *option.span("rest"))):
                raise InputError(f"line {line}: {name!r} needs a number after '{key}'.")
            numbers[key] = number
        first, low, high = (simplest(float(number[1])) for number in numbers.values())
        if low == high:
            left_out.append(name)
            continue
        kind = "int" if all(isinstance(x, int) for x in (first, low, high)) else "float"
        parameter = {"name": name, "start": first, "min": low, "max": high, "type": kind}
        found.append((line, numbers["default"].span(1), parameter))
    if not (found or left_out):
        return None
    if not found:
        raise InputError(
            "no option can be tuned. Keep the lines of the spin options that you want."
        )
    file = _file(text, found)
    if left_out:
        file.notes.append(f"not tuning the options {', '.join(left_out)}.")
    return file


def read_fishtest_results(text: str) -> ParameterFile | None:
    """A tune that goes on from each `best`, with the gains that the lines state."""
    found = []
    for line, start, end in _lines(text, "param:"):
        if not (result := _RESULT.fullmatch(text, start, end)):
            raise InputError(
                f"line {line}: fishtest writes a result as "
                "'param: x, best: 1.5, start: 1, min: 0, max: 9, c 2.8, a 1.1'. Copy it whole."
            )
        keys = {"start": "best", "min": "min", "max": "max", "c": "c", "a": "a"}
        numbers = {field: simplest(float(result[key])) for field, key in keys.items()}
        found.append((line, result.span("best"), {"name": result["name"], **numbers}))
    if not found:
        return None
    file = _file(text, found)
    file.whole, file.schedule = whole_names(file.parameters), stated_schedule(text)
    if not file.schedule:
        file.notes.append("no 'Iter:' line gives A, alpha and gamma, so the usual ones are used.")
    return file
