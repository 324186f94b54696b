"""Bounds that fix every parameter leave one point, which may still break a constraint."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sa_engine.adapters.starting import read_settings
from sa_engine.arrays import Json
from sa_engine.problem import fields

_ROUNDING = 1e-12


def only_point(given: Json) -> Any:
    """From settings that `with_bounds` has made. None if some parameter is free."""
    if rows := given.get("parameters"):
        is_held = all(row.get("fixed") for row in rows)
        return {row["name"]: row["start"] for row in rows} if is_held else None
    return np.array(given["x0"], dtype=float) if np.all(given.get("fixed", False)) else None


def violation(constraints: Any, x: Any) -> float:
    """By how much `x` breaks the constraint that it breaks most."""
    if constraints is None:
        return 0.0
    linear, sides = [], []
    for each in constraints if fields.is_sequence(constraints) else [constraints]:
        if hasattr(each, "fun"):
            sides.append((each.lb, each.fun(x), each.ub))
        elif isinstance(each, Mapping) and "fun" in each:
            high = 0 if str(each.get("type")).lower() == "eq" else np.inf
            sides.append((0, each["fun"](x, *each.get("args", ())), high))
        else:
            linear.append(each)
    if linear:
        settings, _ = read_settings({"x0": x, "constraints": linear})
        rows = settings.constraints
        sides.append((rows.low, rows.matrix @ settings.parameters.start, rows.high))
    worst = 0.0
    for low, value, high in sides:
        excess = np.abs(value - np.clip(value, low, high))
        is_real = ~(excess <= _ROUNDING * np.maximum(1, np.abs(value)))
        worst = float(np.max(excess, where=is_real, initial=worst))
    return worst
