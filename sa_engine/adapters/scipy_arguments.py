"""SciPy's `bounds` and `options` as a study's settings, and its ways with `jac` and `callback`."""

import difflib
import inspect
import sys
import warnings
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from sa_engine.adapters.forms import shape_of
from sa_engine.arrays import Array, Json
from sa_engine.errors import SettingsError
from sidestep_common.arrays import expanded
from sidestep_common.settings import COLUMNS, SETTINGS

# The options of SciPy's own methods, which stop or take differences by them.
_IGNORED = (
    "accuracy adaptive barrier_tol c1 c2 catol direc eps eta f_target factorization_method fatol "
    "feasibility_tol final_tr_radius finite_diff_rel_step ftol gtol hess_inv0 inexact "
    "initial_barrier_parameter initial_barrier_tolerance initial_constr_penalty initial_simplex "
    "initial_tr_radius initial_trust_radius iprint max_trust_radius maxCGit maxcor maxls mesg_num "
    "minfev norm offset rescale rhobeg sparse_jacobian stepmx subproblem_maxiter verbose workers "
    "xatol xrtol xtol"
)
_OURS = ("x0", "parameters", "jobs", "maxiter", "maxfev", "maxfun", *COLUMNS, *SETTINGS)
_MOVED = "The start was outside the bounds, and has been moved to the nearest point inside."


def drop_ignored(given: Json, as_options: Collection[str], stacklevel: int) -> None:
    """With a warning, as SciPy's own methods treat one another's options.

    So go any that came `as_options` and are unknown, unless one looks like a slip for ours.
    """
    foreign = [name for name in given if name in _IGNORED.split()]
    foreign += [
        name
        for name in as_options
        if name in given
        and name not in foreign
        and not difflib.get_close_matches(name.lower(), _OURS, cutoff=0.75)
    ]
    if isinstance(given.get("scale"), bool):  # COBYQA's switch
        foreign.append("scale")
    if names := [name for name in foreign if given.pop(name) is not None]:
        from scipy.optimize import OptimizeWarning

        said = f"Sidestep ignores the options {', '.join(names)}. It stops at `budget` or `tol`"
        said += ", and `jobs` measures several points at once." if "workers" in names else "."
        warnings.warn(said, OptimizeWarning, stacklevel=stacklevel + 1)


def without_memo(fun: Any, jac: Any) -> tuple[Any, Any]:
    """For `jac=True`, SciPy wraps `fun` in a memo of its last call.

    That would give one job another's reading, and a point that is measured again its old one.
    """
    if type(fun).__name__ == "MemoizeJac" and getattr(jac, "__name__", "") == "derivative":
        return fun.fun, True
    return fun, jac


def takes_result(callback: Callable[..., Any]) -> bool:
    """Whether it is in SciPy's newer style, `callback(intermediate_result)`."""
    options: Json = {}
    if sys.version_info >= (3, 14):  # or an annotation that is not imported would raise
        from annotationlib import Format

        options["annotation_format"] = Format.FORWARDREF
    try:
        return set(inspect.signature(callback, **options).parameters) == {"intermediate_result"}
    except ValueError:  # some built-ins have no signature
        return False


def with_bounds(settings: Json, bounds: Any) -> tuple[Json, list[str]]:
    """Equal bounds fix a parameter, and the start is moved inside, with a remark."""
    has_sides = settings.get("min") is not None or settings.get("max") is not None
    if bounds is None or (has_sides and _are_open(bounds)):
        return settings, []
    x0 = settings.get("x0")
    if x0 is None or has_sides:
        raise SettingsError("bounds", "go with `x0`, in place of `min` and `max`. Use one way.")
    if isinstance(x0, Mapping) and any(map(np.ndim, x0.values())):
        return _with_arrays(settings, bounds)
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
    columns = {"min": low, "max": high}
    if (low == high).any():
        columns["fixed"] = (low == high) | _held(settings.get("fixed"), shape or start.shape)
    if names is None:
        return settings | {"x0": inside.reshape(shape or -1), **columns}, remarks
    listed = {"name": names} | {k: v.tolist() for k, v in ({"start": inside} | columns).items()}
    rows = [dict(zip(listed, row, strict=True)) for row in zip(*listed.values(), strict=True)]
    return settings | {"x0": None, "parameters": rows}, remarks


def _with_arrays(settings: Json, bounds: Any) -> tuple[Json, list[str]]:
    x0 = settings["x0"]
    if not isinstance(bounds, Mapping) or not all(map(_is_pair, bounds.values())):
        example = f"{{{next(iter(x0))!r}: (0, 1)}}"
        raise SettingsError("bounds", f"must be by name where `x0` holds arrays, like {example}.")
    rows = []
    for name, start in x0.items():
        low, high = bounds.get(name, (None, None))
        own = {"name": name, "start": start, "min": low, "max": high}
        rows += expanded([own], "x0", SettingsError)
    flat = {row["name"]: row["start"] for row in rows}
    ends = {name: bounds[name] for name in bounds.keys() - x0.keys()}  # which are refused
    ends |= {row["name"]: (row["min"], row["max"]) for row in rows}
    settings, remarks = with_bounds(settings | {"x0": flat}, ends)
    marked = zip(settings["parameters"], rows, strict=True)
    return settings | {"parameters": [a | {"array": "array" in b} for a, b in marked]}, remarks


def _is_pair(ends: Any) -> bool:
    return isinstance(ends, list | tuple | np.ndarray) and len(ends) == 2


def _held(fixed: Any, shape: tuple[int, ...]) -> Any:
    flags = np.asarray(False if fixed is None else fixed)
    if flags.dtype != bool or flags.size not in (1, np.prod(shape)):
        raise SettingsError("fixed", "must be true or false, for all parameters or for each.")
    return flags.ravel()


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
