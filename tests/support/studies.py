"""Working a study through the calls that `Optimizer` and the SDK share."""

import numpy as np

GAINS = {"gains": {"a": 0.1, "c": 0.1}}
RECURSIONS = {
    "adaptive": {"model": False},
    "textbook": GAINS,
    "second-order": GAINS | {"second_order": True},
    "batch": GAINS | {"batch": 4},
    "matches": {"model": False, "feedback": "difference"},
    "gradients": {"algorithm": "robbins-monro"},
}


def said(trial, best=0.0):
    """The readings of a bowl whose lowest point is `best` in every parameter."""
    noise, offsets = np.random.default_rng(trial.seed), np.array(trial.points) - best
    y = (offsets**2).sum(axis=1) + noise.normal(0, 0.01, len(offsets))
    readings = {"y": y, "difference": y[0] - y[-1], "gradient": 2 * offsets[0]}
    return {trial.expects: readings[trial.expects]}


def work(study, trials, best=0.0, in_flight=1):
    """Trials that are out together are told last first."""
    for _ in range(trials // in_flight):
        for trial in reversed([study.ask() for _ in range(in_flight)]):
            study.tell(trial, **said(trial, best))
    return study


def figures(study):
    state = study.state()
    points = state.theta.tolist(), state.recommendation.tolist()
    readings = [(each.point.tolist(), each.y, each.corrected) for each in study.readings()]
    return state.iteration, state.evaluations, state.failures, state.objective, *points, readings


def last_entry(study):
    return list(study.history())[-1].seq
