"""The model as a method: a tell files its readings, a fit plans pairs, and an ask takes one.

Everything but `fit` and `predict` is quick, and needs no SciPy.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from sa_engine.arrays import Array, Json, number_or_list
from sa_engine.methods.model.memory import Fit, Forecast, Memory, Pair
from sa_engine.methods.model.pairs import mutated, placed, reachable
from sa_engine.methods.model.table import Table
from sa_engine.methods.model.warnings import warnings
from sa_engine.methods.protocol import Estimate, Handover, Method, Objective, Proposal, Update
from sa_engine.problem.perturbations import PERTURBATIONS
from sa_engine.problem.scale import infer_scale, stated_scale
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.state import Observation, Result, State, Trial, rows_of
from sa_engine.records.survey import Surveyor

if TYPE_CHECKING:
    from sa_engine.methods.model.fitting import Model

MOST_READINGS, MOST_WHEN_TRACKING = 1200, 100
HANDOVER = 300  # evaluations, where the budget is more than the table holds
_OPEN_SHARE = 0.4  # of a scale that is only a guess
_FIRST_RADIUS = 0.5  # scales
_READINGS_A_PAIR = 60  # a fit plans one pair for each so many in the table
_PAIRS_WHEN_TRACKING = 2
_FEWEST_READINGS = 4
_MOST_PLANNED = 64  # pairs from one fit, and pairs in flight that it allows for
_NUMERICAL_TROUBLE = (ArithmeticError, np.linalg.LinAlgError)


class Steered(Method):
    name = "model"
    has_model = hands_over = holds_fixed = True

    def __init__(self, settings: Settings, space: Space) -> None:
        super().__init__(settings, space)
        loose = replace(settings.parameters, fixed=np.zeros(settings.size, dtype=bool))
        self.scale = infer_scale(loose, Space(loose))  # what is fixed may have varied before
        # With no bounds to go by, the scale is a guess from the start: begin well inside it.
        guessed = np.isnan(loose.scale) & np.isinf(Space(loose).widest) & ~loose.log
        self.scale = np.where(guessed, _OPEN_SHARE, 1.0) * self.scale
        self._perturbation = PERTURBATIONS[str(settings.perturbation)]
        self._walks = bool(np.isfinite(space.max_move).any())

    def start(self, theta: Array) -> Memory:
        table = Table.empty(len(theta), len(self.settings.limits))
        last = self.space.nearest(theta)[None] if self._walks else None
        return Memory(table, theta, theta, last=last)

    def owns(self, memory: Any) -> bool:
        return isinstance(memory, Memory)

    def handover(self, state: State) -> Handover | None:
        settings, found = self.settings, state.memory.summary
        stays = settings.model is True or settings.needs_model or found is None
        if stays or state.evaluations < HANDOVER or (settings.budget or math.inf) <= MOST_READINGS:
            return None
        excess = max(0.0, float(np.sum(found.hessian * found.covariance)) / 2)
        error, shape = self.optimum_error(state), (found.hessian, found.offset, found.odd_noise)
        return Handover(found.recommendation, error, excess, *shape, found.objective)

    # Asking.

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        memory: Memory = state.memory
        pair = memory.plan[0] if memory.plan else None
        if pair is None or not self._within_reach(memory, pair.points):
            pair = self._plain_pair(state, rng)
        flying = (*memory.in_flight[1 - _MOST_PLANNED :], Pair(pair.points, None, state.serial))
        last = pair.points[1:] if self._walks else None
        duels = memory.duels + pair.duel
        memory = memory._replace(plan=memory.plan[1:], in_flight=flying, duels=duels, last=last)
        plus, minus = self.space.to_search(pair.points)
        c = float(
            np.sqrt(np.mean(((plus - minus) / 2 / stated_scale(self.settings.parameters)) ** 2))
        )
        return Proposal("gradient", pair.points, c, Forecast(pair.forecast), memory)

    def _within_reach(self, memory: Memory, points: Array) -> bool:
        return memory.last is None or bool(reachable(self.space, points[None], memory.last)[0])

    def _plain_pair(self, state: State, rng: np.random.Generator) -> Pair:
        """θ ± c·v: before there is a model, or when a fit has failed or has not kept up."""
        memory, space, theta = state.memory, self.space, state.theta
        half = self._offset(memory) * self._perturbation.draw(rng, (16, len(theta)))
        if len(memory.in_flight) > 1:  # many at once can afford to try several radii
            half *= math.exp(rng.uniform(-1, 0.7))
        half *= 0.5 ** (memory.table.streak() % 6) * (space.choices == 0)
        half = space.turned(theta, half, rng)
        plus, minus = (mutated(space, theta + side * half, 1.0, rng) for side in (1, -1))
        pairs = placed(space, plus, minus, memory.last, rng)
        # Last come those that repeat a point: their own, or one that is being measured.
        repeats = 2 * (pairs[:, 0] == pairs[:, 1]).all(axis=1)
        for other in memory.in_flight:
            repeats |= (pairs[:, :, None] == other.points).all(axis=-1).any(axis=(1, 2))
        for points in pairs[np.argsort(repeats, kind="stable")]:
            if self._within_reach(memory, points):
                return Pair(points)
        return Pair(np.tile(memory.last[0], (2, 1)))

    def _offset(self, memory: Memory) -> Array:
        if memory.summary is not None:
            return memory.summary.offset
        return self.scale * (_FIRST_RADIUS * min(1.0, math.sqrt(3 / len(self.scale))))

    # Telling.

    def issued(self, trial: Trial) -> bool:
        return isinstance(trial.design, Forecast)

    def redesigned(self, trial: Trial, points: Array) -> Forecast:
        return trial.design if np.array_equal(points, trial.points) else Forecast(None)

    def update(self, state: State, results: Sequence[Result]) -> Update:
        rows = [row for trial, reading in results for row in rows_of(trial, reading)]
        memory = self._filed(self._landed(state, [trial for trial, _ in results]), rows)
        spare = (self.settings.budget or math.inf) - state.evaluations - len(rows)
        if spare < 2 or memory.changes - memory.due >= 2 * self._pairs_a_fit(memory):
            memory = memory._replace(due=memory.changes)
        return Update(state.theta, memory)

    def failed(self, state: State, trial: Trial) -> Memory:
        memory = self._filed(self.withdrawn(state, trial), rows_of(trial, None))
        return memory._replace(due=memory.changes, plan=())

    def withdrawn(self, state: State, trial: Trial) -> Memory:
        memory = self._landed(state, [trial])
        if self._walks and trial.serial == state.serial - 1:  # it may have got to either point
            measured = memory.table.points[memory.table.measured & (memory.table.keys >= 0)]
            before = measured[-1] if len(measured) else self.space.nearest(memory.origin)
            stands = np.vstack((trial.points, before))
            fits = reachable(self.space, trial.points[None, [0, 0]], stands)[0]
            memory = memory._replace(last=stands if fits else trial.points, plan=())
        return memory

    def observed(self, state: State, observations: Sequence[Observation]) -> Memory:
        memory = self._filed(state.memory, observations)
        return memory._replace(due=memory.changes)

    def corrected(self, state: State, key: int, rows: Sequence[Observation]) -> Memory | None:
        memory: Memory = state.memory
        table = memory.table.replaced(key, rows)
        if table is None:
            return None
        before = table.dropped + memory.table.measured[: (memory.table.keys == key).argmax()].sum()
        untouched = memory.frames and memory.frames[0].readings <= before
        return _outdated(memory._replace(table=table, frames=memory.frames if untouched else ()))

    def amended(self, state: State, *, moved: bool) -> Memory:
        memory: Memory = state.memory
        anchor = state.theta if moved else self.space.project(memory.anchor)
        last = memory.last if self._walks else None
        memory = _outdated(memory._replace(anchor=anchor, last=last))
        # A θ that the user has set stands until there are readings from there.
        if moved:
            return memory._replace(summary=None, fitted=memory.due, duels=0, held=True)
        return memory

    def rearranged(self, state: State, offsets: Array) -> Memory:
        memory: Memory = state.memory
        size, widened = len(memory.origin), self.settings.parameters.widened
        last = self._stands(state) if self._walks else None
        if size == self.settings.size:
            return memory._replace(last=last)
        added = self.space.to_search(widened(np.ones(size)))[size:]
        return memory._replace(
            table=memory.table._replace(points=widened(memory.table.points)),
            origin=np.concatenate((memory.origin, added)),
            anchor=state.theta,
            frames=(),
            summary=None,
            in_flight=tuple(p._replace(points=widened(p.points)) for p in memory.in_flight),
            last=last,
        )

    def _stands(self, state: State) -> Array:
        last: Array | None = state.memory.last
        if last is None:
            return self.space.nearest(state.theta)[None]
        return self.settings.parameters.widened(last)

    def widened(self, trial: Trial) -> Any:
        return trial.design

    def _landed(self, state: State, trials: Sequence[Trial]) -> Memory:
        memory: Memory = state.memory
        serials = {trial.serial for trial in trials}
        if self._walks and trials[-1].serial == state.serial - 1:
            memory = memory._replace(last=trials[-1].points[1:])
        return memory._replace(
            in_flight=tuple(p for p in memory.in_flight if p.serial not in serials)
        )

    def _filed(self, memory: Memory, rows: Sequence[Observation]) -> Memory:
        table = memory.table.extended(rows)
        if self.settings.tracking:
            table = table.trimmed(MOST_WHEN_TRACKING, keep_first=0)
        else:  # the first readings are the widest, and hold the loss's shape
            table = table.trimmed(MOST_READINGS, keep_first=MOST_READINGS // 4)
        return memory._replace(table=table, changes=memory.changes + len(rows), held=False)

    # Fitting.

    def _pairs_a_fit(self, memory: Memory) -> int:
        """A fit costs more as the table grows, and one pair changes it less."""
        most = 1 if self._walks else _PAIRS_WHEN_TRACKING if self.settings.tracking else math.inf
        return int(min(most, max(1, len(memory.table.keys) // _READINGS_A_PAIR)))

    def needs_fit(self, state: State, count: int) -> bool:
        memory: Memory = state.memory
        if memory.held or (memory.table.readings < _FEWEST_READINGS and memory.summary is None):
            return False
        wanted = min(count, 1 if self._walks else _MOST_PLANNED)
        return memory.fitted < memory.due or len(memory.plan) < wanted

    def fit(self, state: State, count: int, rng: np.random.Generator) -> Fit:
        memory: Memory = state.memory
        count = 1 if self._walks else min(max(count, self._pairs_a_fit(memory)), _MOST_PLANNED)
        fit = Fit(memory.edition, memory.changes, memory.frames, memory.summary, ())
        with suppress(*_NUMERICAL_TROUBLE), self._model(memory) as model:
            summary, plan = model.steer(count, rng) if model.frames else (None, ())
            if summary is None or np.isfinite(summary.theta + summary.recommendation).all():
                fit = fit._replace(frames=model.frames, summary=summary, plan=plan)
        plain = (self._plain_pair(state, rng) for _ in range(count - len(fit.plan)))
        return fit._replace(plan=(*fit.plan, *plain))

    def adopt(self, state: State, fit: Fit) -> State:
        memory: Memory = state.memory
        if fit.edition != memory.edition or fit.changes < memory.fitted:
            return state
        memory = memory._replace(
            fitted=fit.changes, frames=fit.frames, summary=fit.summary, plan=fit.plan
        )
        theta = memory.anchor if fit.summary is None else self.space.project(fit.summary.theta)
        return state._replace(theta=theta, memory=memory)

    @contextmanager
    def _model(self, memory: Memory) -> Iterator["Model"]:
        from sa_engine.methods.model.fitting import Model  # SciPy is slow to import

        # More threads would gain little, and make the last bits depend on the machine.
        with _blas().limit(limits=1), np.errstate(all="ignore"):
            yield Model(self.settings, self.space, self.scale, memory)

    # Answering.

    def recommend(self, state: State) -> Array:
        memory: Memory = state.memory
        return self.space.project(
            memory.summary.recommendation if memory.summary else memory.anchor
        )

    def objective(self, state: State) -> Objective:
        found = state.memory.summary
        return Objective(None, None) if found is None else Objective(*found.objective)

    def metrics(self, state: State) -> Sequence[Estimate]:
        found = state.memory.summary
        return () if found is None else found.limits

    def optimum_error(self, state: State) -> Array:
        found = state.memory.summary
        if found is None:
            return np.full(len(self.scale), np.inf)
        error = np.hypot(found.error, (found.theta - found.recommendation) / 1.5)
        return np.where(found.pinned, error, np.inf)

    def predict(self, state: State, points: Array) -> Estimate | None:
        memory: Memory = state.memory
        with self._model(memory) as model:
            if not model.frames:
                return None
            loss, z = model.loss(), self.space.to_search(points)
            if loss.sample.relative:  # differences say only how much better than the start
                gain, doubt = loss.at(np.vstack((memory.origin, z))).gaps()
                spread = loss.frame.spread
                return Estimate(gain[1:] * spread, doubt[1:] * spread * loss.overconfidence)
            return loss.estimate(z)

    def surveyor(self, state: State) -> Surveyor | None:
        from sa_engine.methods.model.surveying import surveyor

        with self._model(state.memory) as model:
            return surveyor(model.landscape(), state.memory.origin) if model.frames else None

    def expected(self, trial: Trial) -> Estimate | None:
        forecast: Estimate | None = trial.design.readings
        return forecast

    def warnings(self, state: State) -> list[str]:
        return warnings(state.memory, tracking=self.settings.tracking)

    def gains_at(self, state: State) -> tuple[float | Array, float | Array]:
        """Those with which the textbook recursion would go on from here."""
        found, stated = state.memory.summary, stated_scale(self.settings.parameters)
        c = self._offset(state.memory) / stated
        if found is None:
            return 0.0, c
        return 0.5 * c * c / float(found.hessian.diagonal() @ found.offset**2), c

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
        curved = (found.covariance.diagonal() < (2 * found.offset) ** 2 / 4).any()
        return found.noise, float(np.mean(found.hessian.diagonal() * stated**2)) if curved else None


def _outdated(memory: Memory) -> Memory:
    """No fit so far still holds, nor any that is under way."""
    changes = memory.changes + 1
    return memory._replace(edition=memory.edition + 1, changes=changes, due=changes, plan=())


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
