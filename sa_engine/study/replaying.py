"""A study made again from its history: for a rewind, and for a model that joins late.

A model is given the readings that count. Any other method is run again from the start: a trial
follows from the state and its serial number alone, so the same trials come out, and each is told
what it was told before. Where that fails to give the θ that the history holds, as when an earlier
version took the steps, the history's θ is followed instead.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import orjson

from sa_engine.engine import Engine
from sa_engine.errors import SettingsError
from sa_engine.records.averaging import add_iterate
from sa_engine.records.readings import add_level
from sa_engine.records.state import State, Trial
from sa_engine.study import amending, asking, correcting, residuals, telling
from sa_engine.study.amending import Draft, Replayed
from sa_engine.study.answers import Answer, details_of, has_reading, key_of
from sa_engine.study.arrays import Array, unpack
from sa_engine.study.aside import Aside
from sa_engine.study.memory import Memory
from sa_engine.study.observing import as_row
from sa_engine.study.points import point_count, points_of, reads, stored_points
from sa_engine.study.rows import EntryRow, StudyRow, TrialRow
from sa_engine.study.stepping import step_if_batch_is_ready
from sa_engine.study.study import Snapshot, Study


class Replay:
    """Give `run` the whole history, in order. `first` has the settings that it began with."""

    def __init__(self, study: Snapshot, drafted: Draft, first: Engine, *, detailed: bool) -> None:
        rewinds, self._final = study.state.rewinds, drafted.engine
        if drafted.rewind is not None:
            rewinds = (*rewinds, (2**62, drafted.rewind))
        self._aside, self._for_model = Aside(rewinds), drafted.engine.has_model()
        if self._for_model:  # which has no use for batches, or for earlier settings
            first = Engine(replace(drafted.engine.settings, batch=None))
            state = first.start_at(
                first.settings.parameters.widened(study.engine.origin(study.state))
            )
        else:
            state = first.start()
        row = StudyRow(0, "", "", 0, 0, 0.0, 0.0, first.settings.budget)
        self._study = Study(Memory(), Snapshot(row, first, state), 0.0)
        self._study.detailed = detailed
        self._closed_aside: set[str | None] = set()  # trials
        self._keys: dict[str | None, int] = {}  # of observations
        self._saved: dict[str | None, float] = {}  # by each trial, as it was reckoned then
        self._strayed = False

    def run(self, entries: Iterable[EntryRow]) -> Replayed:
        measured = None  # the last trial's entry, set aside or not
        for entry in entries:
            if entry.event == "result" and entry.outcome in ("applied", "failed"):
                measured = entry
            counts = entry.seq not in self._aside
            if counts:
                self._issue_up_to(details_of(entry).get("issued", 0))
            before = self._study.state
            if entry.event == "patch":
                self._patch(entry, counts=counts)
            elif not counts:
                self._closed_aside.add(entry.trial)
            elif entry.event == "observation":
                self._observation(entry)
            else:
                self._result(entry)
                if entry.outcome != "unused":
                    self._saved[entry.trial] = details_of(entry).get("saved", 0.0)
            if counts:
                self._follow(entry, before)
                step_if_batch_is_ready(self._study)  # one that the budget has cut short

        study = self._study
        self._withdraw_all()
        state = study.state._replace(saved=sum(self._saved.values(), 0.0))
        if self._strayed:  # what the method remembers is of another θ
            state = state._replace(memory=study.engine.method(state).amended(state, moved=True))
        if measured and (points := points_of(study.engine, measured)) is not None:
            state = study.engine.left_at(state, points[[-1, -1]])
        waiting = [(row, study.trial(row)) for row in study.trials_table().waiting(0)]
        engine = self._final if self._for_model else study.engine
        return Replayed(engine, state, waiting, study.row.failures, study.row.failures_in_a_row)

    @property
    def _follows(self) -> bool:
        return self._strayed or self._study.has_model

    def _issue_up_to(self, serial: int) -> None:
        """They go by their serial numbers until an entry gives their ids."""
        study = self._study
        if (missing := serial - study.state.serial) > 0 and not self._follows:
            fresh = asking.placed(study.engine, study.state, study.out, study.row.reserved)
            for state, trial in list(islice(fresh, missing)):
                asking.add_rows(study, [asking.row_of(study, str(trial.serial), trial)])
                study.state = state
        if serial > study.state.serial:
            self._strayed = not study.has_model
            study.state = study.state._replace(serial=serial)

    def _withdraw_all(self) -> None:
        while amending.withdraw_for_rewind(self._study):
            pass

    def _patch(self, entry: EntryRow, *, counts: bool) -> None:
        """A change of settings is never set aside, but one of θ is."""
        study, change = self._study, orjson.loads(entry.change or b"{}")
        if counts and "rewind" in change:
            self._withdraw_all()
            study.keep_step(None)
        if counts and change.get("status") == "running":
            study.row.failures_in_a_row = 0
        settings = amending.settings_in(change)
        if not counts:
            settings.pop("theta", None)
        if self._for_model:
            if "theta" in settings:
                study.state = study.engine.set_at(study.state, self._theta(entry))
        elif settings:
            method = study.engine.method(study.state).name
            with suppress(SettingsError):  # an earlier version may have allowed more
                amending.amend(study, Draft({}, settings, study.engine.amended(settings)))
            self._strayed &= method == study.engine.method(study.state).name

    def _observation(self, entry: EntryRow) -> None:
        study, is_first = self._study, entry.trial not in self._keys
        if not (is_first or entry.outcome == "corrected"):
            return
        key = self._keys.setdefault(entry.trial, key_of(entry, "observation") or 0)
        answer = Answer.of(entry, study.engine)
        study.state = residuals.noted(study.engine, study.state, answer)
        if not self._for_model:
            return
        rows = [as_row(study.engine, key, answer)]
        rows = rows if is_first or has_reading(entry) else []
        corrected = None if is_first else study.engine.correct(study.state, key, rows)
        study.state = corrected or study.engine.observe(study.state, rows)

    def _result(self, entry: EntryRow) -> None:
        study, id = self._study, entry.trial or ""
        answer = Answer.of(entry, study.engine)
        if earlier := study.answers("result", [id]).get(id):
            if entry.outcome == "corrected":
                correcting.correct(study, earlier, answer, None)
        elif id in self._closed_aside or entry.outcome == "corrected":
            pass  # a late answer to a trial that a rewind had withdrawn
        elif entry.outcome == "unused":
            study.discard(self._trial(entry, answer), "unused", "")
        else:
            answer = answer._replace(reading=None) if entry.outcome == "failed" else answer
            telling.take_answer(study, self._trial(entry, answer), answer, None)

    def _trial(self, entry: EntryRow, answer: Answer) -> TrialRow:
        """The open trial that this answers, or else a bare one that will take no step."""
        study, serial = self._study, key_of(entry, "result") or 0
        self._issue_up_to(serial + 1)
        cost, trial = point_count(study.engine, entry.width or 1), None
        for row in study.trials_table().find(0, [str(serial)]):
            if row.cost == cost and not self._follows:
                trial = study.trial(row)
                study.close(row)
            else:
                study.drop(row, failed=False)
        if trial is None:
            self._strayed |= entry.outcome != "unused" and not study.has_model
            points = np.tile(study.engine.theta(study.state), (cost, 1))
            trial = Trial(serial, entry.kind or "", study.state.k, 0, cost, points, 0.0, None)
        row = asking.row_of(study, entry.trial or "", trial)
        asking.add_rows(study, [row])
        return row

    def _theta(self, entry: EntryRow) -> Array:
        theta: Array = stored_points(self._study.engine, entry.theta or b"", 1)[0]
        return theta

    def _follow(self, entry: EntryRow, before: State) -> None:
        study = self._study
        engine, state, theta = study.engine, study.state, study.state.theta
        if entry.theta:
            kept = self._theta(entry)
            self._strayed |= not (self._follows or np.allclose(kept, engine.theta(state), 1e-9, 0))
            theta = engine.space.project(engine.space.to_search(kept, theta))
        if not self._follows or len(before.theta) != len(theta):
            return
        tail, readings = (state if entry.event == "patch" else before).tail, state.readings
        if entry.iteration > before.k:
            tail = add_iterate(tail, theta, 1.0, engine.method(state).tail_from)
            if self._strayed and reads(engine) == "y" and has_reading(entry):
                level = float(unpack(entry.reading or b"").mean()) * engine.sign
                readings = add_level(readings, level, None, at_start=before.k == 0)
        study.state = state._replace(theta=theta, k=entry.iteration, tail=tail, readings=readings)
