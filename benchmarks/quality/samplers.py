"""Optuna's samplers, with the start enqueued and several trials in flight.

Neither sampler knows its budget, so one run answers for every budget along its way.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from .objective import Objective
from .problems.experiment import Experiment, levels
from .problems.problem import Problem, Vector

SURE = 1.645  # standard errors inside each limit, for the GP sampler's answer: 95%


class Search(NamedTuple):
    """A problem as Optuna is given it. A point holds a choice as its index."""

    space: dict[str, Any]
    start: Vector
    read: Callable[[Vector], Sequence[float]]  # the loss, then what must not be above zero
    score: Callable[[Vector], float]


def search_of(problem: Problem | Experiment, budget: int, seed: int) -> Search:
    from optuna.distributions import CategoricalDistribution, FloatDistribution

    if isinstance(problem, Problem):
        f = Objective(problem, budget, seed)
        assert f.bounds is not None
        box = [FloatDistribution(*ends) for ends in np.transpose(f.bounds)]
        return Search(
            _named(box), f.start, lambda z: [f(z)], lambda z: problem.score(f.to_point(z))
        )
    noisy = problem.noisy(seed)

    def read(x: Vector) -> list[float]:
        values = noisy(x)
        return [values[0], *problem.excess(values)]

    space = [
        CategoricalDistribution(range(levels(each)))
        if levels(each)
        else FloatDistribution(each["min"], each["max"], log=each["log"])
        for each in problem.parameters
    ]
    return Search(_named(space), problem.x0, read, problem.score)


def _named(distributions: list[Any]) -> dict[str, Any]:
    return {f"z{i:02}": each for i, each in enumerate(distributions)}


def new_study(kind: str, seed: int, **settings: Any) -> Any:
    """`kind` is "GP", "TPE" or "NSGAII". The first two allow for the trials that are still out."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = getattr(optuna.samplers, f"{kind}Sampler")(seed=seed)
    return optuna.create_study(sampler=sampler, **settings)


def scores(
    problem: Problem | Experiment,
    kind: str,
    seed: int,
    in_flight: int,
    stops: Sequence[int],
    posterior: bool,
) -> Iterator[float]:
    """The score of the sampler's answer after each number of readings in `stops`."""
    study, (space, start, read, score) = new_study(kind, seed), search_of(problem, stops[-1], seed)
    study.enqueue_trial(dict(zip(space, start.tolist(), strict=True)))
    out: deque[Any] = deque()
    for used in range(stops[-1]):
        while len(out) < min(in_flight, stops[-1] - used):
            out.append(study.ask(space))
        trial = out.popleft()
        loss, *excesses = read(np.array([trial.params[name] for name in space]))
        for number, excess in enumerate(excesses):
            trial.set_constraint(str(number), excess)
        study.tell(trial, loss)
        if used + 1 in stops:
            best = posterior_minimum(study, space, seed) if posterior else study.best_params
            yield score(np.array([best[name] for name in space]))


def posterior_minimum(study: Any, space: dict[str, Any], seed: int) -> Any:
    """Under noise this is a far better answer than `best_params`, the luckiest reading.

    Optuna has no public way to ask for it, so this follows its sampler's own steps.
    """
    from optuna._gp import acqf, gp, optim_mixed, prior, search_space

    trials = [trial for trial in study.trials if trial.state.is_finished()]
    unit_box = search_space.SearchSpace(space)
    points = unit_box.get_normalized_params(trials)

    def fit(losses: Vector, last_fit: Any) -> Any:
        return gp.fit_kernel_params(
            X=points,
            Y=(losses.mean() - losses) / losses.std(),
            is_categorical=unit_box.is_categorical,
            log_prior=prior.default_log_prior,
            minimum_noise=prior.DEFAULT_MINIMUM_NOISE_VAR,
            gpr_cache=last_fit,
            deterministic_objective=False,
        )

    model = fit(np.array([trial.value for trial in trials]), study.sampler._gprs_cache_list[0])
    mean: Any = acqf.UCB(model, unit_box, beta=0)
    mean.eval_acqf = lambda x: model.posterior(x)[0]  # the root of a zero has no gradient
    if keys := sorted(trials[0].constraints):
        excesses = np.array([[trial.constraints[key] for trial in trials] for key in keys])
        walls = [
            (acqf.LCB(fit(excess, last), unit_box, beta=SURE**2), excess.mean() / excess.std())
            for excess, last in zip(
                excesses, study.sampler._constraints_gprs_cache_list, strict=True
            )
        ]
        best = _best_within(
            mean.eval_acqf_no_grad,
            lambda x: np.array([wall.eval_acqf_no_grad(x) - edge for wall, edge in walls]),
            points,
        )
    else:
        best, _ = optim_mixed.optimize_acqf_mixed(
            mean,
            warmstart_normalized_params_array=points[[mean.eval_acqf_no_grad(points).argmax()]],
            rng=np.random.RandomState(seed),
        )
    return unit_box.get_unnormalized_param(best)


def _best_within(
    gain: Callable[[Vector], Any], room: Callable[[Vector], Vector], points: Vector
) -> Vector:
    """The most gain in the unit box with no room below zero, or else the point that is nearest."""

    def rank(x: Vector) -> tuple[float, float]:
        return max(-room(x).min(), 1e-5), -float(gain(x))

    starts = sorted(points, key=rank)[:3]
    box, walls = [(0, 1)] * points.shape[1], {"type": "ineq", "fun": room}
    polished = [
        minimize(lambda x: -float(gain(x)), start, bounds=box, constraints=walls).x  # type: ignore[call-overload]
        for start in starts
    ]
    return np.asarray(min([starts[0], *polished], key=rank))
