"""Katib's experiments."""

from typing import Any

from client._errors import InputError
from client._params.model import ParameterFile
from client._params.tuners import shapes
from client._params.tuners.draft import GOALS, Draft, typed
from client._params.tuners.shapes import at, number, one_of, table, text

_TYPES = {kind: kind for kind in ("double", "int", "discrete", "categorical")}
_IS_LOG = {"uniform": False, "logUniform": True, "normal": False, "logNormal": True}


def is_experiment(document: Any) -> bool:
    return isinstance(document, dict) and document.get("kind") == "Experiment"


def read_katib(document: dict[Any, Any]) -> ParameterFile | None:
    if not is_experiment(document):
        return None
    spec = table(document.get("spec"), "spec")
    if spec.get("nasConfig"):
        raise InputError(
            "Katib's search for architectures, nasConfig, is not read. "
            "State the network's choices under spec.parameters."
        )
    draft = Draft("a Katib experiment")
    for entry in shapes.tables(spec.get("parameters"), "spec.parameters"):
        name = text(entry.get("name"), "a parameter's name")
        with at(repr(name)):
            _declare(draft, name, entry)
    if objective := table(spec.get("objective"), "spec.objective"):
        metric = text(objective.get("objectiveMetricName"), "objectiveMetricName")
        draft.aim({metric: one_of(objective.get("type"), "the objective's type", GOALS)})
    if objective.get("goal") is not None:
        draft.settings["stop_at"] = number(objective["goal"], "the objective's goal")
    if spec.get("maxTrialCount") is not None:
        draft.settings["budget"] = number(spec["maxTrialCount"], "maxTrialCount")
    used = ("parameters", "objective", "maxTrialCount", "objectiveMetricName", "type", "goal")
    draft.notes += shapes.ignoring(spec | objective, used)
    return draft.file()


def _declare(draft: Draft, name: str, entry: dict[str, Any]) -> None:
    kind = one_of(entry.get("parameterType"), "parameterType", _TYPES)
    space = table(entry.get("feasibleSpace"), "feasibleSpace")
    shapes.only_keys(space, ("min", "max", "step", "list", "distribution"))
    if kind in ("discrete", "categorical"):
        values = shapes.values(space.get("list"), "list")
        numbers = [x for x in map(shapes.as_number, values) if x is not None]
        if kind == "discrete" and len(numbers) == len(values):
            draft.add_ordered(name, sorted(numbers))
        else:
            draft.add_choice(name, typed(values))
        return
    distribution = space.get("distribution") or "uniform"
    draft.add_range(
        name,
        number(space.get("min"), "min"),
        number(space.get("max"), "max"),
        whole=kind == "int",
        log=one_of(distribution, "distribution", _IS_LOG),
        step=None if space.get("step") in (None, "") else number(space["step"], "step"),
    )
    if "normal" in distribution.lower():
        draft.note_prior(name)
