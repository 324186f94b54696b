"""Results and observations as the server takes them. What is not given is not sent."""

import uuid

from client._errors import InputError
from client._models import Observation, Result, Trial
from sidestep_common.values import Document


def result_document(result: Result) -> Document:
    forms = _given(
        y=result.y,
        difference=result.difference,
        gradient=result.gradient,
        failed=None if result.failed is None else str(result.failed),
        released=result.released or None,
    )
    games = _given(wins=result.wins, losses=result.losses, draws=result.draws)
    if len(named := [*forms, *list(games)[:1]]) != 1:
        raise InputError(
            "A result needs exactly one of y, difference, gradient, failed and released, or a "
            f"match's wins and losses; this has {' and '.join(named) or 'none'}."
        )
    trial = result.trial.id if isinstance(result.trial, Trial) else result.trial
    return {"trial": trial, **forms, **games, **_details(result), **_given(points=result.points)}


def observation_document(observation: Observation) -> Document:
    failed = None if observation.failed is None else str(observation.failed)
    id = observation.id
    if id is None and not observation.correct:
        id = f"o{uuid.uuid4().hex[:16]}"  # so that a retry cannot count it twice
    given = _given(point=observation.point, y=observation.y, failed=failed, id=id)
    return given | _details(observation)


def _details(of: Result | Observation) -> Document:
    return _given(standard_error=of.standard_error, metrics=of.metrics, correct=of.correct or None)


def _given(**fields: object) -> Document:
    return {name: value for name, value in fields.items() if value is not None}
