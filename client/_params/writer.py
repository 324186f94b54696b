"""Write a recommendation as a parameter file that starts there, and any table as a sheet."""

import json
import re
from collections.abc import Sequence
from typing import Any

from sidestep_common.sheets.fields import FORMULA_STARTS

SUFFIXES = (".csv", ".tsv", ".xlsx", ".json", ".toml", ".yaml", ".yml")
_COLUMNS = ("name", "start", "min", "max", "type", "choices", "step", "log", "scale", "max_move")
_IF_TRUE = ("periodic", "fixed")


def parameter_file(parameters: list[dict[str, Any]], values: dict[str, Any], suffix: str) -> bytes:
    """In the form that `suffix` names, and otherwise as CSV."""
    tuned = [_restarted(each, values[each["name"]]) for each in parameters]
    if suffix == ".json":
        return (json.dumps({"parameters": tuned}, indent=2, ensure_ascii=False) + "\n").encode()
    # JSON's spelling of a string, number, flag or list is also TOML's and YAML's.
    if suffix == ".toml":
        return "\n".join(
            "[[parameters]]\n" + "".join(f"{key} = {_json(x)}\n" for key, x in each.items())
            for each in tuned
        ).encode()
    if suffix in (".yaml", ".yml"):
        entries = ("    ".join(f"{k}: {_json(x)}\n" for k, x in each.items()) for each in tuned)
        return "  - ".join(["parameters:\n", *entries]).encode()
    columns = [key for key in (*_COLUMNS, *_IF_TRUE) if any(key in each for each in tuned)]
    return sheet_file([columns, *([each.get(key) for key in columns] for each in tuned)], suffix)


def _restarted(parameter: dict[str, Any], start: object) -> dict[str, Any]:
    given = {**parameter, "start": start}
    kept = {key: given[key] for key in _COLUMNS if given.get(key) is not None}
    return kept | {key: True for key in _IF_TRUE if given.get(key)}


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def sheet_file(rows: Sequence[Sequence[object]], suffix: str) -> bytes:
    """A workbook or TSV by `suffix`, and otherwise CSV."""
    rows = [[_json(x) if isinstance(x, list) else x for x in row] for row in rows]
    if suffix == ".xlsx":
        from sidestep_common.sheets.workbook import write_workbook

        return write_workbook([[_escaped(x, ("#", "//")) for x in row] for row in rows])
    delimiter = "\t" if suffix == ".tsv" else ","
    text = "".join(delimiter.join(map(_csv_cell, row)) + "\n" for row in rows)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # or Excel misreads °C


def _escaped(value: object, starts: tuple[str, ...]) -> object:
    """So that a spreadsheet shows the text and does not evaluate it, and we see no comment."""
    return f"'{value}" if isinstance(value, str) and value.startswith(starts) else value


def _csv_cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    # A spreadsheet that splits at semicolons or tabs starts a cell after each, quoted or not.
    text = re.sub(r"([;\t] *)(?=[=+@-])", r"\1'", str(_escaped(value, FORMULA_STARTS)))
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;\t"\r\n]', text) else text
