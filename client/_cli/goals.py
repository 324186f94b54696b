"""The texts of --objective, --limit, --weight and --forbid, as a study takes them."""

import json
import math
import re
from typing import Any

from client._cli.assignments import read_assignment
from client._errors import InputError
from client._program.reading import parse_number

_DIRECTIONS = {
    stem + ending: f"{stem}imize" for stem in ("min", "max") for ending in ("", "imize", "imise")
}


def read_objectives(texts: list[str]) -> dict[str, Any]:
    """yield:max, cost:min or pH=7."""
    objectives: dict[str, Any] = {}
    for text in texts:
        found = re.fullmatch(r"(.*[^<>=:])(?::|==?)([^:=]+)", text)
        name, aim = (found[1].strip(), found[2].strip()) if found else ("", "")
        target = parse_number(aim)
        is_target = target is not None and math.isfinite(target)
        if not (name and (is_target or aim.lower() in _DIRECTIONS)) or re.search(
            r"[:=]m\w+,", name
        ):
            raise InputError(
                f"--objective takes one of NAME:max, NAME:min and NAME=TARGET, not {text!r}. "
                "Repeat it for each objective, and give a bound as --limit."
            )
        if name in objectives:
            raise InputError(f"--objective names {name} twice. Leave one out.")
        objectives[name] = {"target": target} if is_target else _DIRECTIONS[aim.lower()]
    return objectives


def read_limits(texts: list[str]) -> dict[str, dict[str, float | None]]:
    """NAME<=0.02, 5<=NAME or 5<=NAME<=9, with either sign."""
    limits: dict[str, dict[str, float | None]] = {}
    for text in texts:
        parts = [part.strip() for part in re.split(r"(<=?|>=?|≤|≥)", text)]
        comparisons = list(zip(parts[0::2], parts[1::2], parts[2::2], strict=False))
        for left, sign, right in comparisons or [("", "", "")]:
            low, high = (left, right) if sign.startswith(("<", "≤")) else (right, left)
            is_upper = parse_number(low) is None
            name, end, bound = (low, "max", high) if is_upper else (high, "min", low)
            if not name or parse_number(name) is not None or parse_number(bound) is None:
                raise InputError(f"A limit is a bound such as 'impurity<=0.02', not {text!r}.")
            limits.setdefault(name, {})[end] = parse_number(bound)
    return limits


def read_weights(texts: list[str]) -> dict[str, float]:
    weights = {}
    for text in texts:
        name, _, said = (part.strip() for part in text.rpartition("="))
        if not name or (weight := parse_number(said)) is None or not math.isfinite(weight):
            raise InputError(f"--weight takes NAME=NUMBER, such as yield=2, not {text!r}.")
        weights[name] = weight
    return weights


def read_forbidden(text: str, parameters: dict[str, Any]) -> Any:
    """solvent=water,base=NaH|KH,layers>=3, or the same in JSON."""
    if text.lstrip().startswith("{"):
        try:
            return json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"--forbid {text}: it is not valid JSON: {error}.") from None
    if not parameters:
        raise InputError("--forbid names parameters. Give them with --params FILE.")
    entry: dict[str, Any] = {}
    # A value may hold a comma, as 1,4-dioxane does.
    for clause in re.split(r"(?:,|&&?| and )(?=[^,&=<>]+[=<>])", text):
        if not (found := re.fullmatch(r"([^=<>!]+)(==?|<=|>=)(.+)", clause)):
            raise InputError(
                f"--forbid takes a combination such as 'solvent=water,base=NaH|KH,layers>=3', "
                f"not {text!r}."
            )
        name, end = found[1].strip(), {"<=": "max", ">=": "min"}.get(found[2])
        cells = [found[3]] if end else found[3].split("|")
        values = [read_assignment("--forbid", f"{name}={x}", parameters)[1] for x in cells]
        said = entry.get(name, {})
        if said and not (end and isinstance(said, dict) and end not in said):
            raise InputError(
                f"--forbid {text}: it names {name} twice. Write {name}=a|b for either."
            )
        entry[name] = said | {end: values[0]} if end else values
    return entry
