"""Each peer, run the way that its documentation advises for a noisy loss.

None stops early, and each gives its own recommended answer. Imports are lazy, since the stored
scores are enough for everything but running the peers again.
"""

from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from .objective import Objective
from .outside.calibrations import Calibration
from .problems.problem import Vector

# Optuna needs a box. This many scales around the start hold every unbounded problem's optimum.
OPTUNA_REACH = 4.0


def qiskit_spsa(f: Objective) -> Vector:
    from qiskit_algorithms.optimizers import SPSA
    from qiskit_algorithms.utils import algorithm_globals

    def keep_in_bounds(_count: int, z: Vector, *_: object) -> bool:
        z[:] = f.project(z)  # it ignores bounds, and would otherwise drift off beyond them
        return False

    algorithm_globals.random_seed = f.seed
    steps = (f.budget - 51) // 2  # 50 readings calibrate it, and one values its answer
    spsa = SPSA(maxiter=steps, termination_checker=keep_in_bounds)
    return np.asarray(spsa.minimize(f, f.start).x)


def noisyopt_spsa(f: Objective) -> Vector:
    from noisyopt import minimizeSPSA

    np.random.seed(f.seed)  # noqa: NPY002 (it draws from the global generator)
    bounds = None if f.bounds is None else np.column_stack(f.bounds)
    steps = (f.budget - 1) // 2
    return np.asarray(minimizeSPSA(f, f.start.copy(), bounds=bounds, niter=steps, paired=False).x)


def nevergrad(f: Objective, name: str) -> Vector:
    import nevergrad as ng

    np.random.seed(f.seed)  # noqa: NPY002 (some of its optimizers draw from the global generator)
    space = ng.p.Array(init=f.start)
    if f.bounds is not None:
        space.set_bounds(*f.bounds)
    space.random_state = np.random.RandomState(f.seed)
    space.function.deterministic = False  # NGOpt chooses its method by this
    optimizer = ng.optimizers.registry[name](space, budget=f.budget)
    for _ in range(f.budget):
        candidate = optimizer.ask()
        optimizer.tell(candidate, f(candidate.value))
    return np.asarray(optimizer.recommend().value)


def pycma(f: Objective, population: int | None = None, sigma: float = 1.0) -> Vector:
    """`sigma` is in scales, of which a box has four."""
    import cma

    options: dict[str, Any] = {"seed": f.seed + 1, "verbose": -9}  # its seed 0 means the clock
    if population is not None:
        options["popsize"] = population
    if f.bounds is not None:
        options["bounds"] = [list(side) for side in f.bounds]
    strategy = cma.CMAEvolutionStrategy(f.start, sigma, options)
    for _ in range(f.budget // strategy.popsize):
        points = strategy.ask()
        readings = [f(z) for z in points]
        try:
            strategy.tell(points, readings)
        except AssertionError:  # it has converged until its own arithmetic gave out
            break
    return np.asarray(strategy.result.xfavorite)  # the distribution's mean


def pycma_restarts(f: Objective) -> Vector:
    """IPOP-CMA-ES, for readings with no noise: each restart doubles the population."""
    import cma

    assert f.bounds is not None
    rng, (low, high), found = np.random.default_rng(f.seed), f.bounds, [(f(f.start), f.start)]
    options: dict[str, Any] = {"seed": f.seed + 1, "verbose": -9, "bounds": [list(low), list(high)]}
    strategy = cma.CMAEvolutionStrategy(f.start, 0.8, options)
    while f.used + strategy.popsize <= f.budget:
        points = strategy.ask()
        readings = [f(z) for z in points]
        found += zip(readings, points, strict=True)
        strategy.tell(points, readings)
        if strategy.stop():
            options |= {"popsize": 2 * strategy.popsize, "seed": np.nan}  # NaN: go on drawing
            strategy = cma.CMAEvolutionStrategy(0.8 * rng.uniform(low, high), 0.8, options)
    return np.asarray(min(found, key=lambda each: each[0])[1])


def optuna_default(f: Objective) -> Vector:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    low, high = f.bounds or (f.start - OPTUNA_REACH, f.start + OPTUNA_REACH)
    ranges = {f"z{i}": (low[i], high[i]) for i in range(len(low))}

    def loss(trial: Any) -> float:
        return f(np.array([trial.suggest_float(name, *ends) for name, ends in ranges.items()]))

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=f.seed))
    study.enqueue_trial(dict.fromkeys(ranges, 0.0))
    study.optimize(loss, n_trials=f.budget)
    return np.array([study.best_params[name] for name in ranges])


def bobyqa(f: Objective, *, noisy: bool = True) -> Vector:
    import pybobyqa

    np.random.seed(f.seed)  # noqa: NPY002 (it draws from the global generator)
    size = len(f.start)
    # Its noisy mode fits a full quadratic, whose first design alone can exceed the budget.
    full = (size + 1) * (size + 2) // 2
    result = pybobyqa.solve(
        f,
        f.start,
        bounds=f.bounds,
        npt=full if noisy and full <= f.budget // 2 else 2 * size + 1,
        rhobeg=1.0,
        maxfun=f.budget,
        objfun_has_noise=noisy,
        user_params={
            "restarts.max_unsuccessful_restarts": f.budget,
            "restarts.max_unsuccessful_restarts_total": f.budget,
        },
        do_logging=False,
    )
    return np.asarray(result.x)


def nelder_mead(f: Objective, *, wide: bool = False) -> Vector:
    """SciPy's first simplex moves each parameter by 5% of its start; a wide one, by its scale."""
    problem = f.problem
    assert problem.bounds is not None
    options: Any = {"maxfev": f.budget, "xatol": 0, "fatol": 0}
    if wide:
        inward = np.where(problem.x0 < np.mean(problem.bounds, axis=0), 1, -1) * problem.scale
        options["initial_simplex"] = np.vstack([problem.x0, problem.x0 + np.diag(inward)])
    bounds = Bounds(*problem.bounds)
    found = minimize(f.measure, problem.x0, method="Nelder-Mead", bounds=bounds, options=options)
    return np.asarray((found.x - problem.x0) / problem.scale)


def dfols(problem: Calibration, budget: int, seed: int, *, noisy: bool) -> Vector:
    """In the unit box, with its default first radius."""
    import dfols

    np.random.seed(seed)  # noqa: NPY002 (it draws from the global generator)
    restarts = {"restarts.max_unsuccessful_restarts": budget} if noisy else {}
    with np.errstate(all="ignore"):
        found = dfols.solve(
            problem.residuals(seed),
            problem.x0,
            bounds=problem.bounds,
            maxfun=budget,
            objfun_has_noise=noisy,
            scaling_within_bounds=True,
            user_params=restarts,
            do_logging=False,
        )
    return np.asarray(found.x)
