"""What fishtest's and OpenBench's tables say beyond their columns: types, and a schedule."""

import re
from typing import Any

from client._errors import InputError
from client._params import chess, unread
from client._params.model import ParameterFile
from sidestep_common.sheets.fields import heading
from sidestep_common.sheets.rows import Table

_LEAST_WHOLE_OFFSET = 0.5  # OpenBench perturbs an integer by no less
_REACHED = {"value", "curr", "best"}
_DECIMALS = re.compile(r"^-?0[.,]|[.,](?!\d{3}$)\d+$")  # three digits may be thousands


def from_the_result(headings: list[str]) -> list[str]:
    """In the table of a finished tune, the value reached takes the place of the start."""
    words = list(map(heading, headings))
    reached = _REACHED & set(words)
    if not (reached and "start" in words and ("c_end" in words or {"c", "a"} <= set(words))):
        return headings
    return ["start" if each in reached else "" if each == "start" else each for each in words]


def tuner_table(
    table: Table, fields: list[str | None], found: dict[int, dict[str, Any]], columns: list[str]
) -> ParameterFile:
    words = list(map(heading, table.headings))
    rows = {row.line: row.cells for row in table.rows}
    is_result = from_the_result(table.headings) is not table.headings
    notes = [] if is_result else unread.review(table, fields, found)
    if "type" not in fields:
        if is_result and "curr" in words:
            columns = chess.OPENBENCH
        for line, each in found.items():
            cells = dict(zip(words, rows[line], strict=False))
            if columns is chess.OPENBENCH:
                each["type"] = "float" if _is_openbenchs_float(each, cells) else "int"
            elif _is_real(each, dict(zip(fields, rows[line], strict=False))):
                each["min"], each["max"] = float(each["min"]), float(each["max"])
        if reals := [repr(each["name"]) for each in found.values() if each.get("type") == "float"]:
            notes.append(f"taking {', '.join(reals)} for floats, and any others for integers.")
    file = chess.tuner_file(list(found.values()), columns)
    file.schedule = _schedule(table)
    file.notes = notes + _remarks(file)
    return file


def _is_openbenchs_float(parameter: dict[str, Any], cells: dict[str, str]) -> bool:
    """It writes an integer's start and bounds with no point, and its offset C as 0.5 or more."""
    if parameter["min"] % 1 or parameter["max"] % 1:
        return True
    if any(_DECIMALS.search(cells.get(key, "")) for key in ("start", "min", "max")):
        return True
    return bool(re.fullmatch(r"0?[.,][0-4]\d*", cells.get("c", "")))


def _is_real(parameter: dict[str, Any], cells: dict[str | None, str]) -> bool:
    """fishtest rounds every value, but 0.0 to 2.0 in small steps is not meant as three values."""
    has_point = any(re.search("[.,]", cells.get(key, "")) for key in ("min", "max"))
    return has_point and bool(0 < parameter["c_end"] < _LEAST_WHOLE_OFFSET)


def _schedule(table: Table) -> dict[str, float]:
    above = [row for row in table.grid.rows if row.line < table.header_line]
    for row in above:
        text = ", ".join(row.cells)
        if schedule := chess.stated_schedule(text):
            return schedule
        if re.match(r"(spsa\W*)?iter:", text, re.I):
            raise InputError(
                f"line {row.line}: fishtest writes this line as "
                "'iter: 900, A: 3000, alpha: 0.602, gamma: 0.101'. Copy it whole, or remove it."
            )
    return {}


def _remarks(file: ParameterFile) -> list[str]:
    notes = []
    if file.schedule:
        stated = ", ".join(f"{key} = {x:g}" for key, x in file.schedule.items())
        notes.append(f"using {stated}, from the 'iter:' line.")
    parameters = file.parameters
    if held := [repr(each["name"]) for each in parameters if 0 in (each["c_end"], each["r_end"])]:
        notes.append(f"not tuning {', '.join(held)}, whose c_end or r_end is 0.")
    if doubtful := [
        repr(each["name"])
        for each in parameters
        if each["name"] in file.whole and each["start"] % 1 and each["c_end"] < _LEAST_WHOLE_OFFSET
    ]:
        notes.append(
            f"playing {', '.join(doubtful)} in whole numbers, as fishtest does. For a real "
            "number, write its bounds with a point, as in 2.0."
        )
    return notes
