"""The optimizer without the service.

>>> result = minimize(lambda x: ((x - 3) ** 2).sum(), [1.0, 1.0], budget=200, seed=0)
>>> result.x.round(2)
array([3., 3.])
"""

import inspect
import secrets
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from sa_engine.arrays import Array, Json
from sa_engine.engine import Engine
from sa_engine.errors import ReadingError, SettingsError, StepError
from sa_engine.problem.settings import Settings
from sa_engine.records.state import Result, State, Trial

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_MOST_FAILURES = 20  # in a row


def minimize(
    fun: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    *,
    budget: int = 1000,
    bounds: Any = None,
    callback: Callable[..., Any] | None = None,
    jac: Callable[..., Any] | None = None,
    hess: Any = None,
    hessp: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    **settings: Any,
) -> "OptimizeResult[Any]":
    """Minimise a noisy `fun(x, *args)` in at most `budget` evaluations.

    `settings` are a study's (`seed`, `scale`, `gains`, …), and the same seed gives the same θ as
    the service. The other arguments are SciPy's, so this also serves as a `method` for
    `scipy.optimize.minimize` and as a Qiskit optimizer. Only Robbins–Monro calls `jac`; `hess` and
    `hessp` are ignored. A NaN or infinite reading fails its trial, and 20 in a row end the run.

    The result's `x` is the recommendation, and `fun` is estimated from the readings. It also holds
    `theta`, `gains`, `warnings`, `seed`, and the 95% interval's `low` and `high`.
    """
    if constraints:
        raise SettingsError("constraints", "are not supported. Use `bounds`, or add a penalty.")
    given = {
        "x0": np.atleast_1d(x0),
        "budget": budget,
        "tolerance": tol,
        **_box(bounds),
        **settings,
    }
    if given.get("seed") is None:
        given["seed"] = secrets.randbits(31)
    engine = Engine(Settings.from_dict(_plain(given)))
    measure = _measurer(engine, fun, jac, args)
    notify = _notifier(engine, callback)
    state, failures, calls = engine.start(), 0, 0
    held: list[Result] = []
    stop = None
    while stop is None:
        reserved = sum(trial.cost for trial, _ in held)
        if engine.ready(state, held=len(held), out=0, reserved=reserved):
            k, state, held = state.k, engine.tell(state, held), []
            stop = notify(state) if state.k > k else None
        elif engine.next_cost(state, out=len(held), reserved=reserved) is None:
            break
        else:
            state, trial = engine.ask(state, out=len(held), reserved=reserved)
            reading, calls = measure(trial), calls + trial.cost
            if failure := _failure(engine, state, trial, reading):
                state, failures = engine.drop(state, trial), failures + 1
                if failures >= _MOST_FAILURES:
                    stop = f"{failures} trials failed in a row. {failure}"
            else:
                held, failures = [*held, (trial, reading)], 0
    return _result(engine, state, calls, stop)


def _box(bounds: Any) -> Json:
    if bounds is None:
        return {}
    try:
        sides = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else zip(*bounds, strict=True)
        low, high = (np.array(side, dtype=float) for side in sides)
    except (TypeError, ValueError):
        raise SettingsError("bounds", "must hold a (min, max) pair for each parameter.") from None
    low, high = (
        np.where(np.isfinite(side), side, np.array(None)).squeeze() for side in (low, high)
    )
    return {"min": low, "max": high}


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _measurer(
    engine: Engine, fun: Callable[..., Any], jac: Any, args: tuple[Any, ...]
) -> Callable[[Trial], Array]:
    def one_number(value: Any) -> float:
        if np.size(value) != 1:
            raise ReadingError(f"`fun` must return one number, and returned {np.size(value)}.")
        return float(np.asarray(value, dtype=float).item())

    if engine.expects == "difference":
        return lambda trial: np.array([one_number(fun(*trial.points.copy(), *args))])
    if engine.expects == "y":
        return lambda trial: np.array([one_number(fun(x, *args)) for x in trial.points.copy()])
    if not callable(jac):
        raise SettingsError("jac", "must be a function that measures the gradient.")
    return lambda trial: np.array(jac(trial.points[0].copy(), *args), dtype=float).ravel()


def _failure(engine: Engine, state: State, trial: Trial, reading: Array) -> str | None:
    if not np.isfinite(reading).all():
        return "The last one read NaN or infinity."
    if engine.settings.gains is not None:  # automatic steps are bounded
        try:
            engine.vet(state, trial, reading)
        except StepError as error:
            return str(error)
    return None


def _notifier(engine: Engine, callback: Callable[..., Any] | None) -> Callable[[State], str | None]:
    """Calls back in either of SciPy's two styles, and says why if the callback ends the run."""
    if callback is None:
        return lambda state: None
    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:
        wants_result = False

    def notify(state: State) -> str | None:
        x = engine.recommendation(state).copy()
        try:
            if wants_result:
                so_far = _scipy_result(x=x, fun=_level(engine, state), nit=state.k)
                callback(intermediate_result=so_far)
            else:
                callback(x)
        except StopIteration:
            return "The callback stopped the run."
        return None

    return notify


def _scipy_result(**fields: Any) -> "OptimizeResult[Any]":
    from scipy.optimize import OptimizeResult  # slow to import, and the server never needs it

    return OptimizeResult(**fields)


def _level(engine: Engine, state: State) -> float:
    current = engine.objective(state)["current"]
    return np.nan if current is None else float(current)


def _result(engine: Engine, state: State, calls: int, stop: str | None) -> "OptimizeResult[Any]":
    report, interval = engine.report(state), engine.interval(state)
    low, high = (np.array(interval[key] or [None] * engine.size, float) for key in ("low", "high"))
    return _scipy_result(
        x=engine.recommendation(state).copy(),
        fun=_level(engine, state),
        success=stop is None,
        status=int(stop is not None),
        message=stop or report["reason"] or "The budget is spent.",
        nit=state.k,
        nfev=calls,
        theta=engine.theta(state).copy(),
        low=low,
        high=high,
        gains=report["gains"],
        warnings=report["warnings"],
        seed=engine.settings.seed,
    )
