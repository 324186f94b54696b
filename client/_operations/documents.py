"""Results and observations as the server takes them. What is not given is not sent."""

import uuid
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np

from client._errors import InputError
from client._models import Observation, Result, Trial
from sidestep_common.returns import as_numbers
from sidestep_common.values import Document


def result_document(result: Result) -> Document:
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
    if len(named := [*forms, *list(games)[:1]]) != 1:
        raise InputError(
            "A result needs exactly one of y, difference, gradient, residuals, failed and "
            f"released, or a match's wins and losses; this has {' and '.join(named) or 'none'}."
        )
    trial = result.trial.id if isinstance(result.trial, Trial) else result.trial
    return {"trial": trial, **forms, **games, **_details(result), **_given(points=result.points)}


def observation_document(observation: Observation) -> Document:
    failed = None if observation.failed is None else str(observation.failed)
    id = observation.id
    if id is None and not observation.correct:
        id = f"o{uuid.uuid4().hex[:16]}"  # so that a retry cannot count it twice
    given = _given(point=observation.point, y=observation.y, failed=failed, id=id)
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
