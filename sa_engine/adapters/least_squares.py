"""SciPy's `least_squares`, for residuals that are noisy or costly.

>>> result = least_squares(lambda x: [x[0] - 3, x[1] + x[0]], [1.0, 1.0], budget=40, seed=0)
>>> result.x.round(1)
array([ 3., -3.])
"""

import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from sa_engine.adapters import least_squares_arguments as arguments
from sa_engine.adapters import reporting
from sa_engine.adapters.measuring import Loss, Measuring
from sa_engine.adapters.optimizer import Optimizer
from sa_engine.adapters.robust import Robust
from sa_engine.adapters.run import Run
from sa_engine.adapters.scipy_arguments import takes_result
from sa_engine.adapters.starting import new_run, read_settings
from sa_engine.arrays import Array, Json
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sidestep_common.notebook import not_identified
from sidestep_common.returns import as_numbers

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

    from sa_engine.adapters.result import MinimizeResult

_BUDGET_EACH, _MOST_BUDGET = 100, 1000
# SciPy's statuses, where success is any above 0. It has none for a budget spent as planned.
_STOPPED, _FAILING, _SETTLED, _SPENT = -2, -1, 3, 5
_ON_BOUND = 1e-9  # of a parameter's size or range
_UNSTATED: Any = object()


def least_squares(
    fun: Loss,
    x0: Any = None,
    jac: Any = "2-point",
    bounds: Any = (-np.inf, np.inf),
    method: str = "trf",
    ftol: float | None = 1e-8,
    xtol: float | None = 1e-8,
    gtol: float | None = 1e-8,
    x_scale: Any = None,
    loss: str | Callable[[Array], Any] = "linear",
    f_scale: float = 1.0,
    diff_step: Any = None,
    tr_solver: str | None = None,
    tr_options: Json | None = None,
    jac_sparsity: Any = None,
    max_nfev: int | None = None,
    verbose: int = 0,
    args: Iterable[Any] = (),
    kwargs: Mapping[str, Any] | None = None,
    callback: Callable[..., Any] | None = None,
    workers: Any = None,
    *,
    budget: int | None = _UNSTATED,
    observations: Iterable[Any] | None = None,
    pass_seed: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> "OptimizeResult[Any]":
    """Minimise half the sum of ρ(r²) over the residuals r that `fun(x, *args, **kwargs)` returns.

    The arguments down to `workers` are SciPy's, and the rest are those of `sidestep.minimize`.
    `jac`, `method`, the tolerances, `diff_step`, `tr_solver` and `tr_options` are ignored.

    Args:
        fun: Returns an array, or a dict with `residuals` and metrics. NaN is a gap if every point
            has it there, and otherwise fails the trial.
        bounds: (lower, upper), or SciPy's `Bounds`.
        x_scale: Each parameter's typical useful move.
        loss: ρ: "linear", "soft_l1", "huber", "cauchy", "arctan", or a function as in SciPy.
        jac_sparsity: A row a residual and a column a parameter, with 0 where it has no effect.
        max_nfev: The most calls of `fun`, failed ones too.
        budget: Evaluations, not counting failed ones. Unless it or `max_nfev` is given, it is 100
            a parameter, up to 1,000.

    The result has SciPy's fields, in which `fun`, `cost` and `jac` are estimates without the
    noise. It also holds the `covariance`, the groups of parameters that are `unidentified`, the
    95% interval's `low` and `high`, `warnings`, `seed` and the `optimizer`.
    """
    ignored = arguments.stated_in_vain(
        jac=jac,
        method=method,
        ftol=ftol,
        xtol=xtol,
        gtol=gtol,
        diff_step=diff_step,
        tr_solver=tr_solver,
        tr_options=tr_options,
    )
    if not callable(fun):
        raise SettingsError("fun", "must be a function that takes a point.")
    verbose = fields.whole("verbose", int(verbose) if verbose is True else verbose or 0, 0, 2)
    most = None if max_nfev in (None, np.inf) else fields.whole("max_nfev", max_nfev, 1, 2**40)
    robust = Robust(loss, f_scale)
    given, remarks = arguments.with_sides(_settings(x0, x_scale, jac_sparsity, settings), bounds)
    size, count = len(read_settings(given)[0].parameters.start), None
    if jac_sparsity is not None:
        given["affects"], count = arguments.affects_of(jac_sparsity, size)
    if budget is _UNSTATED:
        budget = most or min(_BUDGET_EACH * size, _MOST_BUDGET)
    elif budget is not None and most:
        budget = min(most, fields.whole("budget", budget, 1, 2**63 - 1))
    run = new_run(given | {"budget": budget})
    if ignored:
        _warn_of(ignored)
    residuals = _Residuals(fun, tuple(args), dict(kwargs or {}), robust, count)
    optimizer = Optimizer._of(run)
    if observations is not None:
        optimizer.observe_many(map(residuals.observation, observations))

    with arguments.spread(residuals, workers, jobs, executor) as (measure, jobs, executor):
        measuring = Measuring(
            run,
            measure,
            pass_seed=pass_seed,
            max_evaluations=most,
            after_step=lambda: _goes_on(callback, run, robust, measuring.evaluations),
        )
        measuring.execute(jobs, executor, (verbose == 2 or None) if progress is None else progress)
    result = _result(optimizer, measuring, robust, remarks)
    if verbose:
        print(result["message"], f"The cost is about {result['cost']:.6g} at x = {result['x']}.")
        for note in not_identified(vars(result)["state"].interval):
            print(note)
    return result


def _settings(x0: Any, x_scale: Any, jac_sparsity: Any, settings: Json) -> Json:
    is_one = isinstance(x0, Real) or getattr(x0, "ndim", None) == 0
    given = {"x0": [x0] if is_one else x0, "feedback": "residuals", **settings}
    given["tolerance"] = given.pop("tol", given.get("tolerance"))
    if given["feedback"] != "residuals":
        raise SettingsError("feedback", "is always `residuals` here. For values, use `minimize`.")
    if np.iscomplexobj(x0):
        raise SettingsError("x0", "must be real. Fit the real and imaginary parts apart.")
    scale = arguments.scale_of(x_scale)
    for theirs, value, ours in (
        ("x_scale", scale, "scale"),
        ("jac_sparsity", jac_sparsity, "affects"),
    ):
        if value is not None and given.get(ours) is not None:
            raise SettingsError(theirs, f"says the same as `{ours}`. Give one of them.")
    return given if scale is None else given | {"scale": scale}


def _warn_of(ignored: list[str]) -> None:
    from scipy.optimize import OptimizeWarning

    said = f"Sidestep ignores {', '.join(ignored)}. It learns the Jacobian from its own points, "
    warnings.warn(f"{said}and stops at `budget` or `tol`.", OptimizeWarning, stacklevel=3)


@dataclass(frozen=True)
class _Residuals:
    """Unlike a closure, it can be sent to another process."""

    fun: Loss
    args: tuple[Any, ...]
    kwargs: Json
    robust: Robust
    count: int | None  # the rows of `jac_sparsity`

    def __call__(self, x: Any, **options: Any) -> Any:
        return self._softened(self.fun(x, *self.args, **self.kwargs, **options))

    def observation(self, given: Any) -> Any:
        """The readings of an earlier result's `optimizer` are softened already."""
        if fields.is_sequence(given) and len(given) == 2:
            return given[0], self._softened(given[1])
        return self._softened(given) if isinstance(given, Mapping) else given

    def _softened(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            has_them = value.get("residuals") is not None
            return {**value, "residuals": self._softened(value["residuals"])} if has_them else value
        try:
            residuals = as_numbers(value)
        except (TypeError, ValueError):
            return value  # for the study to refuse, in its usual words
        if self.count not in (None, len(residuals)) and np.isfinite(residuals).any():
            problem = f"has {self.count} rows, and `fun` returns {len(residuals)} residuals."
            raise SettingsError("jac_sparsity", f"{problem} Give a row for each.")
        return self.robust.softened(residuals)


def _goes_on(callback: Callable[..., Any] | None, run: Run, robust: Robust, nfev: int) -> bool:
    """Calls back in either of SciPy's two styles."""
    try:
        if callback is not None and takes_result(callback):
            callback(intermediate_result=_estimates(run, robust, nfev))
        elif callback is not None:
            callback(reporting.recommendation(run))
    except StopIteration:
        return False
    return True


def _estimates(run: Run, robust: Robust, nfev: int) -> "MinimizeResult":
    """NaN where there is no model of the residuals to give one."""
    from sa_engine.adapters.result import MinimizeResult  # slow, and the server never needs it

    found, result = run.calibration(), MinimizeResult()
    if found is None:
        gaps, size = run.study.state.gaps, len(run.engine.settings.parameters.start)
        current = np.full(0 if gaps is None else len(gaps), np.nan)
        jacobian, gradient = np.full((len(current), size), np.nan), np.full(size, np.nan)
    else:
        current, jacobian = np.array(found.current), np.array(found.jacobian)
        is_there = ~np.isnan(current)
        gradient = current[is_there] @ jacobian[is_there]
    squares = run.engine.objective(run.settled())["current"]
    result.update(
        x=reporting.recommendation(run),
        cost=np.nan if squares is None else squares / 2,
        fun=robust.restored(current) if len(current) else current,
        jac=jacobian,
        grad=gradient,
        nit=run.study.state.k,
        nfev=nfev,
    )
    return result


def _active_mask(run: Run) -> Array:
    parameters, x = run.engine.settings.parameters, run.engine.recommendation(run.settled())
    near = _ON_BOUND * np.maximum(
        np.abs(x), np.nan_to_num(parameters.high - parameters.low, posinf=0)
    )
    mask = np.where(x <= parameters.low + near, -1, np.where(x >= parameters.high - near, 1, 0))
    mask[list(parameters.choices)] = 0  # they have no order, so no bound
    return mask


def _result(
    optimizer: Optimizer, measuring: Measuring, robust: Robust, remarks: list[str]
) -> "MinimizeResult":
    run, state = optimizer._run, optimizer.state()
    result, found = _estimates(run, robust, measuring.evaluations), run.calibration()
    gradient, mask = result["grad"], _active_mask(run)
    is_held = (mask * gradient < 0) | run.engine.settings.parameters.fixed
    message = state.reason or "`max_nfev` evaluations have been made."
    if measuring.stopped:
        status, message = _STOPPED, "The callback stopped the run."
    elif state.status == "paused" or not state.evaluations:
        status = _FAILING
    else:
        status = _SETTLED if run.engine.converged(run.study.state) else _SPENT
    if found is None:
        remarks = [*remarks, f"`fun` and `jac` are unknown. {optimizer.residuals().reason}"]
    error = state.objective.standard_error
    result.update(
        optimality=float(np.abs(gradient[~is_held]).max(initial=0)),
        active_mask=mask,
        njev=None,
        status=status,
        message=message,
        success=status > 0,
        standard_error=np.nan if error is None else error / 2,
        covariance=np.full((len(mask),) * 2, np.nan)
        if found is None
        else np.array(found.covariance),
        unidentified=state.interval.unidentified or [],
        low=state.interval.low,
        high=state.interval.high,
        warnings=remarks + state.warnings,
        seed=state.settings["seed"],
    )
    if state.limits:
        result["limits"] = {name: asdict(each) for name, each in state.limits.items()}
    result.keep(state=state, optimizer=optimizer)
    return result
