"""Whether an export's parts fit together. Its checksum cannot tell: an editor may have redone it.

Each part is put to the use that it will later have, so that a fault shows now, as a refusal.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
import orjson
from pydantic import TypeAdapter

from sa_engine.engine import Engine
from sa_engine.errors import StepError
from sa_engine.problem.residuals import sum_of_squares
from sa_engine.records.codec import state_to_bytes, trial_from_bytes
from sa_engine.records.state import State, Trial
from sa_engine.study import views
from sa_engine.study.answers import details_of, has_reading
from sa_engine.study.arrays import Array, unpack
from sa_engine.study.aside import Aside
from sa_engine.study.documents import Entry
from sa_engine.study.points import point_count, residuals_of, stored_points, takes_rows, width_of
from sa_engine.study.rows import EntryRow, TrialRow
from sa_engine.study.sheet.rows import SheetRow
from sa_engine.study.steps import Step
from sa_engine.study.store import DETAILED_PARAMETERS
from server.service.pool import as_it_stands
from server.transfer.parsing import damaged

_ENTRY = TypeAdapter(Entry)
_OUTCOMES = ("applied", "unused", "failed", "corrected")


class Checks:
    def __init__(self, engine: Engine, state: State) -> None:
        self._engine = as_it_stands(engine)  # a fit is slow, and may fail without harm
        self._state = state

    def study(self, last_step: bytes, entries: int) -> None:
        engine, state = self._engine, self._state
        with _fits("its state"):
            if np.shape(state.theta) != (engine.size,):
                raise ValueError("they have different numbers of parameters")
            counts = state.k, state.evaluations, state.serial
            _require(all(type(count) is int and 0 <= count < 2**62 for count in counts))
            _require(all(0 <= target < entry <= entries for entry, target in state.rewinds))
            _require(math.isfinite(state.saved))
            engine.report(state)
            engine.interval(state)
            if cost := engine.next_cost(state):
                self._step(*engine.issue(state, cost))
        if last_step:
            with _fits("its latest step"):
                step = Step.from_bytes(last_step)
                _require(step.before.theta.shape == state.theta.shape)
                for member in step.members:
                    trial = engine.widened(step.before, member.trial)
                    self._step(step.before, trial, member.reading)

    def trial(self, row: TrialRow) -> None:
        with _fits(f"its trial {row.id}"):
            trial = self._engine.widened(self._state, trial_from_bytes(row.body or b""))
            _require(
                trial.points.shape == (point_count(self._engine, row.width), self._engine.size)
            )
            _require(
                (row.serial, row.cost, row.width)
                == (trial.serial, trial.cost, width_of(self._engine, trial.points))
            )
            _require(trial.instance in range(self._engine.settings.sources.instances))
            _require(row.serial < self._state.serial)
            _require((row.expires is None) == (row.reading is not None))
            self._step(self._state, trial, None if row.reading is None else unpack(row.reading))

    def entry(self, row: EntryRow) -> None:
        with _fits(f"entry {row.seq} of its history"):
            # Through JSON, as it will be sent: NaN becomes null.
            _ENTRY.validate_json(
                orjson.dumps(views.entry(row, self._engine, Aside(()))), strict=True
            )
            _require(row.theta or self._engine.size > DETAILED_PARAMETERS)
            if row.event == "patch":
                _require(row.outcome is None and row.trial is None)
                return
            _require(row.outcome in _OUTCOMES and row.trial and row.width)
            width, details = row.width or 0, details_of(row)
            _require(details.get("instance") in (self._engine.settings.instances or [None]))
            _require(math.isfinite(details.get("saved", 0)))
            _require(width <= width_of(self._engine, np.empty(width)))  # parameters may be added
            _require(len(unpack(row.reading)) == width if row.reading else row.outcome != "applied")
            if (rows := residuals_of(row)) is not None:
                _require(self._engine.expects == "residuals" and row.reading)
                _require(np.allclose(sum_of_squares(rows), unpack(row.reading or b""), 1e-9, 0))
                if row.outcome == "applied" and row.seq not in Aside(self._state.rewinds):
                    self._engine.with_residuals(self._state, rows)
            if has_reading(row):
                _require(rows is not None or self._engine.expects != "residuals")
                count = point_count(self._engine, width)
                _require(len(details.get("standard_error", range(width))) == width)
                _require(all(len(each) == count for each in details.get("metrics", {}).values()))

    def row(self, row: SheetRow) -> None:
        with _fits(f"row {row.number} of its sheet"):
            [point] = stored_points(self._engine, row.point, 1)
            _require(point.shape == (self._engine.size,) and np.isfinite(point).all())
            _require(takes_rows(self._engine) and row.sheet > 0)
            self._engine.to_point(point)

    def _step(self, state: State, trial: Trial, reading: Array | None = None) -> None:
        engine = self._engine
        if engine.expects == "residuals" and reading is None:
            trial = trial._replace(residuals=self._no_misfit(state, len(trial.points)))
        reading = np.zeros(width_of(self._engine, trial.points)) if reading is None else reading
        for point in trial.points:
            engine.to_point(point)
        engine.drop(state, trial)
        with suppress(StepError):  # a study may be on the point of overflowing, and be sound
            state_to_bytes(engine.tell(state, [(trial, reading)]))

    def _no_misfit(self, state: State, count: int) -> Array:
        """Residuals that the study would take."""
        places = [each[-1] for each in self._engine.settings.affects or () if each]
        gaps = np.zeros(max(places, default=0) + 1) if state.gaps is None else state.gaps
        return np.tile(np.where(gaps, np.nan, 0.0), (count, 1))


def _require(holds: object) -> None:
    if not holds:
        raise ValueError("its parts disagree")


@contextmanager
def _fits(part: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except Exception as error:  # whatever it is, a later request would have met it
        cause = str(error).partition("\n")[0][:200].rstrip(".")
        raise damaged(f"{part} is damaged or does not suit its settings ({cause})") from None
