"""The model as a method: a tell files its readings, a fit plans pairs, and an ask takes one.

Everything but `fit` and `predict` is quick, and needs no SciPy.
"""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

import numpy as np

from sa_engine.arrays import Array, Json, number_or_list
from sa_engine.methods.model import issuing, pipeline, spending
from sa_engine.methods.model.memory import Fit, Forecast, Memory, Pair, Summary
from sa_engine.methods.model.opening import offset
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.table import Table
from sa_engine.methods.model.warnings import of_instances, warnings
from sa_engine.methods.protocol import Estimate, Method, Objective, Proposal, Update
from sa_engine.problem.limits import Limit
from sa_engine.problem.scale import stated_scale
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.calibration import Calibration
from sa_engine.records.front import Front
from sa_engine.records.state import Observation, Result, State, Trial, rows_of
from sa_engine.records.survey import Surveyor

if TYPE_CHECKING:
    from sa_engine.methods.model.searching import AnyModel


class Steered(Method):
    name = "model"
    holds_fixed = True

    def __init__(self, settings: Settings, space: Space) -> None:
        super().__init__(settings, space)
        self._pipeline = built = pipeline.build(settings, space)
        self.scale, self._config, self._placement = built.scale, built.config, built.placement

    def start(self, theta: Array) -> Memory:
        table = Table.empty(len(theta), len(self.settings.metric_names))
        last = self._placement.standing_at(self.space.nearest(theta)[None])
        return Memory(table, theta, theta, last=last, context=self._context(None))

    def owns(self, memory: Any) -> bool:
        return isinstance(memory, Memory)

    # The context.

    def in_context(self, state: State, x: Array) -> Memory:
        memory: Memory = state.memory
        return memory._replace(context=x)

    def _context(self, x: Array | None) -> Array | None:
        """That of this point, or of the start, as the parameters and their bounds now are."""
        p = self.settings.parameters
        if not p.context.any():
            return None
        return np.where(
            p.context, np.clip(p.start if x is None else p.widened(x), p.low, p.high), p.start
        )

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

    # Asking.

    def cost(self, state: State, out: int, spare: float) -> int | None:
        return issuing.room(self._pipeline, state.memory) or None

    def price(self, state: State) -> float:
        return spending.least_price(self._pipeline.sources, state.memory.table)

    def saving(self, state: State, key: int) -> float:
        table, sources = state.memory.table, self._pipeline.sources
        rows = (table.keys == key) & table.measured & (key >= 0)
        return float((1 - sources.costs(table.points[rows], table.metrics[rows])).sum())

    def is_used_up(self, state: State) -> bool:
        return not (state.memory.in_flight or issuing.room(self._pipeline, state.memory))

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        built, own = self._situated(state)
        pair, rest = issuing.next_pair(built, own.memory, own.theta, cost, rng)
        memory = self._issuing(state.memory._replace(plan=rest.plan), pair, state.serial)
        plus, minus = self.space.to_search(pair.points[[0, -1]])
        half = (plus - minus) / 2 / stated_scale(self.settings.parameters)
        c = float(np.sqrt(np.mean(half**2)))
        points = built.sources.placed(pair.points, pair.source)
        instance = int(built.sources.instance[pair.source])
        return Proposal("gradient", points, c, Forecast(pair.forecast), memory, instance)

    def _issuing(self, memory: Memory, pair: Pair, serial: int) -> Memory:
        confirms = pair.purpose == "confirm"
        most = self._config.most_readings if self._pipeline.exact else self._config.most_pending
        share = self._pipeline.sources.cheapness[pair.source]
        return memory.issuing(pair, serial, most, float(share))._replace(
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
        if self._pipeline.sources.row is not None:
            spare = (spare + state.saved) / self.price(state._replace(memory=memory))
        if self._pipeline.every_point is not None:
            spare = min(spare, issuing.room(self._pipeline, memory))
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
        memory = memory._replace(context=self._context(memory.context))
        if self._pipeline.sources.row is not None:  # its rungs may have moved
            memory = memory._replace(frames=None)
        # A θ that the user has set stands until there are readings from there.
        if moved:
            return memory._replace(summary=None, fitted=memory.due, duels=0, held=True)
        return memory

    def reconsidered(self, state: State, old: Sequence[Limit]) -> Memory:
        memory: Memory = _outdated(state.memory._replace(favourite=None, held=False))
        sides = [[math.isinf(limit.high) for limit in each] for each in (old, self.settings.limits)]
        return memory if sides[0] == sides[1] else memory._replace(frames=None)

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
        if not count and not _same(memory.context, memory.fitted_context):
            return True
        return memory.fitted < memory.due or len(issuing.planned(self._pipeline, memory)) < wanted

    def fit(self, state: State, count: int, rng: np.random.Generator) -> Fit:
        from sa_engine.methods.model.searching import fitted  # SciPy is slow to import

        fit = fitted(*self._situated(state), min(count, self._config.most_pairs), rng)
        return fit._replace(context=state.memory.context)

    def adopt(self, state: State, fit: Fit) -> State:
        memory: Memory = state.memory
        if fit.edition != memory.edition or fit.changes < memory.fitted:
            return state
        plan = fit.plan
        if fit.context is not None and fit.changes == memory.fitted:  # other askers' still hold
            replaced = issuing.planned(self._pipeline, memory._replace(context=fit.context))
            others = [pair for place, pair in enumerate(memory.plan) if place not in replaced]
            plan += tuple(others[: self._config.most_pairs])
        memory = memory._replace(fitted=fit.changes, frames=fit.frames, summary=fit.summary)
        memory = memory._replace(plan=plan, restart=fit.restart, fitted_context=fit.context)
        theta = memory.anchor if fit.summary is None else self.space.project(fit.summary.theta)
        return state._replace(theta=theta, memory=memory)

    def _model(self, state: State) -> AbstractContextManager["AnyModel"]:
        from sa_engine.methods.model.searching import modelled

        built, state = self._situated(state)
        return modelled(built, state.memory)

    # Answering.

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


def _same(context: Array | None, other: Array | None) -> bool:
    return context is None or (other is not None and np.array_equal(context, other))


def _outdated(memory: Memory) -> Memory:
    """No fit so far still holds, nor any that is under way."""
    changes = memory.changes + 1
    memory = memory._replace(plan=(), restart=None)
    return memory._replace(edition=memory.edition + 1, changes=changes, due=changes)


def _unfitted_from(memory: Memory, row: int) -> Memory:
    """Without frames that a change at this row of the table makes wrong."""
    stale = memory.frames and memory.frames.loss.readings > memory.table.readings_before(row)
    return memory._replace(frames=None, edition=memory.edition + 1) if stale else memory
