"""Readings that are lists of residuals, and the map of which parameter affects which."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sa_engine.arrays import Array, Json, Mask
from sa_engine.errors import ReadingError, SettingsError
from sa_engine.problem import fields
from sa_engine.problem.parameters import Parameters

MOST_RESIDUALS = 10_000
MOST_FOR_RESIDUALS = 2000  # parameters
_MOST_LINKS = 500_000
LARGEST_RESIDUAL = 1e50  # so that the sum's own square stays finite

Affects = tuple[tuple[int, ...] | None, ...]  # for each parameter, its residuals; None for all


def read_affects(given: Any, parameters: Parameters) -> Affects | None:
    """By name, where a parameter that is left out may affect all; or a list for each, in order."""
    if given is None:
        return None
    if fields.is_sequence(given) and len(given) == len(parameters.start):
        given = dict(zip(parameters.rows, given, strict=True))
    if not isinstance(given, Mapping):
        example = f'{{"{parameters.label(0)}": [0, 4]}}'
        problem = f"must list each parameter's residuals, counted from 0, like {example}."
        raise SettingsError("affects", problem)
    fields.refuse_unknown(given, parameters.rows_as_typed, "affects.")
    lists = {parameters.rows_as_typed[name]: _places(name, each) for name, each in given.items()}
    if sum(len(each or ()) for each in lists.values()) > _MOST_LINKS:
        problem = (
            f"can hold at most {_MOST_LINKS:,} numbers. Leave out a parameter that affects many."
        )
        raise SettingsError("affects", problem)
    return tuple(lists.get(row) for row in range(len(parameters.start)))


def _places(name: str, given: Any) -> tuple[int, ...] | None:
    if given is None:
        return None
    if not fields.is_sequence(given):
        raise SettingsError(f"affects.{name}", "must list residuals, counted from 0, like [0, 4].")
    return tuple(sorted({fields.whole(f"affects.{name}", x, 0, MOST_RESIDUALS - 1) for x in given}))


def affects_to_dict(affects: Affects | None, parameters: Parameters) -> Json | None:
    if affects is None:
        return None
    return {parameters.label(row): list(x) for row, x in enumerate(affects) if x is not None}


def links(affects: Affects, count: int) -> Mask:
    """p × count: whether each parameter may affect each residual."""
    mask = np.zeros((len(affects), count), dtype=bool)
    for row, places in enumerate(affects):
        mask[row, slice(None) if places is None else list(places)] = True
    return mask


def sum_of_squares(residuals: Array) -> Array:
    """Along the last axis, where NaN is a gap."""
    return np.asarray(np.nansum(residuals.clip(-LARGEST_RESIDUAL, LARGEST_RESIDUAL) ** 2, axis=-1))


def gaps_of(residuals: Array, known: Array | None, affects: Affects | None) -> Array:
    """1 at each gap of these rows. They must all be as the `known` ones, or as one another."""
    count, gaps = residuals.shape[-1], np.isnan(residuals)
    if known is None:
        _check_first(gaps[0], affects)
        known = gaps[0].astype(float)
    if count != len(known):
        raise ReadingError(
            f"`residuals` holds a list of {count:,}, and the earlier ones held {len(known):,}. "
            "Send the same residuals for every point, in the same order."
        )
    if np.isinf(residuals).any():
        raise ReadingError("`residuals` holds an infinity. If the run failed, report a failure.")
    if len(changed := np.argwhere(gaps != known)):
        point, place = changed[0].tolist()
        what = (
            "a gap where there was none" if gaps[point, place] else "a value where there was a gap"
        )
        raise ReadingError(
            f"`residuals` has {what}, at place {place} counted from 0. Gaps must be the same for "
            "every point. If the run broke off, report a failure."
        )
    return known


def _check_first(gaps: Mask, affects: Affects | None) -> None:
    if gaps.all() or len(gaps) > MOST_RESIDUALS:
        raise ReadingError(
            f"`residuals` must hold from 1 to {MOST_RESIDUALS:,} numbers for each point, and "
            f"holds {int((~gaps).sum()):,}. Of a longer curve, send the means of its stretches."
        )
    highest = max((places[-1] for places in affects or () if places), default=-1)
    if highest >= len(gaps):
        raise ReadingError(
            f"`residuals` holds a list of {len(gaps):,}, but `affects` names place {highest}, "
            "counted from 0."
        )
