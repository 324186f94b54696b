"""The config.json of one of Olympus's data sets."""

from typing import Any

from client._errors import InputError
from client._params.model import ParameterFile
from client._params.tuners import shapes
from client._params.tuners.draft import GOALS, Draft
from client._params.tuners.shapes import at, number, one_of, tables, text

_TYPES = {kind: kind for kind in ("continuous", "discrete", "categorical", "ordinal")}
_IS_MIXTURE = {"none": False, "cube": False, "simplex": True}


def read_olympus(document: dict[Any, Any]) -> ParameterFile | None:
    if not all(isinstance(document.get(key), list) for key in ("parameters", "measurements")):
        return None
    draft = Draft("Olympus's configuration")
    for entry in tables(document["parameters"], "parameters"):
        name = text(entry.get("name"), "a parameter's name")
        with at(repr(name)):
            _declare(draft, name, entry)
    constraints = shapes.table(document.get("constraints"), "constraints")
    if constraints.get("known") in ("yes", True):
        raise InputError(
            "its known constraints are in Olympus's code, which is not read. "
            'Set "known" to "no", and state them with --constraint.'
        )
    if one_of(constraints.get("parameters", "none"), "constraints.parameters", _IS_MIXTURE):
        shares = [name for name, each in draft.parameters.items() if "choices" not in each]
        draft.settings["constraints"] = [{"terms": dict.fromkeys(shares, 1), "min": 1, "max": 1}]
    draft.aim(_goals(document))
    used = ("parameters", "measurements", "constraints", "default_goal")
    draft.notes += shapes.ignoring(document, used)
    return draft.file()


def _declare(draft: Draft, name: str, entry: dict[str, Any]) -> None:
    kind = one_of(entry.get("type", "continuous"), "type", _TYPES)
    if entry.get("descriptors"):
        draft.remark("ignoring the descriptors of", name)
    if kind in ("categorical", "ordinal") or entry.get("options"):
        add = draft.add_choice if kind == "categorical" else draft.add_ordered
        add(name, shapes.values(entry.get("options"), "options"))
        return
    parameter = draft.add_range(
        name,
        number(entry.get("low", entry.get("lower")), "low"),
        number(entry.get("high", entry.get("upper")), "high"),
        step=number(entry.get("stride", 0.1), "stride") if kind == "discrete" else None,
    )
    if entry.get("is_periodic") is True:
        parameter["periodic"] = True


def _goals(document: dict[Any, Any]) -> dict[str, str]:
    measurements = tables(document["measurements"], "measurements")
    names = [text(each.get("name"), "a measurement's name") for each in measurements]
    goals = document.get("default_goal", "minimize")
    goals = goals if isinstance(goals, list) else [goals] * len(names)
    if len(goals) < len(names):
        raise InputError(f"default_goal has no goal for {names[len(goals)]!r}. Add one.")
    # Some of Olympus's own files have a goal to spare.
    return {name: one_of(goals[index], "default_goal", GOALS) for index, name in enumerate(names)}
