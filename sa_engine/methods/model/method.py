"""The model as a method: a tell files its readings, a fit plans pairs, and an ask takes one.

Everything but `fit` is quick, and needs no SciPy.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model import issuing, ratio_test, recursion, spending
from sa_engine.methods.model.memory import Fit, Forecast, Memory, Pair
from sa_engine.methods.model.reporting import Reporting
from sa_engine.methods.model.table import Table
from sa_engine.methods.protocol import Proposal, Update
from sa_engine.problem.limits import Limit
from sa_engine.problem.scale import stated_scale
from sa_engine.records.state import Observation, Result, State, Trial, rows_of


class Steered(Reporting):
    name = "model"
    holds_fixed = True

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

    # Asking.

    def cost(self, state: State, out: int, spare: float) -> int | None:
        return issuing.room(self._pipeline, state.memory) or None

    def price(self, state: State) -> float:
        return spending.least_price(self._pipeline.sources, state.memory.table)

    def saving(self, state: State, key: int) -> float:
        table, sources = state.memory.table, self._pipeline.sources
        rows = (table.keys == key) & table.measured & (key >= 0)
        return sources.saving(table.points[rows], table.metrics[rows])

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
        return Proposal(
            "gradient", points, c, Forecast(pair.forecast, pair.gain, pair.stake), memory, instance
        )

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
        told = [(trial, rows_of(trial, reading)) for trial, reading in results]
        rows = [row for _, own in told for row in own]
        memory = self._landed(state, [trial for trial, _ in results])
        memory = self._filed(memory, rows, self._config.cleared_share)
        for trial, own in told:
            memory = self._learnt(memory, trial, own, state.serial)
        spare = (self.settings.budget or math.inf) - state.evaluations - len(rows)
        if self._pipeline.sources.row is not None:
            spare = (spare + state.saved) / self.price(state._replace(memory=memory))
        if self._pipeline.every_point is not None:
            spare = min(spare, issuing.room(self._pipeline, memory))
        unfitted = memory.changes - max(memory.due, memory.fitted)
        if spare < 2 or unfitted >= 2 * self._pipeline.pairs_a_fit(memory):
            memory = memory._replace(due=memory.changes)
        unheard = state.memory.changes - state.memory.fitted
        fresh = unheard <= 2 * self._pipeline.pairs_a_fit(memory) and not memory.restart
        return Update(state.theta, memory, fresh=fresh)

    def _learnt(
        self, memory: Memory, trial: Trial, rows: Sequence[Observation], serial: int
    ) -> Memory:
        """What needs no fit: the ratio test, and the recursion's step."""
        running = memory.recursion
        if not self.issued(trial):
            return memory
        ratios = ratio_test.tested(memory.ratios, trial.design, rows[0].y, self._config)
        if running and trial.design.gain and len(rows) == 2:
            odd, stale = rows[0].y / 2 - rows[1].y / 2, serial - 1 - trial.serial
            step = trial.points, odd, trial.design.gain, stale
            running = recursion.stepped(self._pipeline, running, *step)
        return memory._replace(ratios=ratios, recursion=running)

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
            memory = memory._replace(recursion=None)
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
            recursion=None,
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

    def passed_over(self, state: State, count: int) -> range:
        table: Table = state.memory.table
        (most, first), held = self._room(table), int(table.measured.sum())
        return range(first - held, first + count - most)

    def _room(self, table: Table) -> tuple[int, int]:
        """The most readings that it holds, and how many of the first never make way."""
        most = table.room(self._config.most_readings, self._config.most_numbers)
        return most, min(self._config.first_readings_kept, most // 4)

    def _filed(self, memory: Memory, rows: Sequence[Observation], cleared: float = 0) -> Memory:
        table = memory.table.extended(rows)
        most, first = self._room(table)
        table = table.trimmed(most, keep_first=first, spare=int(cleared * most))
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
        running = recursion.adopted(memory.recursion, fit.recursion)
        memory = memory._replace(recursion=running, resumes=fit.resumes)
        theta = memory.anchor if fit.summary is None else self.space.project(fit.summary.theta)
        return state._replace(theta=theta, memory=memory)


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
