"""Weights & Biases' sweep configurations."""

import math
from typing import Any

from client._params.model import ParameterFile
from client._params.tuners import shapes
from client._params.tuners.draft import GOALS, Draft, is_in_order
from client._params.tuners.shapes import at, exponential, number, one_of, table, tidy
from sidestep_common.settings import SETTINGS

_METHODS = ("grid", "random", "bayes", "custom")
_TOP_KEYS = {
    *("method", "metric", "metrics", "program", "command", "run_cap", "early_terminate"),
    *("name", "description", "project", "entity"),
}
_ONLY_THEIRS = {"distribution", "probabilities", "parameters"}
_ENTRY_KEYS = {"value", "values", "min", "max", "q", "mu", "sigma", "a", "b", *_ONLY_THEIRS}
_BOUNDS = ("min", "max")
_ROUNDABLE = {
    **dict.fromkeys(("uniform", "log_uniform", "log_uniform_values"), _BOUNDS),
    **dict.fromkeys(("normal", "log_normal"), ("mu", "sigma")),
    "beta": ("a", "b"),
}
_DISTRIBUTIONS = {  # and the keys that each takes
    "constant": ("value",),
    **dict.fromkeys(("categorical", "categorical_w_probabilities"), ("values", "probabilities")),
    **dict.fromkeys(("int_uniform", "inv_log_uniform", "inv_log_uniform_values"), _BOUNDS),
    **_ROUNDABLE,
    **{f"q_{name}": (*keys, "q") for name, keys in _ROUNDABLE.items()},
}


def read_sweep(document: dict[Any, Any]) -> ParameterFile | None:
    if not _is_sweep(document):
        return None
    draft = Draft("a W&B sweep")
    if document.keys() == {"parameters"}:
        draft.notes.append("a lone 'value' is a constant. For a first guess, write 'start'.")
    _declare_all(draft, document["parameters"], "")
    _aim(draft, document)
    if document.get("run_cap") is not None:
        draft.settings["budget"] = number(document["run_cap"], "run_cap")
    ours = {key: value for key, value in document.items() if key in SETTINGS}
    draft.settings |= ours
    draft.notes += shapes.ignoring(document, {"parameters", "metric", "metrics", "run_cap", *ours})
    return draft.file()


def _is_sweep(document: dict[Any, Any]) -> bool:
    """Our own files have `parameters` too, where {min, max} is a range of real numbers."""
    if not isinstance(entries := document.get("parameters"), dict):
        return False
    if document.get("method") in _METHODS:
        return True
    keys = [set(each) if isinstance(each, dict) else {""} for each in entries.values()]
    if not all(each <= _ENTRY_KEYS for each in keys):
        return False
    if document.keys() & _TOP_KEYS or any(each & _ONLY_THEIRS for each in keys):
        return True
    # With nothing else to go by: a constant beside something to tune, and no key of ours.
    plain = {"value"}, {"values"}, {"min", "max"}
    is_mixed = 0 < keys.count({"value"}) < len(keys)
    return len(document) == 1 and is_mixed and all(each in plain for each in keys)


def _aim(draft: Draft, document: dict[Any, Any]) -> None:
    metrics = shapes.tables(document.get("metrics"), "metrics")
    metrics += [table(document["metric"], "metric")] if document.get("metric") else []
    goals = {}
    for metric in metrics:
        name = shapes.text(metric.get("name"), "the metric's name")
        goals[name] = one_of(metric.get("goal", "minimize"), "the metric's goal", GOALS)
        used = ["name", "goal"]
        if len(metrics) == 1 and metric.get("target") is not None:
            draft.settings["stop_at"] = number(metric["target"], "the metric's target")
            used.append("target")
        draft.notes += shapes.ignoring(metric, used)
    draft.aim(goals)


def _declare_all(draft: Draft, entries: Any, prefix: str) -> None:
    for key, given in table(entries, f"{prefix}parameters").items():
        entry = table(given, repr(prefix + key))
        if entry.keys() == {"parameters"}:
            _declare_all(draft, entry["parameters"], f"{prefix}{key}.")
        else:
            with at(repr(prefix + key)):
                _declare(draft, prefix + key, entry)


def _declare(draft: Draft, name: str, entry: dict[str, Any]) -> None:
    stated = entry.get("distribution") or _implied(entry)
    keys = one_of(stated, "distribution", _DISTRIBUTIONS)
    shapes.only_keys(entry, (*keys, "distribution"))
    if "value" in keys:
        draft.add_constant(name, entry.get("value"))
    elif "values" in keys:
        values = shapes.values(entry.get("values"), "values")
        # A sweep has no other way to state ordered values.
        is_ordered = len(values) > 2 and is_in_order(values)
        (draft.add_ordered if is_ordered else draft.add_choice)(name, values)
        if "probabilities" in entry:
            draft.note_prior(name)
    else:
        _range(draft, name, stated.strip().lower(), entry)


def _implied(entry: dict[str, Any]) -> str:
    if "value" in entry or "values" in entry:
        return "constant" if "value" in entry else "categorical"
    is_whole = all(isinstance(shapes.as_number(entry.get(end)), int) for end in _BOUNDS)
    return "int_uniform" if is_whole else "uniform"


def _range(draft: Draft, name: str, distribution: str, entry: dict[str, Any]) -> None:
    log = "log" in distribution
    if distribution.endswith("normal"):
        mean, sigma = number(entry.get("mu", 0), "mu"), number(entry.get("sigma", 1), "sigma")
        low, high = draft.around(name, mean, sigma)
    elif distribution.endswith("beta"):
        low, high = 0, 1
        draft.note_prior(name)
    else:
        low, high = (number(entry.get(end), end) for end in _BOUNDS)
    if distribution == "inv_log_uniform":
        low, high = -high, -low
    if log and not distribution.endswith("_values"):
        low, high = exponential(low), exponential(high)
        if distribution.endswith("uniform"):
            draft.remark("as W&B does, taking min and max as the natural logarithms of", name)
    if not distribution.startswith("q_"):
        draft.add_range(name, low, high, whole=distribution == "int_uniform", log=log)
        return
    step = number(entry.get("q", 1), "q")
    if step > 0:  # W&B rounds to the nearest multiple of q, even if that lies past a bound
        first = math.floor(number(low / step, "min over q") + 0.5)
        last = math.ceil(number(high / step, "max over q") - 0.5)
        low, high = tidy((max(first, 1) if log else first) * step), tidy(last * step)
        is_stated = distribution in ("q_uniform", "q_log_uniform_values")
        if is_stated and (low < float(entry["min"]) or high > float(entry["max"])):
            draft.remark("as W&B does, rounding to a multiple of q past a bound of", name)
    draft.add_range(name, low, high, whole=isinstance(step, int), log=log, step=step)
