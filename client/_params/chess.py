"""The gain conventions of fishtest and OpenBench.

They state each parameter's last perturbation, c_end, and last learning rate, r_end = a_N / c_N²,
for a run of N game pairs, and step by (a_k / c_k)·(wins − losses)·v.
"""

import math
import random
from typing import Any

from client._errors import InputError
from client._params.model import ParameterFile

ALPHA, GAMMA, STABILITY_SHARE = 0.602, 0.101, 0.1


def chess_settings(parameters: list[dict[str, Any]], given: dict[str, Any]) -> dict[str, Any]:
    """A study's settings from the lines and the options `given`, whose gains may set A, α and γ."""
    budget, chosen = given.get("budget"), given.get("gains", {})
    if not isinstance(budget, int) or budget < 2:
        raise InputError(
            "fishtest and OpenBench gains depend on the length of the run. "
            "Give --budget: the number of games, two for each pair."
        )
    settings = {
        "parameters": [
            {key: value for key, value in each.items() if key not in ("c_end", "r_end")}
            for each in parameters
        ],
        "direction": "maximize",
        "feedback": "difference",
        **given,
    }
    if not isinstance(chosen, dict):  # "auto"
        return settings

    pairs = budget // 2
    gains: dict[str, Any] = {"A": STABILITY_SHARE * pairs, "alpha": ALPHA, "gamma": GAMMA, **chosen}
    for name, most in (("A", math.inf), ("alpha", 1), ("gamma", 1)):
        if not (isinstance(gains[name], int | float) and 0 <= gains[name] <= most):
            raise InputError(
                f"gains.{name} must be a number from 0 to {most}, not {gains[name]!r}."
            )
    for each in parameters:
        if not (0 < each["c_end"] < 1e100 and each["r_end"] > 0):
            raise InputError(f"{each['name']!r} needs a positive c_end and r_end.")
    a_factor = (gains["A"] + pairs) ** gains["alpha"]
    # Our estimate divides by 2·c_k where theirs divides by c_k, so our a is twice theirs.
    gains.setdefault(
        "a", [2 * each["r_end"] * each["c_end"] ** 2 * a_factor for each in parameters]
    )
    gains.setdefault("c", [each["c_end"] * pairs ** gains["gamma"] for each in parameters])
    return {**settings, "gains": gains}


def whole_names(file: ParameterFile | None) -> frozenset[str]:
    """fishtest tunes real numbers, and rounds them only on their way to the engine."""
    if file is None or file.form != "fishtest":
        return frozenset()
    return frozenset(
        each["name"]
        for each in file.settings["parameters"]
        if isinstance(each["min"], int) and isinstance(each["max"], int)
    )


def round_at_random(point: dict[str, Any], names: frozenset[str], seed: int) -> dict[str, Any]:
    """floor(x + U), which is x on average. Both points of a trial get the same U."""
    uniform = random.Random(seed).random
    return {name: math.floor(x + uniform()) if name in names else x for name, x in point.items()}
