"""SciPy's `bounds` and `options`, as a study's settings."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from sa_engine.adapters.forms import shape_of
from sa_engine.arrays import Array, Json
from sa_engine.errors import SettingsError

# SciPy's methods stop or take differences by these. Noise makes them meaningless.
_IGNORED = (
    *("xatol", "xrtol", "xtol", "fatol", "ftol", "gtol", "catol", "eps", "finite_diff_rel_step"),
    *("adaptive", "initial_simplex", "direc", "rhobeg", "maxcor", "maxls", "norm", "iprint"),
)
_MOVED = "The start was outside the bounds, and has been moved to the nearest point inside."


def drop_ignored(options: Json) -> None:
    """With a warning, as SciPy's own methods treat one another's options."""
    if names := [name for name in _IGNORED if options.pop(name, None) is not None]:
        from scipy.optimize import OptimizeWarning

        said = f"Sidestep ignores the options {', '.join(names)}. It stops at `budget` or `tol`."
        warnings.warn(said, OptimizeWarning, stacklevel=3)


def with_bounds(settings: Json, bounds: Any) -> tuple[Json, list[str]]:
    """Equal bounds fix a parameter, and the start is moved inside, with a remark."""
    has_sides = settings.get("min") is not None or settings.get("max") is not None
    if bounds is None or (has_sides and _are_open(bounds)):
        return settings, []
    x0 = settings.get("x0")
    if x0 is None or has_sides:
        raise SettingsError("bounds", "go with `x0`, in place of `min` and `max`. Use one way.")
    names = list(x0) if isinstance(x0, Mapping) else None
    shape = shape_of(x0)
    try:
        start = np.array(list(x0.values()) if names else x0, dtype=float).ravel()
    except (TypeError, ValueError):
        raise SettingsError("x0", "must hold numbers.") from None
    if names and isinstance(bounds, Mapping):
        if unknown := bounds.keys() - names:
            raise SettingsError("bounds", f"name {unknown.pop()!r}, which is not in `x0`.")
        bounds = [bounds.get(name, (None, None)) for name in names]
    low, high = _sides(bounds, shape or start.shape)
    if (low > high).any():
        raise SettingsError(f"bounds[{(low > high).argmax()}]", "has its min above its max.")
    inside = np.clip(start, low, high)
    remarks = [_MOVED] if ((start < low) | (start > high)).any() else []
    columns = {"min": low, "max": high} | ({"fixed": low == high} if (low == high).any() else {})
    if names is None:
        return settings | {"x0": inside.reshape(shape or -1), **columns}, remarks
    listed = {"name": names} | {k: v.tolist() for k, v in ({"start": inside} | columns).items()}
    rows = [dict(zip(listed, row, strict=True)) for row in zip(*listed.values(), strict=True)]
    return settings | {"x0": None, "parameters": rows}, remarks


def _are_open(bounds: Any) -> bool:
    """Qiskit passes (None, None) for each parameter where a circuit has no bounds."""
    pairs = bounds if isinstance(bounds, list | tuple) else ()
    return bool(pairs) and all(isinstance(pair, tuple) and pair == (None, None) for pair in pairs)


def _sides(bounds: Any, shape: tuple[int, ...]) -> tuple[Array, Array]:
    size = int(np.prod(shape))
    try:
        if hasattr(bounds, "lb"):
            sides = [np.array(side, dtype=float) for side in (bounds.lb, bounds.ub)]
        else:
            pairs = np.array(list(bounds), dtype=float)
            sides = list(np.moveaxis(pairs, -1, 0)) if pairs.ndim > 1 else []
        low, high = (
            side.ravel() if side.size == size else np.broadcast_to(side, shape).ravel()
            for side in sides
        )
    except (TypeError, ValueError):
        problem = f"must hold a (min, max) pair for each parameter, of which there are {size}."
        raise SettingsError("bounds", problem) from None
    return np.where(np.isfinite(low), low, -np.inf), np.where(np.isfinite(high), high, np.inf)
