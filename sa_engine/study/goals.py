"""What a study's goals ask of an answer: its objectives and limits, its cost, its instance."""

import numpy as np

from sa_engine.engine import Engine
from sa_engine.errors import ReadingError, SettingsError, excerpt
from sa_engine.problem import fields
from sa_engine.problem.sources import COST
from sa_engine.study.arrays import Array

MOST_COST = 1e9


def respelt(engine: Engine, metrics: dict[str, Array] | None) -> dict[str, Array]:
    """Under the study's own spelling of each name that it uses."""
    names = engine.settings.metric_names
    return {_among(name, names): values for name, values in (metrics or {}).items()}


def _among(given: str, names: tuple[str, ...]) -> str:
    if given in names or given.isascii():
        return given
    return next((name for name in names if given in fields.spellings(name)), given)


def stand_alone(engine: Engine, failure: str | None, where: str) -> bool:
    """Whether metrics with no reading are the answer. If not, they need a `failure` beside them."""
    if engine.expects != "metrics" and failure is None:
        problem = f"has only metrics, but needs {engine.expects!r} beside them, or `failed`."
        raise ReadingError(f"{where} {problem}", where)
    return engine.expects == "metrics"


def check_named(engine: Engine, metrics: dict[str, Array], where: str) -> None:
    settings = engine.settings
    for named, role in (
        (settings.objectives, "which is one of this study's objectives"),
        (settings.limits, "on which this study has a limit"),
    ):
        for each in named:
            if each.name not in metrics:
                raise ReadingError(
                    f"{where}.metrics lacks {excerpt(each.name)}, {role}. Send one value a "
                    "point, or null where it could not be measured.",
                    f"{where}.metrics",
                )


def check_errors(engine: Engine, errors: Array | None, where: str) -> None:
    if errors is not None and len(engine.settings.objectives) > 1 and not np.isnan(errors).all():
        raise ReadingError(
            f"{where}.standard_error could be that of any of the objectives. Leave it out: the "
            "study works out the noise of each.",
            f"{where}.standard_error",
        )


def how_to_answer(engine: Engine) -> str:
    """For a refusal of `y` in a study of objectives."""
    names = ", ".join(excerpt(each.name) for each in engine.settings.objectives)
    return f"Send the values of {names} as `metrics`, with no `y`."


def with_cost(
    engine: Engine, metrics: dict[str, Array], cost: Array | None, count: int, where: str
) -> dict[str, Array]:
    """With a fidelity, a result's `cost` and its metric of that name are one thing."""
    field = f"{where}.metrics.{COST}" if cost is None else f"{where}.{COST}"
    if engine.settings.sources.row is None:
        if cost is not None:
            problem = 'needs a parameter with "fidelity": true. Send it among the `metrics`.'
            raise ReadingError(f"{field} {problem}", field)
        return metrics
    if cost is not None and COST in metrics:
        raise ReadingError(f"{field} is also among the `metrics`. Send it once.", field)
    if (cost := metrics.get(COST, cost)) is None:
        return metrics
    if len(cost) not in (1, count):
        problem = (
            f"has {len(cost)} values. Send one for each of the {count} points, or one for all."
        )
        raise ReadingError(f"{field} {problem}", field)
    if len(wrong := cost[(cost <= 0) | (cost > MOST_COST)]):
        raise ReadingError(
            f"{field} must be above 0 and at most {MOST_COST:,.0f}, not {wrong[0]:g}. Give what "
            "the evaluation took from the budget, or leave it out.",
            field,
        )
    return metrics | {COST: np.resize(cost, count)}


def read_instance(engine: Engine, given: str | None, field: str, *, needed: bool) -> str | None:
    names = engine.settings.instances
    if given is None and not (needed and names):
        return None
    if not names:
        raise SettingsError(field, "needs a study with `instances`. Leave it out.")
    if (given := given and _among(given, names)) not in names:
        fault = "is missing" if given is None else f"is {fields.shown(given)}"
        problem = f"{fault}. Name the one that was measured, from {fields.shown(list(names))}."
        raise SettingsError(field, problem)
    return given


def instance_name(engine: Engine, index: int) -> str | None:
    names = engine.settings.instances
    return names[index] if names else None


def instance_index(engine: Engine, name: str | None) -> int:
    return 0 if name is None else engine.settings.instances.index(name)
