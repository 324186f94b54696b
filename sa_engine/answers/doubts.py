"""Doubts about a reading that is far from what was expected, as a typing slip would be.

A doubt changes nothing: the reading is used, and the user is told. So it must be rare on honest
noise, whose tails are heavy and whose size is barely known at first.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.problem.parameters import Parameters
from sa_engine.records.readings import Readings
from sa_engine.records.state import Observation, Trial

_DEVIATIONS = 8  # from a model's forecast
_SPANS = 12  # beyond the other readings, in units of their span, once there are many
_FACTOR = 5  # a misplaced decimal point makes a factor of 10
REMEDY = 'It has been taken as it is. If it is a mistake, send the right one with "correct": true.'


class Forecast(NamedTuple):
    """What each value of a reading should be, noise included, in the user's sign."""

    mean: Array
    deviation: Array


def about_trial(
    expects: str,
    trial: Trial,
    reading: Array,
    known: Readings,
    sign: float,
    forecast: Forecast | None,
) -> str | None:
    """`sign` is −1 where the study maximises, since `known` holds the minimised level."""
    errors = None if trial.errors is None else np.nan_to_num(trial.errors)
    error = 0.0 if errors is None else float(errors.max())
    if forecast is not None:
        if expects == "difference":
            mean, deviation = forecast
            forecast = Forecast(mean[:1] - mean[1:], np.hypot(deviation[:1], deviation[1:]))
        for doubt in _against(forecast, reading, errors, known):
            if doubt:
                return doubt
    if expects != "y":
        value = float(reading[np.abs(reading).argmax()])
        return None if trial.kind == "probe" or forecast else _by_size(value, error, known)
    values, level = reading.tolist(), _level(known, sign)
    if forecast is not None:
        spread = np.ptp(values if level is None else [*values, level])
        if np.abs(reading - forecast.mean).max() < spread / 2:
            return None  # they lie far apart, as the model said that they would
    roams = trial.kind == "probe" or forecast is not None  # far afield, and on purpose
    return _by_statistics(values, error, known, level, roams=roams)


def about_observations(
    rows: Sequence[Observation], known: Readings, sign: float, forecast: Forecast | None
) -> list[str | None]:
    values, errors = np.array([(row.y, row.error) for row in rows]).reshape(-1, 2).T
    doubts = _among(values, _level(known, sign))
    if forecast is None:
        return doubts
    surer = _against(forecast, values, np.nan_to_num(errors), known)
    return [first or second for first, second in zip(surer, doubts, strict=True)]


def about_settings(parameters: Parameters, point: Array, planned: Array) -> Iterator[str]:
    """Those far outside their bounds, or that are the `planned` with the decimal point moved."""
    low, high = parameters.low, parameters.high
    outside = ((point < low) | (point > high)) & ~parameters.periodic
    moved = np.abs(point - planned) > np.minimum(np.abs(point), np.abs(planned))
    for row in np.flatnonzero((outside | moved) & (point != planned) & parameters.numeric).tolist():
        value, meant, ends = float(point[row]), float(planned[row]), (low[row], high[row])
        said = f"{parameters.label(row)} = {value:.10g}"
        width = high[row] - low[row]
        is_sound, is_near = ends[0] <= meant <= ends[1], abs(value - meant) < width / 10 < math.inf
        if outside[row] and _is_far_outside(value, *ends, log=bool(parameters.log[row])):
            bounds = f"bounds, {ends[0]:.6g} to {ends[1]:.6g}"
            nearest = f"bound of {min(max(value, ends[0]), ends[1]):.6g}"
            yield f"{said} is far outside its {bounds if math.isfinite(width) else nearest}."
        elif is_sound and _is_shifted(value, meant) and not is_near:
            yield f"{said} is far from the {meant:.10g} that was planned."


def _is_far_outside(value: float, low: float, high: float, *, log: bool) -> bool:
    if log:
        return value > _FACTOR * high or value < low / _FACTOR
    nearest = min(max(value, low), high)
    width = high - low if math.isfinite(high - low) else 2 * abs(nearest)
    fits = low <= value / 10 <= high or low <= value * 10 <= high
    return abs(value - nearest) > width * (0.2 if fits else 0.5)


class Crowd:
    """Values of one quantity, among which a few may have lost or gained a digit."""

    def __init__(self, values: Iterable[float | None]) -> None:
        self._values = sorted(x for x in values if x is not None and math.isfinite(x))

    def doubt(self, value: float | None, name: str | None = None) -> str | None:
        """About one of its own. A metric has a `name`, and may well be zero."""
        values, count = self._values, len(self._values) - 1
        if value is None or not math.isfinite(value) or count < 1 or (name and not value):
            return None
        own, odd = bisect_left(values, value), float(value)
        ends = count // 5, count - 1 - count // 5  # of the others, less any that slipped too
        low, high = (values[end + (end >= own)] for end in ends)
        if count == 1:
            wrong = _is_shifted(odd, low) and odd / low > (50 if name else 1)
        else:
            wrong = _has_slipped(odd, low, high, high - low) or (
                count > _FACTOR and low > 0 and odd > _FACTOR * high and high < _FACTOR * low
            )
        if not wrong:
            return None
        said = _said(odd, low, high).removesuffix(f" {REMEDY}")
        return (
            f"{name} = {said.replace('the other readings', 'its other values')}" if name else said
        )


def _by_statistics(
    values: list[float], error: float, known: Readings, level: float | None, *, roams: bool
) -> str | None:
    """Is the value that is furthest from the recent `level` far from it and from its fellows?"""
    if len(values) == 1:  # the last point of a finite space
        return None
    others = sorted(values)
    middle = others[len(others) // 2] if level is None else level
    odd = others.pop(-1 if others[-1] - middle >= middle - others[0] else 0)
    if level is None and len(others) == 1:
        odd, others = max(values, key=abs), [min(values, key=abs)]
    low, high = others[0], others[-1]
    if level is not None:
        low, high = min(low, level), max(high, level)
    span = max(high - low, _usual_swing(known), math.sqrt(known.current.variance), 2 * error)
    if not span:
        return _said(odd, low, high) if _is_shifted(odd, low) else None
    beyond = _beyond(odd, low, high)
    if beyond < (_FACTOR - 2) * span:  # as most are: too near for either test below
        return None
    far = not roams and beyond > _spans(known.swings) * span
    return _said(odd, low, high) if far or _has_slipped(odd, low, high, span) else None


def _by_size(value: float, error: float, known: Readings) -> str | None:
    """For a difference, or a gradient's largest entry, which scatter about zero."""
    span = max(_usual_swing(known), known.early_swing, 2 * error)
    if abs(value) > _spans(known.swings) * span > 0:
        return f"{value:.6g} is far larger than the readings so far, about ±{span:.3g}. {REMEDY}"
    return None


def _against(
    forecast: Forecast, values: Array, errors: Array | None, known: Readings
) -> list[str | None]:
    """One for each value."""
    deviations = np.hypot(forecast.deviation, 0.0 if errors is None else errors)
    # With exact readings a model can be very sure and slightly wrong, which is no one's slip.
    allowed = np.maximum(_DEVIATIONS * deviations, _FACTOR * _usual_swing(known))
    return [
        f"{y:.6g} is far from the {mean:.4g} ± {deviation:.2g} that was expected. {REMEDY}"
        if abs(y - mean) > most
        else None
        for y, mean, deviation, most in zip(values, forecast.mean, deviations, allowed, strict=True)
    ]


def _among(values: Array, level: float | None) -> list[str | None]:
    """Of measurements that came together, only the least and the greatest can stand alone."""
    doubts: list[str | None] = [None] * len(values)
    rows = [int(row) for row in np.argsort(values) if math.isfinite(values[row])]
    for end in (0, -1) if rows else ():
        odd = float(values[rows[end]])
        others = [float(values[row]) for row in rows if row != rows[end]]
        others += [] if level is None else [level]
        if len(others) < 2:
            wrong = level is not None and _is_shifted(odd, level)
        else:
            low, high = min(others), max(others)
            # A shifted point stands far off, and lands among the others once it is moved back.
            shifted = low <= odd / 10 <= high and _beyond(odd, low, high) > _FACTOR * (high - low)
            wrong = (shifted and len(others) > _FACTOR) or _has_slipped(odd, low, high, high - low)
        if wrong:
            doubts[rows[end]] = _said(odd, min(others), max(others))
    return doubts


def _level(known: Readings, sign: float) -> float | None:
    return sign * known.current.value if known.current.seen else None


def _usual_swing(known: Readings) -> float:
    return math.exp(known.log_swing) if known.swings else 0.0


def _spans(seen: int) -> float:
    """Like Student's t: a span that rests on a few trials may be far too small by chance."""
    return _SPANS * (1 + 200 / seen**2.5) if seen else math.inf


def _beyond(odd: float, low: float, high: float) -> float:
    return max(odd - high, low - odd)


def _has_slipped(odd: float, low: float, high: float, span: float) -> bool:
    """Whether it has another magnitude than readings that keep well clear of zero."""
    least, most = sorted((abs(low), abs(high)))
    if low * high <= 0 or span > most:
        return False
    if abs(odd) > _FACTOR * most:
        return span < least
    is_small = abs(odd) < least / _FACTOR or odd * low < 0
    return is_small and _beyond(odd, low, high) > _FACTOR * span


def _is_shifted(odd: float, other: float) -> bool:
    """With nothing else to go by: whether it is about the other with its decimal point moved."""
    if not (odd * other > 0 and 0 < (ratio := odd / other) < math.inf):
        return False
    places = math.log10(ratio)
    return 0.5 < abs(places) < 3.5 and abs(places - round(places)) < 0.15


def _said(odd: float, low: float, high: float) -> str:
    others = f"{low:.4g}" if f"{low:.4g}" == f"{high:.4g}" else f"{low:.4g} to {high:.4g}"
    return f"{odd:.6g} is far from the other readings, about {others}. {REMEDY}"
