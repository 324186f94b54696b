"""What each parameter's settings must satisfy together."""

import numpy as np

from sa_engine.arrays import Mask
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.parameters import Parameters

# Beyond this, floats no longer hold every grid point.
_MOST_GRID_POINTS = 1e15
_TINY = 1 / fields.LARGEST

_Rule = tuple[str, Mask, str]  # the field, the rows that break the rule, and what to say


def check_parameters(p: Parameters, labels: dict[str, str]) -> None:
    with np.errstate(all="ignore"):
        rules = [*_of_levels(p), *_of_values(p), *_of_grids(p), *_of_periods(p), *_of_imposed(p)]
    for key, broken, problem in rules:
        if broken.any():
            row = int(broken.argmax())
            which = f"({fields.shown(p.names[row])}) " if p.names else ""
            raise SettingsError(labels[key].format(row), which + problem)
    if p.fixed.all():
        raise SettingsError("fixed", "holds every parameter, which leaves none to tune. Free one.")
    if (p.fixed | p.context | p.fidelity).all():
        field = "context" if p.context.any() else "fidelity"
        raise SettingsError(field, "leaves no parameter to tune. Add one that may be chosen.")


def _of_levels(p: Parameters) -> list[_Rule]:
    has, few, off, wide = np.zeros((4, len(p.start)), dtype=bool)
    for row, levels in p.levels.items():
        within = [each for each in levels if p.low[row] <= each <= p.high[row]]
        has[row], few[row] = True, len(within) < 2 - p.fixed[row]
        off[row] = p.fixed[row] and p.start[row] not in levels
        wide[row] = np.diff(within).max(initial=0) > p.max_move[row] * (1 + 1e-12)
    lowest = np.array([p.levels[row][0] for row in np.flatnonzero(has).tolist()])
    negative = has.copy()
    negative[has] = lowest < _TINY
    return [
        ("step", has & ~np.isnan(p.step), "cannot go with `levels`. Leave one of them out."),
        ("periodic", has & p.periodic, "cannot go with `levels`. Use a `step`, or `choices`."),
        ("levels", negative & p.log, "must be above zero with `log`. Leave out `log`."),
        ("levels", few, "must have two within `min` and `max`. Widen those, or leave them out."),
        ("start", off, "must be one of its `levels` to hold it there."),
        ("max_move", wide, "is less than the gap between two levels, so it could not cross."),
    ]


def _of_values(p: Parameters) -> list[_Rule]:
    free = ~p.fixed
    return [
        ("start", np.isnan(p.start), "is required, unless both `min` and `max` are given."),
        (
            "min",
            (p.low > p.high) | (free & (p.low == p.high)),
            'must be below `max`. To hold a parameter at its start, set "fixed": true.',
        ),
        ("min", free & (p.high - p.low < _TINY), "is too close to `max` to search between them."),
        ("start", (p.start < p.low) | (p.start > p.high), "must be within `min` and `max`."),
        ("scale", p.scale < _TINY, "must be above zero: it is a typical useful move."),
        ("start", p.log & (p.start < _TINY), "must be above zero to search in the logarithm."),
        ("min", p.log & np.isfinite(p.low) & (p.low < _TINY), "must be above zero with `log`."),
        ("max_move", p.max_move < _TINY, 'must be above zero. To hold it, set "fixed": true.'),
    ]


def _of_grids(p: Parameters) -> list[_Rule]:
    origin, spacing = p.grid()
    spacing[list(p.levels)] = np.nan
    return [
        ("step", p.step < _TINY, "must be above zero. Leave it out for a continuous value."),
        ("step", p.integer & (p.step % 1 > 0), "must be whole for an `int` parameter."),
        ("start", p.integer & p.fixed & (p.start % 1 > 0), "must be whole to hold an `int` there."),
        (
            "max",
            p.high - np.where(p.log, origin + spacing * (origin == 0), origin)
            < np.where(np.isfinite(p.low) | p.log, spacing * (1 - 1e-9), -np.inf),
            "leaves fewer than two values to choose from. Widen the bounds.",
        ),
        (
            "start",
            np.maximum(np.abs(p.start), np.abs(origin)) / spacing > _MOST_GRID_POINTS,
            "is too large for its `step` or `type`. Use a coarser step, or `float`.",
        ),
        ("max_move", p.max_move < spacing, "is less than one step, so it could never move."),
    ]


def _of_imposed(p: Parameters) -> list[_Rule]:
    imposed, bounded = p.context | p.fidelity, (p.low >= 0) & np.isfinite(p.high)
    return [
        ("fidelity", p.fidelity & ~bounded, "needs a `max`, and a `min` that is not negative."),
        (
            "fidelity",
            p.fidelity & (p.context | p.periodic),
            "cannot go with `context` or `periodic`.",
        ),
        (
            "fidelity",
            p.fidelity & (p.fidelity.cumsum() > 1),
            "can be true for one parameter only. Have your program derive the others from it.",
        ),
        ("fixed", imposed & p.fixed, "cannot go with `context` or `fidelity`. Leave one out."),
        ("max_move", imposed & np.isfinite(p.max_move), "is only for a parameter that is tuned."),
    ]


def _of_periods(p: Parameters) -> list[_Rule]:
    period = p.high - p.low
    steps = period / p.grid()[1]
    return [
        ("periodic", p.periodic & ~np.isfinite(period), "needs both `min` and `max`, which meet."),
        ("periodic", p.periodic & p.log, "cannot go with `log`. Leave one of them out."),
        (
            "max",
            p.periodic & ((np.abs(steps - np.rint(steps)) > 1e-9 * steps) | (steps < 2.5)),
            "must be a whole number of steps from `min`, three or more, for the two to meet.",
        ),
    ]
