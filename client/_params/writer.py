"""Write a recommendation as a parameter file that starts there."""

import json
from typing import Any

from sidestep_common.sheets.writing import MEDIA_TYPES, as_file

SUFFIXES = (".csv", ".tsv", ".xlsx", ".json", ".toml", ".yaml", ".yml")
_COLUMNS = (
    *("name", "start", "min", "max", "type", "choices", "levels"),
    *("step", "log", "scale", "max_move", "when"),
)
_IF_TRUE = ("periodic", "fixed", "context", "fidelity")


def parameter_file(parameters: list[dict[str, Any]], values: dict[str, Any], suffix: str) -> bytes:
    """In the form that `suffix` names, and otherwise as CSV."""
    tuned = [_restarted(each, values[each["name"]]) for each in parameters]
    if suffix == ".json":
        return (json.dumps({"parameters": tuned}, indent=2, ensure_ascii=False) + "\n").encode()
    if suffix == ".toml":
        return "\n".join(
            "[[parameters]]\n" + "".join(f"{key} = {_toml(x)}\n" for key, x in each.items())
            for each in tuned
        ).encode()
    if suffix in (".yaml", ".yml"):
        entries = ("    ".join(f"{k}: {_json(x)}\n" for k, x in each.items()) for each in tuned)
        return "  - ".join(["parameters:\n", *entries]).encode()
    columns = [key for key in (*_COLUMNS, *_IF_TRUE) if any(key in each for each in tuned)]
    rows = [[_cell(each, key) for key in columns] for each in tuned]
    return as_file([columns, *rows], suffix[1:] if suffix[1:] in MEDIA_TYPES else "csv")


def _restarted(parameter: dict[str, Any], start: object) -> dict[str, Any]:
    is_null_choice = start is None and None in (parameter.get("choices") or ())
    # An inactive parameter has no value, and keeps the start that it had.
    given = parameter if start is None and not is_null_choice else {**parameter, "start": start}
    if levels := given.get("levels"):  # in a sheet, bounds would overrule them
        low, high = given.get("min", levels[0]), given.get("max", levels[-1])
        given = given | {
            "levels": [x for x in levels if low <= x <= high],
            "min": None,
            "max": None,
        }
    kept = {
        key: given[key]
        for key in _COLUMNS
        if given.get(key) is not None or (key == "start" and is_null_choice)
    }
    return kept | {key: True for key in _IF_TRUE if given.get(key)}


def _cell(parameter: dict[str, Any], key: str) -> object:
    value = parameter.get(key)
    if key == "start" and key in parameter and "choices" in parameter:
        # A sheet would lose empty text and null, trim spaces, and make a word of a flag.
        is_word = isinstance(value, str) and value and value == value.strip()
        return value if is_word or type(value) in (int, float) else _json(value)
    return _json(value) if isinstance(value, list | dict) else value


def _toml(value: object) -> str:
    """TOML has no null, so what holds one is written as JSON within a string."""
    return _json(_json(value)) if _has_null(value) else _inline(value)


def _has_null(value: object) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_null, value.values() if isinstance(value, dict) else value))
    return value is None


def _inline(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_json(key)} = {_inline(x)}" for key, x in value.items()) + "}"
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, list) else _json(value)


def _json(value: object) -> str:
    """JSON's spelling is also YAML's, and TOML's for a string, a number or a flag."""
    return json.dumps(value, ensure_ascii=False)
