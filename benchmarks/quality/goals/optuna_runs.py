"""Optuna on points by name, with the start enqueued."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..problems.experiment import Parameter
from ..samplers import new_study
from .fronts import TradeOff
from .space import Point, Space, is_active


def _suggested(trial: Any, space: Space) -> Point:
    point: Point = {}
    for each in space.parameters:
        point[each["name"]] = _suggestion(trial, each) if is_active(each, point) else None
    return point


def _suggestion(trial: Any, parameter: Parameter) -> Any:
    name = parameter["name"]
    if "choices" in parameter:
        return trial.suggest_categorical(name, parameter["choices"])
    if parameter.get("type") == "int":
        return trial.suggest_int(name, parameter["min"], parameter["max"])
    return trial.suggest_float(name, parameter["min"], parameter["max"], log=parameter["log"])


def front_scores(problem: TradeOff, kind: str, seed: int, stops: Sequence[int]) -> Iterator[float]:
    """The score of `best_trials` after each number of readings in `stops`."""
    study = new_study(kind, seed, directions=["minimize"] * len(problem.objectives))
    study.enqueue_trial(problem.start(seed))
    read: Any = problem.reader(stops[-1], seed)
    for used in range(1, stops[-1] + 1):
        trial = study.ask()
        study.tell(trial, list(read(_suggested(trial, problem.space), None).values()))
        if used in stops:
            yield problem.missed([best.params for best in study.best_trials])
