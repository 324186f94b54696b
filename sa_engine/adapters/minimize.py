"""The optimizer in one call, with SciPy's arguments.

>>> result = minimize(lambda x: ((x - 3) ** 2).sum(), [1.0, 1.0], budget=60, seed=0)
>>> result.x.round(2)
array([3., 3.])
"""

import sys
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from sa_engine.adapters import reporting
from sa_engine.adapters.answer import as_keywords
from sa_engine.adapters.measuring import Loss, Measuring
from sa_engine.adapters.only_point import only_point, violation
from sa_engine.adapters.optimizer import Optimizer
from sa_engine.adapters.run import Run
from sa_engine.adapters.scipy_arguments import drop_ignored, takes_result, with_bounds, without_memo
from sa_engine.adapters.starting import new_run, read_settings
from sa_engine.arrays import Json
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.residuals import sum_of_squares
from sidestep_common.notebook import not_identified

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

    from sa_engine.adapters.result import MinimizeResult

_BUDGET = 1000
_STOPPED = 99  # SciPy's status after a callback's StopIteration
_UNSTATED: Any = object()


def minimize(
    fun: Loss,
    x0: Any = None,
    args: Any = (),
    *,
    budget: int | None = _UNSTATED,
    bounds: Any = None,
    constraints: Any = (),
    observations: Iterable[Any] | None = None,
    pass_seed: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    callback: Callable[..., Any] | None = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    tol: float | None = None,
    options: Json | None = None,
    **settings: Any,
) -> "OptimizeResult[Any]":
    """Minimise a noisy `fun(x, *args)`. It also serves as a SciPy `method` and a Qiskit optimizer.

    Args:
        fun: Takes an array shaped like `x0`, or a dict where there are `parameters`. It returns a
            number, or a dict with `y`, its `standard_error` and metrics. NaN fails the trial.
            With `feedback="residuals"` it returns their array, or a dict with `residuals`.
            With `objectives` it returns a dict of them. With `instances` it gets `instance=…`.
        budget: Evaluations, not counting failed ones. 1,000, or what `maxiter` or `maxfev` allow.
        bounds: (min, max) pairs, or SciPy's `Bounds`.
        constraints: Text such as "a + b <= 1", or SciPy's `LinearConstraint`.
        observations: Earlier measurements, as `Optimizer.observe_many` takes them.
        pass_seed: Call `fun(x, seed=…)`, with one seed for all the points of a trial.
        jobs: Calls of `fun` at once, on threads unless there is an `executor`.
        progress: Show a bar. The default is to show one in a notebook.
        callback: Gets the recommendation after each step, and may raise StopIteration.
        jac: The noisy gradient, which only Robbins–Monro calls. `hess` and `hessp` are ignored.
        settings: A study's (`parameters`, `seed`, `scale`, `limits`, …) and SciPy's `options`.
            `context` may also be the conditions of each trial: a dict, or a function for one.

    The result's `x` is the recommendation, and `fun` estimates the true loss there, with its
    `standard_error`. It also holds `theta`, `gains`, `warnings`, `seed`, the 95% interval's `low`
    and `high`, and the `optimizer`, to look into, save or go on with.
    """
    host = sys._getframe(1).f_globals.get("__name__", "").partition(".")[0]
    if host == "qiskit_algorithms" and (args is None or callable(args)):
        args, jac = (), args  # its third argument is the gradient, and PVQD does not name it
    fun, jac = without_memo(fun, jac)
    given = {"x0": x0, "tolerance": tol, "constraints": constraints, **settings, **(options or {})}
    disp, return_all = given.pop("disp", False), given.pop("return_all", False)
    jobs, progress = given.pop("jobs", jobs), given.pop("progress", progress)
    pass_seed, executor = given.pop("pass_seed", pass_seed), given.pop("executor", executor)
    observations = given.pop("observations", observations)
    given["tolerance"] = given.pop("tol", given["tolerance"])
    is_asked_in = callable(given.get("context")) or isinstance(given.get("context"), Mapping)
    context = given.pop("context") if is_asked_in else None
    by_scipy = host == "scipy"
    drop_ignored(given, [*(options or ()), *(settings if by_scipy else ())], 2 + by_scipy)
    maxiter, maxfev, maxfun = (_count(given, key) for key in ("maxiter", "maxfev", "maxfun"))
    maxfev = maxfev or maxfun
    if isinstance(x0, Real):
        given["x0"] = [x0]
    given, remarks = with_bounds(given, bounds)
    loss = _Loss(fun, args if isinstance(args, tuple) else (args,))
    if bounds is not None and (x := only_point(given)) is not None:
        loss = replace(loss, part=0) if jac is True else loss
        return _read_once(loss, x, given, pass_seed=pass_seed)
    given["budget"] = _budget(given, given.get("budget", budget), maxiter, maxfev)
    run = new_run(given)
    if run.engine.expects == "gradient":
        loss = _gradient(loss, jac)
    elif jac is True:
        loss = replace(loss, part=0)
    optimizer = Optimizer._of(run)
    if observations is not None:
        optimizer.observe_many(observations)
    path = [reporting.recommendation(run)] if return_all else None
    after_step = _notifier(run, callback, path)
    measuring = Measuring(
        run,
        loss,
        pass_seed=pass_seed,
        context=context,
        max_evaluations=maxfev,
        after_step=after_step,
    )
    measuring.execute(jobs, executor, (bool(disp) or None) if progress is None else progress)
    result = _result(optimizer, measuring, remarks)
    if path:
        result["allvecs"] = path
    if disp:
        print(result["message"], f"The loss is about {result['fun']:.6g} at x = {result['x']}.")
        state = vars(result)["state"]
        for note in filter(None, [state.objective.note, *not_identified(state.interval)]):
            print(note)
    return result


@dataclass(frozen=True)
class _Loss:
    """Unlike a closure, it can be sent to another process."""

    fun: Loss
    args: Any
    part: int | None = None  # of the (value, gradient) that `fun` returns where `jac` is True

    def __call__(self, *points: Any, **options: Any) -> Any:
        value = self.fun(*points, *self.args, **options)
        return value if self.part is None else value[self.part]


def _gradient(loss: _Loss, jac: Any) -> _Loss:
    if jac is True:
        return replace(loss, part=1)
    if not callable(jac):
        raise SettingsError("jac", "must be a function that measures the gradient.")
    return replace(loss, fun=jac)


def _count(given: Json, key: str) -> int | None:
    value = given.pop(key, None)
    return None if value is None or value == np.inf else fields.whole(key, value, 1, 2**40)


def _budget(given: Json, budget: int | None, maxiter: int | None, maxfev: int | None) -> int | None:
    caps = [maxfev] if maxfev else []
    if maxiter:
        settings, _ = read_settings(given | {"budget": None})
        caps.append(maxiter * settings.trial_cost * (settings.batch or 1))
    if budget is _UNSTATED:
        return min(caps, default=_BUDGET)
    if budget is not None and caps:
        caps.append(fields.whole("budget", budget, 1, 2**63 - 1))
    return min(caps, default=budget)


def _notifier(
    run: Run, callback: Callable[..., Any] | None, path: list[Any] | None
) -> Callable[[], bool]:
    """Calls back in either of SciPy's two styles, and says whether to go on."""
    wants_result = callback is not None and takes_result(callback)

    def notify() -> bool:
        if path is not None:
            path.append(reporting.recommendation(run))
        if callback is None:
            return True
        x = reporting.recommendation(run)
        try:
            if wants_result:
                fun = _or_nan(run.engine.objective(run.settled())["current"])
                callback(intermediate_result=_scipy_result(x=x, fun=fun, nit=run.study.state.k))
            else:
                callback(x)
        except StopIteration:
            return False
        return True

    return notify


def _scipy_result(**keys: Any) -> "MinimizeResult":
    from sa_engine.adapters.result import MinimizeResult  # slow, and the server never needs it

    result = MinimizeResult()
    result.update(keys)
    return result


def _or_nan(value: float | None) -> float:
    return np.nan if value is None else float(value)


def _read_once(loss: _Loss, x: Any, given: Json, *, pass_seed: bool) -> "MinimizeResult":
    """What SciPy does where the bounds fix every parameter."""
    for field in ("objectives", "instances"):
        if given.get(field):
            raise SettingsError("bounds", f"fix every parameter, which leaves `{field}` no use.")
    excess = violation(given["constraints"], x)
    expects = "residuals" if given.get("feedback") == "residuals" else "y"
    said = as_keywords(expects, [loss(x.copy(), **({"seed": 0} if pass_seed else {}))])
    [fun] = said.get("y", [np.nan])
    if "residuals" in said:
        [fun] = sum_of_squares(np.array(said["residuals"], dtype=float)).tolist()
    fault = f", at a point that breaks a constraint by {excess:g}" if excess else ""
    message = f"The bounds fix every parameter{fault}. {said.get('failed', '')}".strip()
    success = not (excess or "failed" in said)
    return _scipy_result(
        x=x, fun=fun, success=success, status=int(not success), message=message, nit=0, nfev=1
    )


def _result(optimizer: Optimizer, measuring: Measuring, remarks: list[str]) -> "MinimizeResult":
    state = optimizer.state()
    success = not (measuring.stopped or state.status == "paused")
    message = "The callback stopped the run." if measuring.stopped else state.reason
    result = _scipy_result(
        x=state.recommendation,
        fun=_or_nan(state.objective.current),
        standard_error=_or_nan(state.objective.standard_error),
        success=success,
        status=_STOPPED if measuring.stopped else int(not success),
        message=message or "`maxfev` evaluations have been made.",
        nit=state.iteration,
        nfev=measuring.evaluations,
        theta=state.theta,
        low=state.interval.low,
        high=state.interval.high,
        gains=state.gains,
        warnings=remarks + state.warnings,
        seed=state.settings["seed"],
    )
    if state.objectives:
        result["objectives"] = {name: asdict(found) for name, found in state.objectives.items()}
    if state.limits:
        result["limits"] = {name: asdict(found) for name, found in state.limits.items()}
    result.keep(state=state, optimizer=optimizer)
    return result
