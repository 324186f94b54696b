"""Results and observations as the server takes them. What is not given is not sent."""

import uuid
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from client._errors import InputError
from client._models import Observation, Result, Trial
from sidestep_common.returns import MeasurementError, NoReading, as_numbers, as_result, read_value
from sidestep_common.values import Document


def result_document(result: Result) -> Document:
    if getattr(result.trial, "expects", None) == "metrics" and result.metrics is None:
        result = _with_objectives(result)
    y, residuals = result.y, result.residuals
    if (
        residuals is None
        and getattr(result.trial, "expects", None) == "residuals"
        and _are_lists(y)
    ):
        y, residuals = None, y  # they stood where a study of values has its readings
    forms = _given(
        y=y,
        residuals=_with_infinities(residuals),
        difference=result.difference,
        gradient=result.gradient,
        failed=None if result.failed is None else str(result.failed),
        released=result.released or None,
    )
    games = _given(wins=result.wins, losses=result.losses, draws=result.draws)
    named = [*forms, *list(games)[:1]] or ["metrics"] * (result.metrics is not None)
    if len(named) != 1:
        raise InputError(
            "A result needs exactly one of y, difference, gradient, residuals, failed and "
            "released, or a match's wins and losses, or the objectives as metrics; this has "
            f"{' and '.join(named) or 'none'}."
        )
    trial = result.trial.id if isinstance(result.trial, Trial) else result.trial
    extras = _given(points=result.points, cost=result.cost)
    return {"trial": trial, **forms, **games, **_details(result), **extras}


def _with_objectives(result: Result) -> Result:
    """They may stand where `y` does: by name, or as the loss returned them for each point."""
    given: Any = result.y
    if isinstance(given, Mapping):
        return replace(result, y=None, metrics=given)
    if not (isinstance(given, list | tuple) and any(isinstance(x, Mapping) for x in given)):
        return result
    try:
        said = as_result("metrics", [read_value("metrics", each, {}) for each in given])
    except NoReading as error:
        said = {"failed": str(error)}
    except MeasurementError as error:
        raise InputError(str(error), field="metrics") from None
    return replace(result, y=None, **said)


def observation_document(observation: Observation) -> Document:
    failed = None if observation.failed is None else str(observation.failed)
    if isinstance(observation.y, Mapping) and observation.metrics is None:  # the objectives
        observation = replace(observation, y=None, metrics=observation.y)
    id = observation.id
    if id is None and not observation.correct:
        id = f"o{uuid.uuid4().hex[:16]}"  # so that a retry cannot count it twice
    given = _given(point=observation.point, y=observation.y, failed=failed, id=id)
    given |= _given(instance=observation.instance)
    return given | _given(residuals=_with_infinities(observation.residuals)) | _details(observation)


def _with_infinities(residuals: Any) -> Any:
    """As text, since JSON would make each a null, and that is a gap."""
    with suppress(TypeError, ValueError):  # the server will say what is wrong
        if residuals is not None and np.isinf(as_numbers(residuals)).any():
            return np.asarray(residuals, dtype=float).astype(str).tolist()
    return residuals


def _are_lists(given: object) -> bool:
    return isinstance(given, Collection) and any(isinstance(each, Collection) for each in given)


def _details(of: Result | Observation) -> Document:
    return _given(standard_error=of.standard_error, metrics=of.metrics, correct=of.correct or None)


def _given(**fields: object) -> Document:
    return {name: value for name, value in fields.items() if value is not None}
