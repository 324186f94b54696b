"""The model as a method: a tell files its readings, a fit plans pairs, and an ask takes one.

Everything but `fit` and `predict` is quick, and needs no SciPy.
"""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

import numpy as np

from sa_engine.arrays import Array, Json, number_or_list
from sa_engine.methods.model import pipeline
from sa_engine.methods.model.memory import Fit, Forecast, Memory, Pair
from sa_engine.methods.model.opening import offset, opening_pair
from sa_engine.methods.model.table import Table
from sa_engine.methods.model.warnings import warnings
from sa_engine.methods.protocol import Estimate, Method, Objective, Proposal, Update
from sa_engine.problem.scale import stated_scale
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.calibration import Calibration
from sa_engine.records.state import Observation, Result, State, Trial, rows_of
from sa_engine.records.survey import Surveyor

if TYPE_CHECKING:
    from sa_engine.methods.model.model import Model
    from sa_engine.methods.model.residuals.model import ResidualModel


class Steered(Method):
    name = "model"
    holds_fixed = True

    def __init__(self, settings: Settings, space: Space) -> None:
        super().__init__(settings, space)
        self._pipeline = built = pipeline.build(settings, space)
        self.scale, self._config, self._placement = built.scale, built.config, built.placement

    def start(self, theta: Array) -> Memory:
        table = Table.empty(len(theta), len(self.settings.limits))
        last = self._placement.standing_at(self.space.nearest(theta)[None])
        return Memory(table, theta, theta, last=last)

    def owns(self, memory: Any) -> bool:
        return isinstance(memory, Memory)

    # Asking.

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        memory: Memory = state.memory
        pair = memory.plan[0] if memory.plan else None
        if pair is None or not self._placement.allows(pair.points[None], memory.last)[0]:
            pair = opening_pair(self._pipeline, memory, state.theta, rng)
        memory = self._issuing(memory._replace(plan=memory.plan[1:]), pair, state.serial)
        plus, minus = self.space.to_search(pair.points)
        half = (plus - minus) / 2 / stated_scale(self.settings.parameters)
        c = float(np.sqrt(np.mean(half**2)))
        return Proposal("gradient", pair.points, c, Forecast(pair.forecast), memory)

    def _issuing(self, memory: Memory, pair: Pair, serial: int) -> Memory:
        confirms = pair.purpose == "confirm"
        return memory.issuing(pair, serial, self._config.most_pending)._replace(
            last=self._placement.standing_at(pair.points[1:]),
            favourite=self.space.to_search(pair.points[0]) if confirms else memory.favourite,
        )

    # Telling.

    def issued(self, trial: Trial) -> bool:
        return isinstance(trial.design, Forecast)

    def redesigned(self, trial: Trial, points: Array) -> Forecast:
        return trial.design if np.array_equal(points, trial.points) else Forecast(None)

    def update(self, state: State, results: Sequence[Result]) -> Update:
        rows = [row for trial, reading in results for row in rows_of(trial, reading)]
        memory = self._filed(self._landed(state, [trial for trial, _ in results]), rows)
        spare = (self.settings.budget or math.inf) - state.evaluations - len(rows)
        if spare < 2 or memory.changes - memory.due >= 2 * self._pipeline.pairs_a_fit(memory):
            memory = memory._replace(due=memory.changes)
        unheard = state.memory.changes - state.memory.fitted
        fresh = unheard <= 2 * self._pipeline.pairs_a_fit(memory) and not memory.restart
        return Update(state.theta, memory, fresh=fresh)

    def failed(self, state: State, trial: Trial) -> Memory:
        memory = self._filed(self.withdrawn(state, trial), rows_of(trial, None))
        return memory._replace(due=memory.changes, plan=())

    def withdrawn(self, state: State, trial: Trial) -> Memory:
        memory = self._landed(state, [trial])
        lost = [pair.purpose for pair in state.memory.in_flight if pair.serial == trial.serial]
        if lost == ["duel"] and memory.summary is None:  # the start is still to be read
            memory = memory._replace(duels=max(0, memory.duels - 1))
        if memory.last is not None and trial.serial == state.serial - 1:
            # It may have got to either point, or to neither.
            measured = memory.table.points[memory.table.measured & (memory.table.keys >= 0)]
            before = measured[-1] if len(measured) else self.space.nearest(memory.origin)
            stands = np.vstack((trial.points, before))
            fits = self._placement.allows(trial.points[None, [0, 0]], stands)[0]
            memory = memory._replace(last=stands if fits else trial.points, plan=())
        return memory

    def observed(self, state: State, observations: Sequence[Observation]) -> Memory:
        memory: Memory = state.memory
        if any(row.key < 0 for row in observations):
            memory = _unfitted_from(memory, len(memory.table.keys))
        memory = self._filed(memory, observations)
        return memory._replace(due=memory.changes, restart=None)

    def corrected(self, state: State, key: int, rows: Sequence[Observation]) -> Memory | None:
        memory: Memory = state.memory
        table = memory.table.replaced(key, rows)
        if table is None:
            return None
        first = int((memory.table.keys == key).argmax())
        return _outdated(_unfitted_from(memory, first)._replace(table=table))

    def amended(self, state: State, *, moved: bool) -> Memory:
        memory: Memory = state.memory
        anchor = state.theta if moved else self.space.project(memory.anchor)
        last = self._stands(state)
        memory = _outdated(memory._replace(anchor=anchor, last=last, favourite=None))
        # A θ that the user has set stands until there are readings from there.
        if moved:
            return memory._replace(summary=None, fitted=memory.due, duels=0, held=True)
        return memory

    def rearranged(self, state: State, offsets: Array) -> Memory:
        memory: Memory = state.memory
        size, widened = len(memory.origin), self.settings.parameters.widened
        if size == self.settings.size:
            return memory
        added = self.space.to_search(widened(np.ones(size)))[size:]
        return memory._replace(
            table=memory.table._replace(points=widened(memory.table.points)),
            origin=np.concatenate((memory.origin, added)),
            anchor=state.theta,
            frames=None,
            summary=None,
            in_flight=tuple(p._replace(points=widened(p.points)) for p in memory.in_flight),
        )

    def _stands(self, state: State) -> Array | None:
        last: Array | None = state.memory.last
        last = self.space.nearest(state.theta)[None] if last is None else last
        return self._placement.standing_at(self.settings.parameters.widened(last))

    def widened(self, trial: Trial) -> Any:
        return trial.design

    def _landed(self, state: State, trials: Sequence[Trial]) -> Memory:
        memory: Memory = state.memory
        serials = {trial.serial for trial in trials}
        if trials[-1].serial == state.serial - 1:
            memory = memory._replace(last=self._placement.standing_at(trials[-1].points[1:]))
        return memory._replace(
            in_flight=tuple(p for p in memory.in_flight if p.serial not in serials)
        )

    def _filed(self, memory: Memory, rows: Sequence[Observation]) -> Memory:
        config, table = self._config, memory.table.extended(rows)
        most = table.room(config.most_readings, config.most_numbers)
        table = table.trimmed(most, keep_first=min(config.first_readings_kept, most // 4))
        return memory._replace(table=table, changes=memory.changes + len(rows), held=False)

    # Fitting.

    def needs_fit(self, state: State, count: int) -> bool:
        memory: Memory = state.memory
        early = memory.table.readings < self._config.fewest_readings and memory.summary is None
        if memory.held or early:
            return False
        wanted = min(count, self._config.most_pairs)
        return memory.fitted < memory.due or len(memory.plan) < wanted

    def fit(self, state: State, count: int, rng: np.random.Generator) -> Fit:
        from sa_engine.methods.model.searching import fitted  # SciPy is slow to import

        return fitted(self._pipeline, state, min(count, self._config.most_pairs), rng)

    def adopt(self, state: State, fit: Fit) -> State:
        memory: Memory = state.memory
        if fit.edition != memory.edition or fit.changes < memory.fitted:
            return state
        memory = memory._replace(fitted=fit.changes, frames=fit.frames, summary=fit.summary)
        memory = memory._replace(plan=fit.plan, restart=fit.restart)
        theta = memory.anchor if fit.summary is None else self.space.project(fit.summary.theta)
        return state._replace(theta=theta, memory=memory)

    def _model(self, memory: Memory) -> AbstractContextManager["Model | ResidualModel"]:
        from sa_engine.methods.model.searching import modelled

        return modelled(self._pipeline, memory)

    # Answering.

    def recommend(self, state: State) -> Array:
        memory: Memory = state.memory
        return self.space.project(
            memory.summary.recommendation if memory.summary else memory.anchor
        )

    def objective(self, state: State) -> Objective:
        found = state.memory.summary
        return Objective(None, None) if found is None else Objective(*found.objective)

    def metrics(self, state: State) -> Sequence[Estimate | None]:
        found = state.memory.summary
        return () if found is None else found.limits

    def optimum_error(self, state: State) -> Array:
        found = state.memory.summary
        if found is None:
            return np.full(len(self.scale), np.inf)
        error = np.hypot(found.error, (found.theta - found.recommendation) / 1.5)
        return np.where(found.pinned, error, np.inf)

    def predict(self, state: State, points: Array) -> Estimate | None:
        with self._model(state.memory) as model:
            return model.predicted(self.space.to_search(points)) if model.is_enough else None

    def surveyor(self, state: State) -> Surveyor | None:
        with self._model(state.memory) as model:
            return model.surveyor() if model.is_enough else None

    def calibration(self, state: State) -> Calibration | None:
        from sa_engine.methods.model.residuals.model import ResidualModel

        if not self._pipeline.residuals or state.memory.summary is None:
            return None
        with self._model(state.memory) as model:
            assert isinstance(model, ResidualModel)
            start = self.space.to_search(self.space.to_user(state.memory.origin))
            return model.calibration(start, self.recommend(state))

    def expected(self, trial: Trial) -> Estimate | None:
        forecast: Estimate | None = trial.design.readings
        return forecast

    def warnings(self, state: State) -> list[str]:
        sign = -1.0 if self.settings.direction == "maximize" else 1.0
        return warnings(state.memory, self._pipeline, sign)

    def idle(self, state: State) -> list[int]:
        return list(state.memory.summary.idle) if state.memory.summary else []

    def unexplored(self, state: State) -> float:
        from sa_engine.methods.model.model import Model

        with self._model(state.memory) as model:
            if not isinstance(model, Model):
                return 0.0
            explorer = model.explorer(np.random.default_rng(0), state.theta)
            return explorer.unexplored() if explorer else 0.0

    def gains_at(self, state: State) -> tuple[float | Array, float | Array]:
        """Those with which the textbook recursion would go on from here."""
        found, stated = state.memory.summary, stated_scale(self.settings.parameters)
        c = offset(self._pipeline, state.memory) / stated
        if found is None:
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
        if found is None:
            return None, None
        stated = stated_scale(self.settings.parameters)
        curved = (found.variances < (2 * found.offset) ** 2 / 4).any()
        return found.noise, float(np.mean(found.curvatures * stated**2)) if curved else None


def _outdated(memory: Memory) -> Memory:
    """No fit so far still holds, nor any that is under way."""
    changes = memory.changes + 1
    memory = memory._replace(plan=(), restart=None)
    return memory._replace(edition=memory.edition + 1, changes=changes, due=changes)


def _unfitted_from(memory: Memory, row: int) -> Memory:
    """Without frames that a change at this row of the table makes wrong."""
    stale = memory.frames and memory.frames.loss.readings > memory.table.readings_before(row)
    return memory._replace(frames=None, edition=memory.edition + 1) if stale else memory
