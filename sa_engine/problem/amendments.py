"""Changes to a study that is under way."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sa_engine.arrays import Array
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.points import read_bounds, read_point
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space

_REPLACED = ("budget", "gains", "tolerance")


def amended_settings(settings: Settings, change: Mapping[str, Any]) -> Settings:
    fields.refuse_unknown(change, (*_REPLACED, "min", "max", "theta"))
    old = settings.parameters
    low, high = (
        read_bounds(old, key, change[key], bound, none) if key in change else bound
        for key, bound, none in (("min", old.low, -np.inf), ("max", old.high, np.inf))
    )
    # The start has had its day, and must not stand in the way of tighter bounds.
    parameters = replace(old, low=low, high=high, start=np.clip(old.start, low, high))
    given = replace(settings, parameters=parameters).to_dict()
    given |= {key: change[key] for key in _REPLACED if key in change}
    return Settings.from_dict(given)


def amended_theta(settings: Settings, space: Space, theta: Array, point: Any) -> Array:
    """θ within the new bounds, or at `point` if one is given."""
    theta = space.project(theta)
    if point is None:
        return theta
    parameters, current = settings.parameters, space.to_user(theta)
    x = read_point(parameters, "theta", point, current)
    outside = (x < parameters.low) | (x > parameters.high) | (parameters.log & (x < 1e-100))
    if outside.any():
        name = parameters.label(int(outside.argmax()))
        raise SettingsError("theta", f"puts {name} outside its bounds. Move it, or them.")
    return space.project(np.where(x == current, theta, space.to_search(x, theta)))
