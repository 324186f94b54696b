"""A model of matches speaks of leads, (wins − losses) / games. Their players speak of Elo."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.records.survey import Survey, Surveyor

_UNIT = 800 / math.log(10)  # Elo for each unit of a small lead
_LARGEST_LEAD = 0.9  # a model's lead may pass 1, which no Elo stands for


def in_elo(lead: Array, error: Array) -> tuple[Array, Array]:
    lead = np.clip(lead, -_LARGEST_LEAD, _LARGEST_LEAD)
    return _UNIT * np.arctanh(lead), _UNIT * error / (1 - lead**2)


def of_small_lead(lead: float) -> float:
    return _UNIT * lead


def surveyor(model: Surveyor, centre: Array) -> Surveyor:
    """Around the `centre` the leads are small, however far it is ahead of the start."""
    here = model(centre[None])
    level, _ = in_elo(here.mean, here.standard_error)

    def survey(points: Array) -> Survey:
        mean, error, apart, allowed, barred = model(points)
        mean = level + _UNIT * (mean - here.mean)
        return Survey(mean, _UNIT * error, _UNIT * apart, allowed, barred)

    return survey
