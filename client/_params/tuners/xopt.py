"""Xopt's VOCS: variables, objectives, constraints and constants, alone or in a run's file."""

from typing import Any

from client._errors import InputError
from client._params.model import ParameterFile
from client._params.tuners import shapes
from client._params.tuners.draft import GOALS, Draft
from client._params.tuners.shapes import at, number, one_of, shown, table

_PARTS = ("variables", "objectives", "constraints", "constants")
_VARIABLES = {f"{kind}Variable": kind for kind in ("Continuous", "Discrete", "Contextual")}
_GOALS = GOALS | {"MinimizeObjective": "minimize", "MaximizeObjective": "maximize"}
_ENDS = {
    **dict.fromkeys(("LESS_THAN", "LessThanConstraint"), ("max",)),
    **dict.fromkeys(("GREATER_THAN", "GreaterThanConstraint"), ("min",)),
    **dict.fromkeys(("BOUNDS", "BoundsConstraint"), ("min", "max")),
}


def read_vocs(document: dict[Any, Any]) -> ParameterFile | None:
    places = [document, document.get("generator")]
    places = [each.get("vocs") for each in places if isinstance(each, dict)] + [document]
    if (vocs := next(filter(_is_vocs, places), None)) is None:
        return None
    draft = Draft("Xopt's VOCS")
    for copy, name in table(vocs.get("linked_variables"), "linked_variables").items():
        draft.notes.append(
            f"{copy!r} is only linked, so is no parameter. Use {shown(name)} for it."
        )
    variables, objectives, constraints, constants = (table(vocs.get(key), key) for key in _PARTS)
    for name, entry in variables.items():
        with at(repr(name)):
            _declare(draft, name, entry)
    for name, entry in constants.items():
        is_wrapped = isinstance(entry, dict) and entry.get("type") == "Constant"
        draft.add_constant(name, entry.get("value") if is_wrapped else entry)
    draft.aim({name: _goal(name, entry) for name, entry in objectives.items()})
    for name, entry in constraints.items():
        with at(f"the constraint on {name!r}"):
            draft.settings.setdefault("limits", {})[name] = _limit(entry)
    outer = {} if vocs is document else _without_stops(draft, document)
    draft.notes += shapes.ignoring(outer | vocs, ("vocs", "linked_variables", *_PARTS))
    return draft.file()


def _is_vocs(place: Any) -> bool:
    variables = place.get("variables") if isinstance(place, dict) else None
    if not (isinstance(variables, dict) and variables):
        return False
    # In a file of ours, a parameter may be called variables.
    has_ranges = all(isinstance(each, list | dict) for each in variables.values())
    return "objectives" in place or (has_ranges and len(place.keys() - {*_PARTS}) == 0)


def _declare(draft: Draft, name: str, entry: Any) -> None:
    if isinstance(entry, set):
        entry = {"type": "DiscreteVariable", "values": entry}
    elif isinstance(entry, str) and entry.upper() == "CONTEXTUAL":
        entry = {"type": "ContextualVariable"}
    elif not isinstance(entry, dict):
        entry = {"domain": entry}
    kind = one_of(entry.get("type", "ContinuousVariable"), "type", _VARIABLES)
    start = entry.get("default_value")
    if kind == "Discrete":
        given = entry.get("values")
        values = shapes.values(
            sorted(given, key=str) if isinstance(given, set) else given, "values"
        )
        is_numbers = all(type(x) in (int, float) for x in values)
        add = draft.add_ordered if is_numbers else draft.add_choice
        add(name, sorted(values) if is_numbers else values, *([] if start is None else [start]))
        return
    ends = entry.get("domain")
    if not (isinstance(ends, list) and len(ends) == 2 and None not in map(shapes.as_number, ends)):
        raise InputError(
            f"it needs a domain of two finite numbers, as in [0, 1], not {shown(ends)}."
        )
    parameter = draft.add_range(
        name,
        *(number(end, "a bound") for end in ends),
        whole=str(entry.get("dtype")).startswith("int"),
        start=None if start is None else number(start, "default_value"),
    )
    if kind == "Contextual":
        parameter["context"] = True


def _goal(name: str, entry: Any) -> str:
    word = entry.get("type") if isinstance(entry, dict) else entry
    if str(word).lower().startswith("explore"):
        raise InputError(f"{name!r} cannot just be explored. Make it MINIMIZE or MAXIMIZE.")
    return one_of(word, f"the objective {name!r}", _GOALS)


def _limit(entry: Any) -> dict[str, float]:
    if isinstance(entry, dict):
        bounds = entry.get("range", [entry.get("value")])
        entry = [entry.get("type"), *shapes.values(bounds, "range")]
    kind, *bounds = shapes.values(entry, "it")
    if len(ends := one_of(kind, "its kind", _ENDS)) != len(bounds):
        raise InputError("write it as [LESS_THAN, 1], [GREATER_THAN, 0] or [BOUNDS, 0, 1].")
    return {end: number(bound, "its bound") for end, bound in zip(ends, bounds, strict=True)}


def _without_stops(draft: Draft, document: dict[Any, Any]) -> dict[str, Any]:
    """The rest of a run's file, once the rules for stopping that we share are in the draft."""
    rest = dict(document)
    if isinstance(rest.get("xopt"), dict):  # Xopt 1 has its options there
        rest = rest.pop("xopt") | rest
    rule = table(rest.get("stopping_condition"), "stopping_condition")
    count = rest.pop("max_evaluations", None) or rule.get("max_evaluations")
    if count is not None:
        draft.settings["budget"] = number(count, "max_evaluations")
    if "target_value" in rule and "direction" in draft.settings:
        draft.settings["stop_at"] = number(rule["target_value"], "target_value")
    if "max_evaluations" in rule or "stop_at" in draft.settings:
        del rest["stopping_condition"]
    return rest
