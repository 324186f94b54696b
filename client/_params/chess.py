"""The lines and the gain conventions of fishtest and OpenBench.

They state each parameter's last perturbation, c_end, and last learning rate, r_end = a_N / c_N²,
for a run of N steps, and step by (a_k / c_k)·(wins − losses)·v, summed over the step's games.
"""

import math
import random
import re
from typing import Any

from client._errors import InputError
from client._params.model import ParameterFile
from sidestep_common.sheets.numbers import looks_like_number

ALPHA, GAMMA, STABILITY_SHARE = 0.602, 0.101, 0.1
MATCHES: dict[str, Any] = {"direction": "maximize", "feedback": "difference"}
FISHTEST = ["name", "start", "min", "max", "c_end", "r_end"]
OPENBENCH = ["name", "type", "start", "min", "max", "c_end", "r_end"]
VAR = [*FISHTEST, "simulated_elo"]  # of spsa.pl, which fishtest's method comes from
_TUNERS_OWN = ("c_end", "r_end", "c", "a", "simulated_elo")
_SCHEDULE = re.compile(
    r"\biter\b.{0,40}?"
    + r"\W{1,9}".join(
        rf"\b{key}[:=,\s]{{1,9}}(?P<{key}>\d+(?:\.\d+)?)" for key in ("A", "alpha", "gamma")
    ),
    re.I,
)


def implied_columns(cells: list[str]) -> list[str] | None:
    """The columns of a line that has no header above it."""
    # Not all five, so that a line with a bad number is reported as such.
    if sum(map(looks_like_number, cells[-5:])) < 4:
        return None
    if len(cells) == len(OPENBENCH):
        if cells[1].lower() in ("int", "float"):
            return OPENBENCH
        return VAR if looks_like_number(cells[1]) and not looks_like_number(cells[0]) else None
    return FISHTEST if len(cells) == len(FISHTEST) else None


def columns_for(fields: list[str | None]) -> list[str]:
    """The tuner's columns that a table's fields call for; none for a plain sheet."""
    if not {"c_end", "r_end"} & set(fields):
        return []
    return OPENBENCH if "type" in fields else VAR if "simulated_elo" in fields else FISHTEST


def stated_schedule(text: str) -> dict[str, float]:
    """A, α and γ, from the line that fishtest shows above a tune's parameters."""
    found = _SCHEDULE.search(text)
    return {key: float(x) for key, x in found.groupdict().items()} if found else {}


def tuner_file(parameters: list[dict[str, Any]], columns: list[str]) -> ParameterFile:
    def rewrite(values: dict[str, Any]) -> str:
        comma = ", " if columns is OPENBENCH else ","
        rows = [{"type": "float", **each, "start": values[each["name"]]} for each in parameters]
        return "".join(comma.join(str(row[key]) for key in columns) + "\n" for row in rows)

    return ParameterFile(
        {"parameters": parameters},
        is_for_matches=True,
        schedule={},
        whole=frozenset() if columns is OPENBENCH else whole_names(parameters),
        rewrite=rewrite,
    )


def whole_names(parameters: list[dict[str, Any]]) -> frozenset[str]:
    """fishtest tunes real numbers, and rounds them only on their way to the engine."""
    return frozenset(
        each["name"]
        for each in parameters
        if isinstance(each["min"], int) and isinstance(each["max"], int)
    )


def chess_settings(file: ParameterFile, given: dict[str, Any]) -> dict[str, Any]:
    """A study's settings from the lines and the options `given`, whose gains may set A, α and γ."""
    if given.get("model") is True:  # it has no use for their gains
        given = {"gains": "auto", **given}
    budget, chosen, batch = given.get("budget"), given.get("gains", {}), given.get("batch") or 1
    if not isinstance(budget, int) or budget < 2:
        raise InputError(
            "fishtest and OpenBench gains depend on the length of the run. "
            "Give --budget: the number of games, two for each pair."
        )
    settings = {**given, "parameters": [_for_the_server(each) for each in file.parameters]}
    if not isinstance(chosen, dict):  # "auto"
        return settings
    if not (isinstance(batch, int) and 1 <= batch <= budget // 2):
        raise InputError(f"batch must be from 1 to {budget // 2} game pairs, not {batch!r}.")

    steps = budget // 2 // batch
    usual = {"A": STABILITY_SHARE * steps, "alpha": ALPHA, "gamma": GAMMA}
    gains: dict[str, Any] = {**usual, **(file.schedule or {}), **chosen}
    for name, most in (("A", math.inf), ("alpha", 1), ("gamma", 1)):
        if not (isinstance(gains[name], int | float) and 0 <= gains[name] <= most):
            raise InputError(
                f"gains.{name} must be a number from 0 to {most}, not {gains[name]!r}."
            )
    firsts = [_first_gains(each, steps, gains) for each in file.parameters]
    # We divide by 2·c_k where they divide by c_k, and average a batch where they add it up.
    gains.setdefault("a", [2 * batch * a for a, _ in firsts])
    gains.setdefault("c", [c for _, c in firsts])
    return {**settings, "gains": gains}


def is_fixed(parameter: dict[str, Any]) -> bool:
    return bool(parameter.get("fixed")) or any(
        parameter.get(key) == 0 for key in ("c_end", "r_end", "c", "a")
    )


def _for_the_server(parameter: dict[str, Any]) -> dict[str, Any]:
    kept = {key: value for key, value in parameter.items() if key not in _TUNERS_OWN}
    if not is_fixed(parameter):
        return kept
    start = round(kept["start"]) if kept.get("type") == "int" else kept["start"]
    return {**kept, "start": start, "fixed": True}


def _first_gains(each: dict[str, Any], steps: int, gains: dict[str, Any]) -> tuple[float, float]:
    """The tuner's a and c."""
    if is_fixed(each):
        return 1, 1  # unused, but every parameter must have them
    if "c" in each:
        return each["a"], each["c"]
    if not (0 < each["c_end"] < 1e100 and each["r_end"] > 0):
        raise InputError(f"{each['name']!r} needs a positive c_end and r_end, or 0 to hold it.")
    return (
        each["r_end"] * each["c_end"] ** 2 * (gains["A"] + steps) ** gains["alpha"],
        each["c_end"] * steps ** gains["gamma"],
    )


def round_at_random(point: dict[str, Any], names: frozenset[str], seed: int) -> dict[str, Any]:
    """floor(x + U), which is x on average. Both points of a trial get the same U."""
    uniform = random.Random(seed).random
    return {name: math.floor(x + uniform()) if name in names else x for name, x in point.items()}
