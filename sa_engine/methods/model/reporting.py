"""The half of the model method that changes nothing: what its latest fit has found.

What asks about other points fits the surrogates again, and so is slow.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

import numpy as np

from sa_engine.arrays import Array, Json, number_or_list
from sa_engine.methods.model import pipeline, spending
from sa_engine.methods.model.memory import Memory, Summary
from sa_engine.methods.model.opening import offset
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.warnings import of_instances, warnings
from sa_engine.methods.protocol import Estimate, Method, Objective
from sa_engine.problem.scale import stated_scale
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.calibration import Calibration
from sa_engine.records.front import Front
from sa_engine.records.state import State, Trial
from sa_engine.records.survey import Surveyor

if TYPE_CHECKING:
    from sa_engine.methods.model.searching import AnyModel


class Reporting(Method):
    def __init__(self, settings: Settings, space: Space) -> None:
        super().__init__(settings, space)
        self._pipeline = built = pipeline.build(settings, space)
        self.scale, self._config, self._placement = built.scale, built.config, built.placement

    def recommend(self, state: State) -> Array:
        memory: Memory = state.memory
        answer = memory.summary.recommendation if memory.summary else memory.anchor
        return self.space.project(self._imposed(answer, memory))

    def is_confirmed(self, state: State) -> bool:
        return bool(state.memory.summary and state.memory.summary.confirmed)

    def front(self, state: State) -> Front | None:
        found: Summary | None = state.memory.summary
        return found.front if found and self._has_level(state) else None

    def _has_level(self, state: State) -> bool:
        """Cheap runs may all be off by any amount."""
        return spending.has_full(self._pipeline.sources, state.memory.table)

    def objectives(self, state: State) -> Sequence[Objective]:
        return state.memory.summary.objectives if self.front(state) else ()

    def predict_each(self, state: State, points: Array) -> Sequence[Estimate]:
        from sa_engine.methods.model.fronts.model import FrontModel

        with self._model(state) as model:
            assert isinstance(model, FrontModel)
            known = model.is_enough and self._has_level(state)
            return model.predicted_each(self._in_full(points)) if known else ()

    def _in_full(self, points: Array) -> Array:
        return self.space.to_search(self._pipeline.sources.placed(points))

    def objective(self, state: State) -> Objective:
        found = state.memory.summary
        known = found is not None and self._has_level(state)
        return Objective(*found.objective) if known else Objective(None, None)

    def metrics(self, state: State) -> Sequence[Estimate | None]:
        found = state.memory.summary
        return found.limits if found and self._has_level(state) else ()

    def optimum_error(self, state: State) -> Array:
        found = state.memory.summary
        if found is None:
            return np.full(len(self.scale), np.inf)
        error = np.hypot(found.error, (found.theta - found.recommendation) / 1.5)
        return np.where(found.pinned, error, np.inf)

    def predict(self, state: State, points: Array) -> Estimate | None:
        with self._model(state) as model:
            known = model.is_enough and self._has_level(state)
            return model.predicted(self._in_full(points)) if known else None

    def surveyor(self, state: State) -> Surveyor | None:
        with self._model(state) as model:
            return model.surveyor() if model.is_enough else None

    def calibration(self, state: State) -> Calibration | None:
        from sa_engine.methods.model.residuals.model import ResidualModel

        if not self._pipeline.residuals or state.memory.summary is None:
            return None
        with self._model(state) as model:
            assert isinstance(model, ResidualModel)
            start = self.space.to_search(self.space.to_user(state.memory.origin))
            return model.calibration(start, self.recommend(state))

    def expected(self, trial: Trial) -> Estimate | None:
        forecast: Estimate | None = trial.design.readings
        return forecast

    def warnings(self, state: State) -> list[str]:
        found = warnings(state.memory, self._pipeline, self.settings.sign)
        return found + of_instances(state.memory, self._pipeline, self.settings.instances)

    def idle(self, state: State) -> list[int]:
        return list(state.memory.summary.idle) if state.memory.summary else []

    def unexplored(self, state: State) -> float:
        from sa_engine.methods.model.model import Model

        with self._model(state) as model:
            if not isinstance(model, Model):
                return 0.0
            explorer = model.explorer(np.random.default_rng(0), state.theta)
            return explorer.unexplored() if explorer else 0.0

    def gains_at(self, state: State) -> tuple[float | Array, float | Array]:
        """Those with which the textbook recursion would go on from here."""
        found, stated = state.memory.summary, stated_scale(self.settings.parameters)
        c = offset(self._pipeline, state.memory) / stated
        if found is None or found.front:
            return 0.0, c
        return 0.5 * c * c / float(found.curvatures @ found.offset**2), c

    def explicit_gains(self, state: State) -> Json | None:
        a, c = self.gains_at(state)
        if not 1e-60 < np.min(a) <= np.max(a) < 1e60:
            return None
        return {
            "a": number_or_list(a),
            "c": number_or_list(c),
            "A": 0.0,
            "alpha": 0.0,
            "gamma": 0.0,
        }

    def estimates(self, state: State) -> tuple[float | None, float | None]:
        found = state.memory.summary
        if found is None or found.front:
            return None, None
        stated = stated_scale(self.settings.parameters)
        curved = (found.variances < (2 * found.offset) ** 2 / 4).any()
        return found.noise, float(np.mean(found.curvatures * stated**2)) if curved else None

    def _model(self, state: State) -> AbstractContextManager["AnyModel"]:
        from sa_engine.methods.model.searching import modelled

        built, state = self._situated(state)
        return modelled(built, state.memory)

    def _imposed(self, z: Array, memory: Memory) -> Array:
        if memory.context is None:
            return z
        return np.where(self.settings.parameters.context, self.space.to_search(memory.context), z)

    def _situated(self, state: State) -> tuple[Pipeline, State]:
        """As a study in which the context is fixed."""
        memory: Memory = state.memory
        if memory.context is None:
            return self._pipeline, state
        space = self.settings.in_context(memory.context).space()
        origin, anchor, theta = self._imposed(np.array((*memory[1:3], state.theta)), memory)
        state = state._replace(theta=theta, memory=memory._replace(origin=origin, anchor=anchor))
        return pipeline.in_context(self._pipeline, space), state
