"""Write a recommendation as a parameter file that starts there."""

import json
from typing import Any

from sidestep_common.sheets.writing import MEDIA_TYPES, as_file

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
    rows = [[each.get(key) for key in columns] for each in tuned]
    rows = [[_json(x) if isinstance(x, list) else x for x in row] for row in rows]
    return as_file([columns, *rows], suffix[1:] if suffix[1:] in MEDIA_TYPES else "csv")


def _restarted(parameter: dict[str, Any], start: object) -> dict[str, Any]:
    given = {**parameter, "start": start}
    kept = {key: given[key] for key in _COLUMNS if given.get(key) is not None}
    return kept | {key: True for key in _IF_TRUE if given.get(key)}


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
