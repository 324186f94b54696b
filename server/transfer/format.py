"""The export format: JSON Lines, each an object with one key that says what the line is.

    {"format": "sidestep-study", "version": 2}
    {"study": ...}      counters, settings and the engine's state
    {"trial": ...}      for each trial in flight
    {"worker": ...}     for each worker
    {"row": ...}        for each row of its sheets, in order
    {"entry": ...}      for each entry of the history, in order
    {"sha256": ...}     of the lines above, without their line ends

Binary values are base64, so that no number is ever rounded. The lines are declared here and not
borrowed from the storage, so that a change of schema cannot change the format by accident.
"""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from server.edge import habits

NAME = "sidestep-study"
VERSION = 2
READABLE = (1, 2)  # version 1 lacks only fields that have defaults

_Count = Annotated[int, Field(ge=0, lt=2**62)]
_Time = Annotated[float, Field(ge=0, lt=1e11)]
_Text = Annotated[str, AfterValidator(habits.text)]
_Name = Annotated[_Text, Field(max_length=200)]


class Line(BaseModel):
    model_config = ConfigDict(extra="forbid", ser_json_bytes="base64", val_json_bytes="base64")


class StudyLine(Line):
    name: _Name
    created: _Time
    updated: _Time
    requested: Literal["running", "paused", "finished"]
    requested_because: _Text | None
    ended_because: _Text | None
    evaluations: _Count
    failures: _Count
    failures_in_a_row: _Count
    entries: _Count
    settings: dict[str, Any]
    original_settings: dict[str, Any]
    state: bytes
    last_step: bytes = b""
    unfitted: _Count = 0


class TrialLine(Line):
    id: _Name
    serial: _Count
    cost: _Count
    width: _Count
    numbers: _Count
    worker: _Name | None
    expires: _Time | None
    outdated: Literal[0, 1]
    reading: bytes | None
    body: bytes


class WorkerLine(Line):
    name: _Name
    results: _Count
    failures: _Count
    last_seen: _Time
    last_reason: _Text | None


class RowLine(Line):
    number: _Count
    sheet: _Count
    trial: _Name
    place: _Count
    point: bytes


class EntryLine(Line):
    seq: _Count
    time: _Time
    event: Literal["result", "patch", "observation"]
    iteration: _Count
    trial: _Name | None
    kind: _Name | None
    width: _Count | None
    worker: _Name | None
    outcome: _Name | None
    reason: _Text | None
    reading: bytes | None
    gains: bytes | None
    theta: bytes | None
    points: bytes | None
    change: bytes | None
    details: bytes | None = None
    estimate: Annotated[bytes, Field(min_length=16, max_length=16)] | None = None
    residuals: bytes | None = None


class Record(Line):
    """Any line after the first."""

    study: StudyLine | None = None
    trial: TrialLine | None = None
    worker: WorkerLine | None = None
    row: RowLine | None = None
    entry: EntryLine | None = None
    sha256: str | None = None

    def to_bytes(self) -> bytes:
        return self.model_dump_json(exclude_unset=True).encode() + b"\n"
