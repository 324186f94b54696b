"""Changes to a study that is under way."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sa_engine.arrays import Array
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.columns import read_parameters
from sa_engine.problem.levels import snapped
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.points import read_bounds, read_point, read_value
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sidestep_common.settings import CHANGEABLE


def amended_settings(settings: Settings, change: Mapping[str, Any]) -> Settings:
    fields.refuse_unknown(change, (*CHANGEABLE, "min", "max", "theta", "fixed", "add"))
    old = settings.parameters
    parameters = _with_added(old, change["add"]) if change.get("add") is not None else old
    parameters = _with_bounds(parameters, change)
    if change.get("fixed") is not None:
        parameters = _with_fixed(parameters, change["fixed"])
    _check_held(parameters, "fixed" if "fixed" in change else "min" if "min" in change else "max")
    given = replace(settings, parameters=parameters).to_dict()
    given |= {key: change[key] for key in CHANGEABLE if key in change}
    amended = Settings.from_dict(given)
    # If it is this change that takes the start outside the constraints, that is worth no warning.
    untouched = np.array_equal(parameters.start[: len(old.start)], old.start)
    return amended if untouched else amended.with_feasible_start()


def _with_bounds(p: Parameters, change: Mapping[str, Any]) -> Parameters:
    low, high = (
        read_bounds(p, key, change[key], bound, none) if key in change else bound
        for key, bound, none in (("min", p.low, -np.inf), ("max", p.high, np.inf))
    )
    low, high = snapped(p.levels, low, high)
    # The start has had its day, and must not stand in the way of tighter bounds.
    start = np.where(p.fixed, p.start, np.clip(p.start, low, high))
    return replace(p, low=low, high=high, start=start)


def _with_fixed(p: Parameters, given: Any) -> Parameters:
    if fields.is_sequence(given) and len(given) == len(p.start):
        given = dict(zip(p.rows, given, strict=True))
    if not isinstance(given, Mapping):
        example = f'{{"{p.label(0)}": 2.5}}'
        raise SettingsError("fixed", f"must give values by name, like {example}; null frees one.")
    fields.refuse_unknown(given, p.rows_as_typed, "fixed.")
    start, fixed = p.start.copy(), p.fixed.copy()
    for name, value in given.items():
        row, field = p.rows_as_typed[name], f"fixed.{name}"
        fixed[row] = value is not None
        if value is None:
            start[row] = np.clip(start[row], p.low[row], p.high[row])
            continue
        start[row] = read_value(p, row, field, value)
        if p.integer[row] and start[row] % 1:
            raise SettingsError(field, "must be whole for an `int` parameter.")
        if row in p.levels and start[row] not in p.levels[row]:
            raise SettingsError(field, "must be one of its `levels`.")
        if p.log[row] and start[row] <= 0:
            raise SettingsError(field, "must be above zero for a `log` parameter.")
    return replace(p, start=start, fixed=fixed)


def _check_held(p: Parameters, field: str) -> None:
    outside = p.fixed & ((p.start < p.low) | (p.start > p.high))
    if outside.any():
        name = p.label(int(outside.argmax()))
        raise SettingsError(
            field, f"would leave {name} fixed outside its bounds. Move it, or them."
        )


def _with_added(p: Parameters, given: Any) -> Parameters:
    """One that is there already with the same settings is skipped, so a repeat changes nothing."""
    entries = [given] if isinstance(given, Mapping) else given
    if not fields.is_sequence(entries) or not all(isinstance(e, Mapping) for e in entries):
        raise SettingsError("add", 'must be a list like [{"name": "kd", "start": 0}].')
    rows = replace(p, names=tuple(p.rows)).to_dict()["parameters"]
    known, added, repeats = dict(p.rows_as_typed), dict[int, int](), []
    for index, entry in enumerate(entries):
        row = _read_added(f"add[{index}]", entry)
        if row["name"] in known:
            repeats.append((index, known[row["name"]], row))
            continue
        has_lists = row["type"] == "choice" or row.get("levels") or row["when"]
        if p.names is None and (row["name"] != f"x[{len(rows)}]" or has_lists):
            problem = f"must be a number or a bool named x[{len(rows)}], as the study has an `x0`."
            raise SettingsError(f"add[{index}]", problem)
        known[row["name"]], added[len(rows)] = len(rows), index
        rows.append(row)
    grown = _read_together(rows, added)
    rows = grown.to_dict()["parameters"] if repeats else rows
    for index, at, row in repeats:
        if row["when"]:
            other = _read_together([*rows[:at], row, *rows[at + 1 :]], {at: index})
            row = other.to_dict()["parameters"][at]
        if _stated(rows[at]) != _stated(row):
            problem = "is that of a parameter with other settings. Choose another name."
            raise SettingsError(f"add[{index}].name", problem)
    return grown if p.names else replace(grown, names=None)


def _read_added(field: str, entry: Mapping[str, Any]) -> dict[str, Any]:
    """All but its `when`, which names others."""
    other = {"name": f"{entry.get('name')}'", "start": 0}  # it may be fixed, but not all may
    try:
        alone = read_parameters({"parameters": [{**entry, "when": None}, other]})
    except SettingsError as error:
        raise SettingsError(error.field.replace("parameters[0]", field), error.problem) from None
    row: dict[str, Any] = alone.to_dict()["parameters"][0]
    return {"earlier": row["start"]} | row | {"when": entry.get("when")}


def _read_together(rows: list[dict[str, Any]], added: dict[int, int]) -> Parameters:
    """`added` gives the place in `add` of those rows that came from there."""
    try:
        return read_parameters({"parameters": rows})
    except SettingsError as error:
        field = error.field
        for row, index in added.items():
            field = field.replace(f"parameters[{row}]", f"add[{index}]")
        raise SettingsError(field, error.problem) from None


def _stated(row: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in row.items() if value is not None and value is not False}


def is_rearranged(old: Parameters, new: Parameters) -> bool:
    """Whether parameters were added, fixed, freed or held elsewhere."""
    same = np.array_equal(old.fixed, new.fixed) and (old.start == new.start)[old.fixed].all()
    return not same


def carried_theta(old: Space, new: Space, theta: Array) -> Array:
    """θ in the new space, with added parameters at their start. It is not yet projected."""
    size = len(theta)
    theta = np.where(
        (old.period > 0) & (old.period != new.period[:size]), old.to_user(theta), theta
    )
    return np.concatenate((theta, new.start[size:]))


def amended_theta(settings: Settings, space: Space, theta: Array, point: Any) -> Array:
    """θ within the new bounds, or at `point` if one is given."""
    theta = space.project(theta)
    if point is None:
        return theta
    parameters, current = settings.parameters, space.to_user(theta)
    x = read_point(parameters, "theta", point, current)
    if space.forbids(space.unruled.settable(x)):
        raise SettingsError("theta", "is a combination that is `forbidden`. Choose another.")
    outside = (x < parameters.low) | (x > parameters.high) | (parameters.log & (x < 1e-100))
    if outside.any():
        name = parameters.label(int(outside.argmax()))
        raise SettingsError("theta", f"puts {name} outside its bounds. Move it, or them.")
    if (held := parameters.fixed & (x != current)).any():
        name = parameters.label(int(held.argmax()))
        raise SettingsError("theta", f"moves {name}, which is fixed. Set it with `fixed`.")
    return space.project(np.where(x == current, theta, space.to_search(x, theta)))
