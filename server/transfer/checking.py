"""Whether an export's parts fit together. Its checksum cannot tell: an editor may have redone it.

Each part is put to the use that it will later have, so that a fault shows now, as a refusal.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import orjson
from pydantic import TypeAdapter, ValidationError

from sa_engine.engine import Engine
from sa_engine.errors import StepError
from sa_engine.records.codec import state_to_bytes, trial_from_bytes
from sa_engine.records.state import State, Trial
from server import limits
from server.api import documents, views
from server.api.settings import Settings
from server.service.answers import details_of, has_reading
from server.service.arrays import Array, unpack
from server.service.points import point_count
from server.service.pool import AsItStands
from server.service.steps import Step
from server.storage.records import EntryRow, TrialRow
from server.transfer.parsing import damaged

_SERVERS_SETTINGS = ("lease_seconds", "max_failures", "budget", "batch", "seed")
_ENTRY = TypeAdapter(documents.Entry)
_OUTCOMES = ("applied", "unused", "failed", "corrected")


def within_limits(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with the checks that a PUT would have met before the engine's own."""
    own = {key: settings[key] for key in _SERVERS_SETTINGS if key in settings}
    try:
        checked = Settings.model_validate(own).model_dump(include=set(own))
    except ValidationError as error:
        raise damaged(
            f"its `{error.errors()[0]['loc'][0]}` is not one that a study can have"
        ) from None
    return {**settings, **checked}


class Checks:
    def __init__(self, engine: Engine, state: State) -> None:
        self._engine = AsItStands(engine.settings)  # a fit is slow, and may fail without harm
        self._state = state

    def study(self, last_step: bytes) -> None:
        engine, state = self._engine, self._state
        with _fits("its state"):
            if np.shape(state.theta) != (engine.size,):
                raise ValueError("they have different numbers of parameters")
            counts = state.k, state.evaluations, state.serial
            _require(all(type(count) is int and 0 <= count < 2**62 for count in counts))
            engine.report(state)
            engine.interval(state)
            if cost := engine.next_cost(state):
                self._step(*engine.issue(state, cost))
        if last_step:
            with _fits("its latest step"):
                step = Step.from_bytes(last_step)
                _require(step.before.theta.shape == state.theta.shape)
                for member in step.members:
                    trial = engine.widened(step.before, trial_from_bytes(member.body))
                    self._step(step.before, trial, member.reading)

    def trial(self, row: TrialRow) -> None:
        with _fits(f"its trial {row.id}"):
            trial = self._engine.widened(self._state, trial_from_bytes(row.body or b""))
            _require(
                trial.points.shape == (point_count(self._engine, row.width), self._engine.size)
            )
            _require(
                (row.serial, row.cost, row.width) == (trial.serial, trial.cost, self._width(trial))
            )
            _require(row.serial < self._state.serial)
            _require((row.expires is None) == (row.reading is not None))
            self._step(self._state, trial, None if row.reading is None else unpack(row.reading))

    def entry(self, row: EntryRow) -> None:
        with _fits(f"entry {row.seq} of its history"):
            # Through JSON, as it will be sent: NaN becomes null.
            _ENTRY.validate_json(orjson.dumps(views.entry(row, self._engine)), strict=True)
            _require(row.theta or self._engine.size > limits.DETAILED_PARAMETERS)
            if row.event == "patch":
                _require(row.outcome is None and row.trial is None)
                return
            _require(row.outcome in _OUTCOMES and row.trial and row.width)
            width, details = row.width or 0, details_of(row)
            _require(width <= (self._fixed_width() or width))  # parameters may have been added
            _require(len(unpack(row.reading)) == width if row.reading else row.outcome != "applied")
            if has_reading(row):
                count = point_count(self._engine, width)
                _require(len(details.get("standard_error", range(width))) == width)
                _require(all(len(each) == count for each in details.get("metrics", {}).values()))

    def _step(self, state: State, trial: Trial, reading: Array | None = None) -> None:
        engine = self._engine
        reading = np.zeros(self._width(trial)) if reading is None else reading
        for point in trial.points:
            engine.to_point(point)
        engine.drop(state, trial)
        with suppress(StepError):  # a study may be on the point of overflowing, and be sound
            state_to_bytes(engine.tell(state, [(trial, reading)]))

    def _fixed_width(self) -> int | None:
        return {"difference": 1, "gradient": self._engine.size}.get(self._engine.expects)

    def _width(self, trial: Trial) -> int:
        return self._fixed_width() or len(trial.points)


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
