"""Reading the parameters, from `parameters` or from `x0` and the columns beside it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sa_engine.arrays import Mask
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.choices import Choices, index_of, read_choices, truth_of
from sa_engine.problem.clauses import with_conditions
from sa_engine.problem.levels import MOST_WITH_LEVELS, Levels, read_levels, snapped
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.rules import check_parameters
from sidestep_common.settings import COLUMNS, PARAMETER_SETTINGS, PARAMETER_TYPES

MOST_PARAMETERS = 1_000_000
_FOR_NUMBERS = ("min", "max", "scale", "step", "log", "periodic", "max_move", "fidelity", "levels")
_NULL = object()  # a `start` or an `earlier` that is given as null, and so may name a choice

_Columns = dict[str, list[Any]]


def read_parameters(given: Mapping[str, Any]) -> Parameters:
    if ("x0" in given) == ("parameters" in given):
        raise SettingsError("x0", "or `parameters` must give the start: send one of the two.")
    names, columns = _named(given) if "parameters" in given else (None, _plain(given))
    labels = {
        key: f"parameters[{{}}].{key}" if names else f"{'x0' if key == 'start' else key}[{{}}]"
        for key in columns
    }
    if names is None:
        labels |= {key: key for key in COLUMNS if not fields.is_sequence(given.get(key))}
    levels = _levels(columns, labels) if names else {}
    kinds = _kinds(columns, labels)
    choices = _as_integers(columns, labels, kinds, named=bool(names))

    for key in ("start", "earlier") if names else ():  # they may be choices, so come as written
        columns[key] = [fields.unquoted(value) for value in columns[key]]

    def numbers(key: str, missing: float) -> Any:
        return fields.numbers(labels[key], columns[key], missing)

    low, high = snapped(levels, numbers("min", -np.inf), numbers("max", np.inf))
    parameters = Parameters(
        names=names,
        start=numbers("start", np.nan),
        low=low,
        high=high,
        scale=numbers("scale", np.nan),
        step=numbers("step", np.nan),
        integer=kinds != "float",
        log=_flags(labels["log"], columns["log"]),
        boolean=kinds == "bool",
        periodic=_flags(labels["periodic"], columns["periodic"]),
        fixed=_flags(labels["fixed"], columns["fixed"]),
        context=_flags(labels["context"], columns["context"]),
        fidelity=_flags(labels["fidelity"], columns["fidelity"]),
        array=_flags(labels["array"], columns["array"]) if names else np.zeros(len(low), bool),
        max_move=numbers("max_move", np.inf),
        earlier=numbers("earlier", np.nan),
        evened=np.zeros(len(low), dtype=bool),
        choices=choices,
        levels=levels,
    )
    full = parameters.fidelity & np.isfinite(parameters.high)
    parameters.start[full] = parameters.high[full]  # the start is judged as the answer is
    _start_midway(parameters)
    check_parameters(parameters, labels)
    return with_conditions(parameters, labels["when"], columns["when"]) if names else parameters


def _check_count(field: str, count: int) -> None:
    if not 1 <= count <= MOST_PARAMETERS:
        raise SettingsError(field, f"must hold from 1 to {MOST_PARAMETERS:,} parameters.")


def _plain(given: Mapping[str, Any]) -> _Columns:
    start = list(given["x0"]) if fields.is_sequence(given["x0"]) else [given["x0"]]
    _check_count("x0", len(start))
    columns = {key: fields.entries(key, given.get(key), len(start)) for key in COLUMNS}
    return {"start": start, "choices": [None] * len(start), **columns}


def _named(given: Mapping[str, Any]) -> tuple[tuple[str, ...], _Columns]:
    for key in COLUMNS:
        if key in given:
            raise SettingsError(key, "belongs inside each entry of `parameters`.")
    rows, keys = given["parameters"], ("start", *PARAMETER_SETTINGS)
    if not fields.is_sequence(rows) or not all(isinstance(row, Mapping) for row in rows):
        raise SettingsError("parameters", 'must be a list like [{"name": "kp", "start": 1}].')
    _check_count("parameters", len(rows))
    names: dict[str, None] = {}
    known = dict.fromkeys(("name", *keys))
    for index, row in enumerate(rows):
        prefix = f"parameters[{index}]."
        fields.refuse_unknown(row, known, prefix)
        name = row.get("name")
        if not isinstance(name, str) or not name.strip():
            raise SettingsError(prefix + "name", "must be text that is not empty.")
        if name in names:
            raise SettingsError(prefix + "name", f"repeats {fields.shown(name)}. Rename one.")
        names[name] = None
    columns = {key: [row.get(key) for row in rows] for key in keys}
    for index, listed in enumerate(columns["choices"]):
        if fields.is_sequence(listed) and any(each is None for each in listed):
            for key in ("start", "earlier"):
                if rows[index].get(key, 0) is None:
                    columns[key][index] = _NULL
    return tuple(names), columns


def _levels(columns: _Columns, labels: dict[str, str]) -> dict[int, Levels]:
    """Those that are all whole make an `int`."""
    found: dict[int, Levels] = {}
    for row, listed in enumerate(columns["levels"]):
        if listed is None or columns["choices"][row] is not None:
            continue
        if len(found) == MOST_WITH_LEVELS:
            problem = f"are for at most {MOST_WITH_LEVELS:,} parameters. Use a `step`."
            raise SettingsError(labels["levels"].format(row), problem)
        found[row] = read_levels(labels["levels"].format(row), listed)
        whole = all(each.is_integer() and abs(each) < 2**53 for each in found[row])
        if columns["type"][row] is None:
            columns["type"][row] = "int" if whole else "float"
        elif columns["type"][row] == "int" and not whole:
            problem = "must be whole for an `int` parameter. Leave out `type`."
            raise SettingsError(labels["levels"].format(row), problem)
    return found


def _flags(label: str, column: list[Any]) -> Mask:
    for row, value in enumerate(column):
        if value is not None and value is not False:
            fields.flag(label.format(row), value)
    return np.array(column, dtype=bool)


def _kinds(columns: _Columns, labels: dict[str, str]) -> Any:
    return np.array(
        [
            fields.choice(labels["type"].format(row), kind, PARAMETER_TYPES)
            if kind is not None
            else ("float" if choices is None else "choice")
            for row, (kind, choices) in enumerate(
                zip(columns["type"], columns["choices"], strict=True)
            )
        ]
    )


def _as_integers(
    columns: _Columns, labels: dict[str, str], kinds: Any, *, named: bool
) -> dict[int, Choices]:
    """Rewrite the rows of choices and bools as those of their indices. Returns the choices."""
    for row, listed in enumerate(columns["choices"]):
        if listed is not None and kinds[row] != "choice":
            raise SettingsError(labels["choices"].format(row), 'needs "type": "choice".')
    found = {}
    for row in np.flatnonzero((kinds == "choice") | (kinds == "bool")).tolist():
        for key in _FOR_NUMBERS:
            if key in columns and columns[key][row] is not None and columns[key][row] is not False:
                problem = f"has no meaning for a `{kinds[row]}` parameter. Leave it out."
                raise SettingsError(labels[key].format(row), problem)
        if kinds[row] == "choice":
            if not named:
                raise SettingsError("type", "can be `choice` only in an entry of `parameters`.")
            field, held = labels["choices"].format(row), columns["fixed"][row] in (True,)
            found[row] = read_choices(field, columns["choices"][row], fixed=held)
        for key, unstated in (("start", 0.0), ("earlier", None)):
            field, value = labels[key].format(row), columns[key][row]
            if value is None:
                columns[key][row] = unstated
            elif row in found:
                columns[key][row] = index_of(field, None if value is _NULL else value, found[row])
            else:
                columns[key][row] = truth_of(field, value)
        columns["min"][row], columns["max"][row] = 0.0, len(found[row]) - 1 if row in found else 1
    return found


def _start_midway(p: Parameters) -> None:
    """Where `start` is left out. Without both bounds it stays NaN, for the rules to refuse."""
    unstated = np.isnan(p.start) & np.isfinite(p.high - p.low)
    if not unstated.any():
        return
    origin, spacing = p.grid()
    with np.errstate(all="ignore"):
        middle = np.where(p.log & (p.low > 0), np.sqrt(p.low * p.high), (p.low + p.high) / 2)
        on_grid = origin + np.floor((middle - origin) / spacing + 0.5) * spacing
    middle = np.where(np.isfinite(on_grid), on_grid, middle)
    for row, levels in p.levels.items():
        within = [each for each in levels if p.low[row] <= each <= p.high[row]] or levels
        middle[row] = within[(len(within) - 1) // 2]
    rows = np.flatnonzero(unstated).tolist()
    tidy = [middle[row] if row in p.levels else fields.tidied(float(middle[row])) for row in rows]
    p.start[unstated] = np.clip(tidy, p.low[unstated], p.high[unstated])
