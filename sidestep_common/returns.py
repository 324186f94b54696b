"""What a loss returns, checked and in plain JSON; and the result that a trial's values make."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sidestep_common.values import Document, Point

_GAMES = ("wins", "losses", "draws")
_ARRAYS = np.ndarray, list, tuple


class MeasurementError(Exception):
    """A failure whose message is the whole reason, with no need of a type's name before it."""


class NoReading(MeasurementError):
    """The loss said, by NaN, infinity or None, that it could not measure this point."""


def read_value(expects: str, value: Any, point: Point) -> Any:
    """A number, a gradient, residuals, or a dict with the reading's fields and its `metrics`."""
    if expects == "residuals":
        return _with_residuals(value)
    if expects == "metrics":
        return _objectives(value)
    if expects == "gradient":
        return _gradient(value, point)
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    if not isinstance(value, Mapping):
        return _finite(value, "")
    rest = dict(value)
    if isinstance(rest.get("metrics"), Mapping):
        rest |= rest.pop("metrics")
    if expects == "difference" and rest.keys() & _GAMES:
        fields: Document = {key: _count(rest.pop(key, 0), key) for key in _GAMES}
        if not any(fields.values()):
            raise MeasurementError("The loss returned a match of no games.")
    elif (key := expects if expects in rest else "y") in rest:
        fields = {expects: _finite(rest.pop(key), key)}
    else:
        raise MeasurementError(f"The loss returned {value!r:.80}, which has no {expects!r}.")
    return _with_details(fields, rest, takes_error=expects in fields)


def _objectives(value: Any) -> Document:
    if not isinstance(value, Mapping) or not value:
        if value is None or isinstance(value, float):
            _finite(value, "")  # which is how a loss says that it failed
        raise MeasurementError(
            f"The loss returned {value!r:.80}, and this study has `objectives`. Return a dict "
            "with the value of each under its name."
        )
    rest = dict(value)
    if isinstance(rest.get("metrics"), Mapping):
        rest |= rest.pop("metrics")
    return _with_details({}, rest, takes_error=True)


def _with_details(fields: Document, rest: Document, *, takes_error: bool) -> Document:
    if (error := rest.pop("standard_error", None)) is not None and takes_error:
        # One replicate has no spread, and NumPy says so with NaN.
        if (error := _number(error, "standard_error")) < 0:
            raise MeasurementError(f"The loss returned the negative standard_error {error}.")
        fields["standard_error"] = _or_null(error)
    metrics = {str(name): _metric(each, str(name)) for name, each in rest.items()}
    return fields | {"metrics": metrics}


def as_result(expects: str, values: list[Any]) -> Document:
    """From one value for each call of the loss."""
    if expects not in ("y", "residuals", "metrics"):
        [value] = values
        return value if isinstance(value, dict) else {expects: value}
    if dict not in map(type, values):
        return {expects: values}
    each = [
        value if isinstance(value, dict) else {expects: value, "metrics": {}} for value in values
    ]
    result: Document = {} if expects == "metrics" else {expects: [x[expects] for x in each]}
    if any(value.get("standard_error") is not None for value in each):
        result["standard_error"] = [value.get("standard_error") for value in each]
    if names := dict.fromkeys(name for value in each for name in value["metrics"]):
        result["metrics"] = {name: [value["metrics"].get(name) for value in each] for name in names}
    return result


def _with_residuals(value: Any) -> list[float | None] | Document:
    if not isinstance(value, Mapping):
        return _residuals(value)
    rest = dict(value)
    if isinstance(rest.get("metrics"), Mapping):
        rest |= rest.pop("metrics")
    if "residuals" not in rest:
        raise MeasurementError(f"The loss returned {value!r:.80}, which has no 'residuals'.")
    if rest.pop("standard_error", None) is not None:
        raise MeasurementError(
            "The loss returned a standard_error, which does not suit residuals. Leave it out, and "
            "divide each residual by its measurement's error."
        )
    residuals = _residuals(rest.pop("residuals"))
    metrics = {str(name): _metric(each, str(name)) for name, each in rest.items()}
    return {"residuals": residuals, "metrics": metrics}


def as_numbers(value: Any) -> NDArray[np.float64]:
    """A table goes row after row, and what is masked is NaN. Raises TypeError or ValueError."""
    if np.iscomplexobj(value):  # NumPy would drop the imaginary parts
        raise TypeError("complex")
    return np.array(np.ma.filled(np.ma.asarray(value, dtype=np.float64), np.nan)).ravel()


def _residuals(value: Any) -> list[float | None]:
    try:
        residuals = as_numbers(value)
    except (TypeError, ValueError):
        residuals = np.empty(0)
    if not residuals.size:
        raise MeasurementError(f"The loss returned {value!r:.80}, not an array of real residuals.")
    if np.isinf(residuals).any():
        raise NoReading("The loss returned an infinite residual.")
    if np.isnan(residuals).all():
        raise NoReading("The loss returned no residual that is a number.")
    if np.ndim(value) == 0:
        raise MeasurementError(
            f"The loss returned the one number {residuals[0]:g}, and this study takes residuals. "
            "Return their array, and not the sum of their squares."
        )
    return list(map(_or_null, residuals.tolist()))


def _number(value: Any, key: str) -> float:
    try:
        return float(np.asarray(value).item() if isinstance(value, _ARRAYS) else value)
    except (TypeError, ValueError):
        where = f" as {key!r}" if key else ""
        kind = NoReading if value is None else MeasurementError
        raise kind(f"The loss returned {value!r:.80}{where}, not one number.") from None


def _finite(value: Any, key: str) -> float:
    if not math.isfinite(number := _number(value, key)):
        raise NoReading(f"The loss returned {number}.")
    return number


def _or_null(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _metric(value: Any, name: str) -> float | None:
    return None if value is None else _or_null(_number(value, name))


def _count(value: Any, key: str) -> int:
    if not ((number := _number(value, key)) >= 0 and number.is_integer()):
        raise MeasurementError(f"The loss returned {number:g} {key}, not a whole number from 0.")
    return int(number)


def _gradient(value: Any, point: Point) -> list[float]:
    size = sum(map(np.size, point.values())) if isinstance(point, dict) else point.size
    try:
        if isinstance(value, Mapping) and isinstance(point, dict) and value.keys() == point.keys():
            value = np.concatenate([np.ravel(value[name]) for name in point]).tolist()
        gradient = np.asarray(value, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        gradient = np.empty(0)
    if gradient.size != size or not np.isfinite(gradient).all():
        kind = NoReading if gradient.size == size else MeasurementError
        raise kind(f"The gradient must be {size} finite numbers, not {value!r:.80}.")
    return gradient.tolist()
