"""Sidestep's engine in process, on points by name."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from sa_engine.engine import Engine, Settings  # type: ignore[attr-defined]

from .goal import Read
from .space import Point


@dataclass(frozen=True)
class Finished:
    engine: Engine
    state: Any

    def point(self, context: Point | None = None) -> Point:
        return dict(self.engine.recommend(self.state, context=context)["point"])

    def front(self) -> list[Point]:
        return [row["point"] for row in self.engine.front(self.state)["front"]]


def tune(
    given: dict[str, Any],
    read: Read,
    contexts: Iterator[Point] | None = None,
    in_flight: int = 1,
    **settings: Any,
) -> Finished:
    """Keeps `in_flight` trials out and answers the oldest. Each ask takes the next context."""
    engine = Engine(Settings.from_dict(given | settings))
    state = engine.start()
    out: deque[Any] = deque()
    while True:
        reserved = sum(trial.cost for trial in out)
        if len(out) < in_flight and engine.next_cost(state, out=len(out), reserved=reserved):
            if contexts is not None:
                state = engine.in_context(state, next(contexts))
            state, trial = engine.ask(state, out=len(out), reserved=reserved)
            out.append(trial)
        elif out:
            trial = out.popleft()
            instance = trial.instance if engine.settings.instances else None
            points = [cast(Point, engine.to_point(x)) for x in trial.points]
            readings = [read(point, instance) for point in points]
            state = engine.tell(state, [_result(engine, state, trial, readings)])
        else:
            return Finished(engine, state)


def _result(engine: Engine, state: Any, trial: Any, readings: list[Any]) -> tuple[Any, Any]:
    names = engine.settings.metric_names
    if isinstance(readings[0], dict):
        metrics = np.array([[reading[name] for name in names] for reading in readings])
        return engine.as_measured(state, trial, metrics=metrics), engine.reading_of(metrics)
    if names:  # the cost, which is left to the study
        trial = engine.as_measured(state, trial, metrics=np.full((len(readings), 1), np.nan))
    return trial, np.array(readings)
