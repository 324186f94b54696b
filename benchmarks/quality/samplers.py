"""Optuna's samplers on a boxed problem, with the start enqueued and several trials in flight.

Neither sampler knows its budget, so one run answers for every budget along its way.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .objective import Objective
from .problems.problem import Vector


def new_study(kind: str, seed: int) -> Any:
    """`kind` is "GP" or "TPE". By default, both allow for the trials that are still out."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    return optuna.create_study(sampler=getattr(optuna.samplers, f"{kind}Sampler")(seed=seed))


def ranges(f: Objective) -> dict[str, Any]:
    from optuna.distributions import FloatDistribution

    assert f.bounds is not None
    return {f"z{i:02}": FloatDistribution(*ends) for i, ends in enumerate(np.transpose(f.bounds))}


def answers(f: Objective, kind: str, in_flight: int, stops: Sequence[int]) -> Iterator[Vector]:
    """The sampler's answer after each number of readings in `stops`."""
    study, space = new_study(kind, f.seed), ranges(f)
    study.enqueue_trial(dict.fromkeys(space, 0.0))
    out: deque[Any] = deque()
    while f.used < f.budget:
        while len(out) < min(in_flight, f.budget - f.used):
            out.append(study.ask(space))
        trial = out.popleft()
        study.tell(trial, f(np.array([trial.params[name] for name in space])))
        if f.used in stops:
            best = _posterior_minimum(study, space, f.seed) if kind == "GP" else study.best_params
            yield np.array([best[name] for name in space])


def _posterior_minimum(study: Any, space: dict[str, Any], seed: int) -> Any:
    """Under noise this is a far better answer than `best_params`, the luckiest reading.

    Optuna has no public way to ask for it, so this follows its sampler's own steps.
    """
    from optuna._gp import acqf, gp, optim_mixed, prior, search_space

    trials = [trial for trial in study.trials if trial.state.is_finished()]
    unit_box = search_space.SearchSpace(space)
    points, gains = unit_box.get_normalized_params(trials), -np.array([t.value for t in trials])
    model = gp.fit_kernel_params(
        X=points,
        Y=(gains - gains.mean()) / gains.std(),
        is_categorical=unit_box.is_categorical,
        log_prior=prior.default_log_prior,
        minimum_noise=prior.DEFAULT_MINIMUM_NOISE_VAR,
        gpr_cache=study.sampler._gprs_cache_list[0],
        deterministic_objective=False,
    )
    mean = acqf.UCB(model, unit_box, beta=0)
    mean.eval_acqf = lambda x: model.posterior(x)[0]  # the root of a zero has no gradient
    best, _ = optim_mixed.optimize_acqf_mixed(
        mean,
        warmstart_normalized_params_array=points[[mean.eval_acqf_no_grad(points).argmax()]],
        rng=np.random.RandomState(seed),
    )
    return unit_box.get_unnormalized_param(best)
