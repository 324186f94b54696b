"""Optuna on points by name, with the start enqueued. A parameter with levels is their index."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from ..problems.experiment import Parameter
from ..problems.problem import noise_source
from ..samplers import new_study, posterior_minimum
from .fidelity import FULL, Rough
from .fronts import TradeOff
from .goal import Goal, Purse
from .space import Point, Space, is_active

_RUNGS = (1, 3, 9, FULL)


def _started(problem: Goal, kind: str, seed: int, **settings: Any) -> Any:
    study, start = new_study(kind, seed, **settings), problem.start(seed)
    for each in problem.space.parameters:
        if "levels" in each:
            start[each["name"]] = each["levels"].index(start[each["name"]])
    study.enqueue_trial(start)
    return study


def _suggested(trial: Any, space: Space, *, flat: bool = False) -> Point:
    """If `flat`, it is asked for the inactive parameters too."""
    point: Point = {}
    for each in space.parameters:
        point[each["name"]] = _suggestion(trial, each) if flat or is_active(each, point) else None
    return space.masked(point)


def _suggestion(trial: Any, parameter: Parameter) -> Any:
    name = parameter["name"]
    if "choices" in parameter:
        return trial.suggest_categorical(name, parameter["choices"])
    if "levels" in parameter:
        return parameter["levels"][trial.suggest_int(name, 0, len(parameter["levels"]) - 1)]
    if parameter.get("type") == "int":
        return trial.suggest_int(name, parameter["min"], parameter["max"])
    return trial.suggest_float(name, parameter["min"], parameter["max"], log=parameter["log"])


def front_scores(problem: TradeOff, kind: str, seed: int, stops: Sequence[int]) -> Iterator[float]:
    """The score of `best_trials` after each number of readings in `stops`."""
    study = _started(problem, kind, seed, directions=["minimize"] * problem.count)
    read: Any = problem.reader(stops[-1], seed)
    for used in range(1, stops[-1] + 1):
        trial = study.ask()
        study.tell(trial, list(read(_suggested(trial, problem.space), None).values()))
        if used in stops:
            yield problem.missed([best.params for best in study.best_trials])


def conditional_scores(
    problem: Goal, kind: str, seed: int, stops: Sequence[int]
) -> Iterator[float]:
    """A forbidden point is told as the worst reading so far, and costs nothing of the budget.

    The GP sampler would draw conditional parameters at random, so it is given a flat space. Its
    score is the better of its best trial's and its posterior minimum's, which no user could pick.
    """
    from optuna.trial import FixedTrial

    study, space, read = (
        _started(problem, kind, seed),
        problem.space,
        problem.reader(stops[-1], seed),
    )
    for used in range(1, stops[-1] + 1):
        while space.forbids(point := _suggested(trial := study.ask(), space, flat=kind == "GP")):
            study.tell(trial, max(each.value for each in study.trials if each.values))
        study.tell(trial, read(point, None))
        if used in stops:
            answers = [study.best_params]
            if kind == "GP":
                answers.append(posterior_minimum(study, trial.distributions, seed))
            points = (_suggested(FixedTrial(answer), space) for answer in answers)
            yield min(problem.score(point) for point in points if not space.forbids(point))


def hyperband_score(problem: Rough, budget: int, seed: int) -> float:
    """TPE, pruned by Hyperband. A trial pays only for the last rung that it reaches."""
    from optuna.pruners import HyperbandPruner
    from optuna.trial import TrialState

    # The study's name decides each trial's bracket.
    study = _started(problem, "TPE", seed, pruner=HyperbandPruner(1, FULL), study_name=str(seed))
    rng, purse = noise_source(seed), Purse(budget)
    while True:
        point = _suggested(trial := study.ask(), problem.space)
        for done, effort in pairwise((0, *_RUNGS)):
            if not purse.affords(cost := (effort - done) / FULL):
                return problem.score(study.best_params)
            purse.spend(cost)
            trial.report(reading := problem.reading(point, effort, rng), effort)
            if effort == FULL:
                study.tell(trial, reading)
            elif trial.should_prune():
                study.tell(trial, state=TrialState.PRUNED)
                break
