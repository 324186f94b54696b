"""ConfigSpace's JSON and YAML, from format 0.1 on."""

import math
from typing import Any

from client._params.model import ParameterFile
from client._params.tuners import shapes
from client._params.tuners.draft import UNSTATED, Draft
from client._params.tuners.logic import AllOf, AnyOf, Compare, Related, Statement
from client._params.tuners.rules import Rules
from client._params.tuners.shapes import at, number, one_of, tables, text

_USED = (
    *("hyperparameters", "conditions", "forbiddens", "name"),
    *("python_module_version", "json_format_version", "format_version"),
)
_RANGES = [
    f"{shape}_{kind}" for shape in ("uniform", "normal", "beta") for kind in ("float", "int")
]
_KINDS = {kind: kind for kind in (*_RANGES, "categorical", "ordinal", "constant", "unparametrized")}
_ORDERS = {"LT": "<", "LE": "<=", "GT": ">", "GE": ">="}
_JOINS = {"AND": "AND", "OR": "OR"}
_CONDITIONS = {"EQ": "==", "NEQ": "!=", "IN": "IN", **_ORDERS, **_JOINS}
_RELATIONS = {"EQ": "==", **_ORDERS}
_OLD_RELATIONS = {"LESS": "<", "EQUALS": "==", "GREATER": ">"}
_CLAUSES = {
    "EQUALS": "==",
    "IN": "IN",
    "RELATION": "",  # whose sign is its `lambda`
    **_JOINS,
    **{f"CLAUSE_{word}": sign for word, sign in _ORDERS.items()},
    **{f"RELATION_{word}": sign for word, sign in _RELATIONS.items()},
}


def read_configspace(document: dict[Any, Any]) -> ParameterFile | None:
    entries = document.get("hyperparameters")
    if not (isinstance(entries, list) and any(isinstance(each, dict) for each in entries)):
        return None
    draft = Draft("a ConfigSpace")
    for entry in tables(entries, "hyperparameters"):
        name = text(entry.get("name"), "a hyperparameter's name")
        with at(repr(name)):
            _declare(draft, name, entry)
    rules = Rules(draft)
    for index, entry in enumerate(tables(document.get("conditions"), "conditions")):
        with at(place := f"conditions[{index}]"):
            child, condition = text(entry.get("child"), "child"), _condition(entry)
        rules.require(place, child, condition)
    for index, entry in enumerate(tables(document.get("forbiddens"), "forbiddens")):
        with at(place := f"forbiddens[{index}]"):
            rules.forbid(place, _clause(entry))
    rules.apply()
    draft.notes += shapes.ignoring(document, _USED)
    return draft.file()


def _declare(draft: Draft, name: str, entry: dict[str, Any]) -> None:
    kind = one_of(entry.get("type"), "type", _KINDS)
    start = entry.get("default_value", entry.get("default", UNSTATED))
    if kind in _RANGES:
        _range(draft, name, kind, entry, None if start is UNSTATED else start)
    elif kind in ("categorical", "ordinal"):
        key = "choices" if kind == "categorical" else "sequence"
        values = shapes.values(entry.get(key), key)
        start = UNSTATED if start is None and None not in values else start
        if kind == "ordinal":
            draft.ranked.add(name)
        (draft.add_ordered if kind == "ordinal" else draft.add_choice)(name, values, start)
        weights = entry.get("weights") or entry.get("probabilities")
        if isinstance(weights, list) and any(each != weights[0] for each in weights):
            draft.note_prior(name)
    else:
        draft.add_constant(name, entry.get("value"))


def _range(draft: Draft, name: str, kind: str, entry: dict[str, Any], start: Any) -> None:
    whole, log = kind.endswith("int"), entry.get("log") is True
    if kind.startswith("normal") and entry.get("lower") is None:  # before ConfigSpace 1.0
        low, high = draft.around(name, *(number(entry.get(key), key) for key in ("mu", "sigma")))
        if log:
            low, high = shapes.exponential(low), shapes.exponential(high)
        if whole:
            low, high = math.ceil(low), math.floor(high)
    else:
        low, high = (number(entry.get(key), key) for key in ("lower", "upper"))
        if not kind.startswith("uniform"):
            draft.note_prior(name)
    step = None if entry.get("q") is None else number(entry["q"], "q")
    start = None if start is None else number(start, "default")
    draft.add_range(name, low, high, whole=whole, log=log, step=step, start=start)


def _condition(entry: dict[str, Any]) -> Statement:
    sign = one_of(entry.get("type"), "type", _CONDITIONS)
    if sign in _JOINS:
        return _joined(sign, list(map(_condition, _parts(entry, "conditions"))))
    return _comparison(text(entry.get("parent"), "parent"), sign, entry)


def _clause(entry: dict[str, Any]) -> Statement:
    sign = one_of(entry.get("type"), "type", _CLAUSES)
    if sign in _JOINS:
        return _joined(sign, list(map(_clause, _parts(entry, "clauses"))))
    if "RELATION" not in entry["type"].upper():
        return _comparison(text(entry.get("name"), "name"), sign, entry)
    sign = sign or one_of(entry.get("lambda"), "lambda", _RELATIONS | _OLD_RELATIONS)
    return Related(text(entry.get("left"), "left"), sign, text(entry.get("right"), "right"))


def _parts(entry: dict[str, Any], key: str) -> list[dict[str, Any]]:
    return tables(shapes.values(entry.get(key), key), key)


def _joined(word: str, parts: list[Statement]) -> Statement:
    return AllOf(parts) if word == "AND" else AnyOf(parts)


def _comparison(name: str, sign: str, entry: dict[str, Any]) -> Statement:
    if sign == "IN":
        return Compare(name, "==", shapes.values(entry.get("values"), "values"))
    return Compare(name, sign, [entry.get("value")])
