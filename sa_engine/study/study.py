"""A study that is open for change, with the bookkeeping that asks, tells and patches share."""

import math
import struct
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from sa_engine.engine import Engine
from sa_engine.records.state import State, Trial
from sa_engine.study import goals
from sa_engine.study.answers import Answer, answers_to
from sa_engine.study.arrays import Array, pack, to_json
from sa_engine.study.aside import Aside
from sa_engine.study.rows import AnswerRow, EntryRow, Event, StudyRow, TrialRow
from sa_engine.study.steps import Step
from sa_engine.study.store import History, Tables, Trials

_PENDING_BYTES, _PENDING_ENTRIES = 8 * 2**20, 1024
# Past a history this long, so many results that come together may share one estimate.
_LONG_HISTORY, _SHARING_AN_ESTIMATE = 1000, 32
_RECENT, _RECENT_BYTES = 32, 2**20
_NO_ANSWER = Answer(None)


class Snapshot(NamedTuple):
    """A study as it stood at one moment."""

    row: StudyRow
    engine: Engine
    state: State

    @property
    def aside(self) -> Aside:
        return Aside(self.state.rewinds)


class Study:
    """Whoever opens it sets the time. A server also overrides how its parts are stored."""

    detailed = True  # whether every entry keeps its points and θ

    def __init__(self, tables: Tables, snapshot: Snapshot, now: float) -> None:
        self.tables, self.now = tables, now
        self.row, self.engine, self.state = snapshot
        self.changed = False
        self.may_have_expired = True  # False spares the asks that follow from looking again
        self._entries: list[EntryRow] = []
        self._entry_bytes = 0
        self._closed: list[str] = []
        self._step: Step | None = None
        self._recent: deque[EntryRow] | None = None

    def body_of(self, trial: Trial) -> Any:
        return trial

    def trial(self, row: TrialRow) -> Trial:
        return self.engine.widened(self.state, row.body)

    def keep_step(self, step: Step | None) -> None:
        """Set the step that a correction may take again."""
        self._step = step

    def last_step(self) -> Step | None:
        return self._step

    def settings_changed(self) -> None:
        """The engine is another, or the state has been replaced."""

    def tally(self, worker: str | None, results: int = 0, failure: str | None = None) -> None:
        """A worker has been heard from."""

    @property
    def aside(self) -> Aside:
        return Aside(self.state.rewinds)

    @property
    def out(self) -> int:
        return self.row.unanswered + self.row.waiting

    @property
    def spent(self) -> float:
        self.row.saved = self.state.saved
        return self.row.spent

    @property
    def is_overspent(self) -> bool:
        """Whether a trial is out that the budget does not cover."""
        return self.row.unanswered > 0 and self.engine.spare(self.state, self.row.reserved) < 0

    def next_cost(self) -> int | None:
        return self.engine.next_cost(self.state, out=self.out, reserved=self.row.reserved)

    def close(self, trial: TrialRow) -> None:
        """Take a trial out of flight, and free the budget that it reserved."""
        if trial.expires is None:
            self.row.waiting -= 1
        else:
            self.row.unanswered -= 1
        self.row.reserved -= trial.cost
        self._closed.append(trial.id)

    def as_measured(self, trial: Trial, answer: Answer) -> Trial:
        if answer.instance is not None:
            trial = trial._replace(instance=goals.instance_index(self.engine, answer.instance))
        metrics = answer.columns(self.engine, len(trial.points))
        points, errors, residuals = answer.points, answer.errors, answer.residuals
        if points is None and errors is None and metrics is None and residuals is None:
            return trial
        return self.engine.as_measured(self.state, trial, points, errors, metrics, residuals)

    def drop(self, row: TrialRow, *, failed: bool, answer: Answer = _NO_ANSWER) -> Trial:
        """Close a trial that will take no step."""
        trial = self.as_measured(self.trial(row), answer)
        self.close(row)
        if row.expires is None:
            self.row.evaluations -= row.cost
        self.state = self.engine.drop(self.state, trial, failed=failed)
        return trial

    def discard(
        self,
        row: TrialRow,
        outcome: str,
        reason: str,
        worker: str | None = None,
        answer: Answer = _NO_ANSWER,
    ) -> None:
        """Drop a trial. The history says why, and keeps its points."""
        # A model has been told already which of the points failed.
        failed = outcome == "failed" and not (answer.elsewhere and self.has_model)
        trial = self.drop(row, failed=failed, answer=answer)
        self.record(
            trial=row.id,
            kind=trial.kind,
            width=row.width,
            worker=worker,
            outcome=outcome,
            reason=reason,
            answer=answer._replace(
                points=trial.points, instance=goals.instance_name(self.engine, trial.instance)
            ),
        )

    @property
    def keeps_steps(self) -> bool:
        # A model keeps its readings. In a large study a second state would halve the throughput.
        return self.detailed and not self.has_model

    @property
    def has_model(self) -> bool:
        return self.engine.has_model(self.state)

    def give_up_fit(self, k: int) -> None:
        self.state, self.changed = self.state._replace(failed_fit=k), True

    def await_fit(self) -> None:
        """The θ of the next entry is provisional until a fit has seen that entry."""
        if not self.row.unfitted and self.has_model:
            self.row.unfitted = self.row.entries + 1

    def fitted(self, state: State, through: int) -> None:
        """Take the state after a fit that had seen the history up to the entry `through`."""
        row, self.state, self.changed = self.row, state, True
        if 0 < row.unfitted <= through:
            seqs = range(row.unfitted, through + 1)
            theta = pack(self.engine.theta(state))
            self.history_table().set_fit(row.id, seqs, theta, self._estimate())
            row.unfitted = through + 1 if through < row.entries else 0
        self.check_for_end()

    def record(
        self,
        event: Event = "result",
        *,
        trial: str | None = None,
        kind: str | None = None,
        width: int | None = None,
        worker: str | None = None,
        outcome: str | None = None,
        reason: str | None = None,
        answer: Answer = _NO_ANSWER,
        points: Array | None = None,
        gains: bytes | None = None,
        change: bytes | None = None,
        doubt: str | None = None,
        corrects: int | None = None,
        checkpoint: bool = False,
    ) -> None:
        """Append to the history, with k, θ and the objective's estimate as they stand now.

        `points` are kept if the answer names none.
        """
        if self.engine.needs_fit(self.state):
            self.await_fit()
        self.row.entries += 1
        points = points if answer.points is None else answer.points
        details = answer.details(doubt, corrects)
        is_charged = event == "result" and outcome in ("applied", "corrected")
        if is_charged and self.engine.settings.sources.row is not None:
            # As it was reckoned now: the fidelity's `max` may be changed later.
            details["saved"] = answer._replace(points=points).saved(self.engine)
        if self.out:  # for a replay, which must issue the trials in flight when they were
            details["issued"] = self.state.serial
        entry = EntryRow(
            self.row.entries,
            self.now,
            event,
            self.state.k,
            trial,
            kind,
            width,
            worker,
            outcome,
            reason,
            None if answer.reading is None else pack(answer.reading),
            gains,
            pack(self.engine.theta(self.state)) if checkpoint or self.detailed else None,
            None if points is None else pack(points),
            change,
            to_json(details) if details else None,
            self._estimate_for(event),
            None if answer.residuals is None else pack(answer.residuals),
        )
        self._entries.append(entry)
        if self._recent is not None:
            self._recent.append(entry)
        self._entry_bytes += len(entry.points or b"") + len(entry.residuals or entry.reading or b"")
        self.changed = True
        if self._entry_bytes > _PENDING_BYTES or len(self._entries) >= _PENDING_ENTRIES:
            self._write_entries()

    def _estimate_for(self, event: Event) -> bytes | None:
        """It can cost as much as a step, and a plot of a long run cannot show each one."""
        is_long, pending = self.row.entries > _LONG_HISTORY, self._entries
        if is_long and event == "result" and len(pending) % _SHARING_AN_ESTIMATE:
            return pending[-1].estimate
        return self._estimate()

    def _estimate(self) -> bytes | None:
        # Not `engine.objective`, which would make a fit here, inside the transaction.
        found = self.engine.method(self.state).objective(self.state).current
        if found is None:
            return None
        mean, error = found
        return struct.pack("<2d", self.engine.sign * mean, math.nan if error is None else error)

    def trials_table(self) -> Trials:
        """The table of trials, brought up to date with those closed so far."""
        if self._closed:
            self.tables.trials.remove(self.row.id, self._closed)
            self._closed = []
        return self.tables.trials

    def history_table(self) -> History:
        self._write_entries()
        return self.tables.history

    def answers(self, event: Event, ids: Sequence[str]) -> dict[str, list[AnswerRow]]:
        return answers_to(self.history_table(), self.row.id, event, ids) if ids else {}

    def recent(self) -> Sequence[EntryRow]:
        """The latest few entries of the history."""
        if self._recent is None:
            after = max(self.row.entries - _RECENT, 0)
            page = self.history_table().page(self.row.id, after, _RECENT, _RECENT_BYTES)
            self._recent = deque(page, _RECENT)
        return self._recent

    def entry(self, seq: int) -> EntryRow:
        return self.history_table().entry(self.row.id, seq)

    def check_for_end(self) -> None:
        """A study has ended when no trial is out and no further one may be issued."""
        if self.out or self.next_cost() is not None:
            self.row.ended_because = None
        elif self.row.ended_because is None:
            self.row.ended_because = self.engine.converged(self.state) or self._out_of_budget()

    def _out_of_budget(self) -> str:
        count, budget = self.row.evaluations, self.row.budget
        used = f"{count:,} of {budget:,} evaluations"
        if self.state.saved:
            used = f"{count:,} evaluations have cost {round(self.spent, 2):,.10g} of {budget:,}"
        return f"The budget is spent: {used}, with no room for another trial."

    def snapshot(self) -> Snapshot:
        self.row.saved = self.state.saved
        if self.changed:
            self.row.updated, self.row.iteration = self.now, self.state.k
        return Snapshot(StudyRow(*self.row.values()), self.engine, self.state)

    def _write_entries(self) -> None:
        if self._entries:
            self.tables.history.add(self.row.id, self._entries)
            self._entries, self._entry_bytes = [], 0
