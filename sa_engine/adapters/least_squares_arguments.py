"""The arguments of SciPy's `least_squares`, as a study's settings."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from sa_engine.adapters.measuring import Loss
from sa_engine.adapters.scipy_arguments import with_bounds
from sa_engine.arrays import Json
from sa_engine.errors import SettingsError
from sa_engine.problem import fields

_WORDS = {
    "jac": ("2-point", "3-point", "cs"),
    "method": ("trf", "dogbox", "lm"),
    "tr_solver": (None, "exact", "lsmr"),
}
_USUAL = {"jac": "2-point", "method": "trf", "ftol": 1e-8, "xtol": 1e-8, "gtol": 1e-8}


def stated_in_vain(**given: Any) -> list[str]:
    """Of the arguments that steer SciPy's own methods, those that are not at their defaults."""
    for name, words in _WORDS.items():
        value = given[name]
        is_word = isinstance(value, str | None) and value in words
        if not (is_word or (name == "jac" and callable(value))):
            listed = ", ".join(map(repr, words))
            raise SettingsError(name, f"must be one of {listed}. It is not used, so leave it out.")
    return [
        name
        for name, value in given.items()
        if value is not None
        and not (isinstance(value, str | float | dict) and value in (_USUAL.get(name), {}))
    ]


def with_sides(settings: Json, bounds: Any) -> tuple[Json, list[str]]:
    """Here `bounds` is (lower, upper), and not a pair for each parameter."""
    if bounds is None or hasattr(bounds, "keys"):
        return with_bounds(settings, bounds)
    try:
        sides = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
        low, high = (np.array(side, dtype=float) for side in sides)
    except (TypeError, ValueError):
        raise _not_sides() from None
    if not (np.isfinite(low).any() or np.isfinite(high).any()):
        return settings, []
    x0 = settings.get("x0")
    size = (
        len(x0) if x0 is not None and hasattr(x0, "keys") else np.size(x0 if x0 is not None else ())
    )
    if x0 is not None and not {low.size, high.size} <= {1, size}:
        raise _not_sides()
    return with_bounds(settings, SimpleNamespace(lb=low, ub=high))


def _not_sides() -> SettingsError:
    problem = "must be `Bounds` or (lower, upper), each a number or one for each parameter."
    return SettingsError("bounds", problem)


def scale_of(x_scale: Any) -> Any:
    """None where it says nothing: 1 was SciPy's default, and the scales are always learnt."""
    if x_scale is None or (isinstance(x_scale, str) and x_scale == "jac"):
        return None
    try:
        scale = np.array(x_scale, dtype=float)
    except (TypeError, ValueError):
        scale = np.array(np.nan)
    if not (np.isfinite(scale) & (scale > 0)).all():
        raise SettingsError("x_scale", "must be 'jac', or hold positive numbers.")
    if scale.ndim == 0:
        return None if scale == 1 else scale.item()
    return scale


def affects_of(jac_sparsity: Any, size: int) -> tuple[list[list[int] | None], int]:
    """Each parameter's residuals, and how many residuals there are."""
    from scipy import sparse

    is_sparse = hasattr(jac_sparsity, "tocsc")
    try:
        pattern = sparse.csc_array(jac_sparsity if is_sparse else np.atleast_2d(jac_sparsity))
        pattern = pattern.astype(bool, copy=True)
        pattern.eliminate_zeros()
    except (TypeError, ValueError):
        raise SettingsError("jac_sparsity", "must be a matrix, dense or sparse.") from None
    count, columns = pattern.shape
    if columns != size:
        problem = f"has shape {pattern.shape}. Give a row a residual, and {size} columns."
        raise SettingsError("jac_sparsity", problem)
    lists = np.split(pattern.indices, pattern.indptr[1:-1])
    return [None if len(each) == count else each.tolist() for each in lists], count


@contextmanager
def spread(
    loss: Loss, workers: Any, jobs: int | None, executor: Executor | None
) -> Iterator[tuple[Loss, int | None, Executor | None]]:
    """`workers` is a function like `map`, or a number of processes, where -1 is one a core."""
    if workers is None or workers is map or (isinstance(workers, int) and workers == 1):
        yield loss, jobs, executor
    elif executor is not None:
        raise SettingsError("workers", "cannot go with `executor`. Give one of them.")
    elif callable(workers):
        pool = getattr(workers, "__self__", None)
        # Pools have no public size. The standard library's keep it under these names.
        size = getattr(pool, "_processes", None)
        size = size if isinstance(size, int) else getattr(pool, "_max_workers", os.cpu_count())
        yield partial(_through, workers, loss), jobs or size, None
    else:
        count = None if workers == -1 else fields.whole("workers", workers, 1, 10_000)
        with ProcessPoolExecutor(count) as processes:
            yield loss, jobs, processes


def _through(workers: Callable[..., Any], loss: Loss, x: Any, **options: Any) -> Any:
    [value] = workers(partial(loss, **options), [x])
    return value
