"""What a store keeps of a study. In SQL, field names are column names."""

import secrets
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any, Literal, NamedTuple

Status = Literal["running", "paused", "finished"]
Event = Literal["result", "patch", "observation"]


def new_prefix() -> str:
    """The start of a study's trial ids. It opens with a letter, so nothing reads it as a number."""
    return "t" + secrets.token_hex(5)


@dataclass(slots=True)
class StudyRow:
    """What changes with every result. The settings, which may be megabytes, are kept apart."""

    id: int
    name: str
    prefix: str  # of the ids of new trials
    revision: int  # drawn afresh at every save, so equal revisions mean equal states
    settings_revision: int
    created: float
    updated: float
    budget: int | None
    requested: Status = "running"
    requested_because: str | None = None
    ended_because: str | None = None  # set while there is no work left, whatever was requested
    iteration: int = 0
    evaluations: int = 0
    unanswered: int = 0
    waiting: int = 0  # answered trials that wait for the rest of their batch
    reserved: int = 0  # the cost of unanswered and waiting trials
    failures: int = 0
    failures_in_a_row: int = 0
    entries: int = 0
    unfitted: int = 0  # the first entry whose θ awaits a fit, if there is one
    saved: float = 0.0  # the state's, for a list of studies

    @property
    def spent(self) -> float:
        """Of the budget: the evaluations, unless a fidelity gives them other costs."""
        return round(self.evaluations - self.saved, 9) if self.saved else self.evaluations

    @property
    def status(self) -> Status:
        return "finished" if self.ended_because else self.requested

    @property
    def reason(self) -> str | None:
        return self.ended_because or self.requested_because

    def values(self) -> tuple[Any, ...]:
        return _study_values(self)


STUDY_COLUMNS = [field.name for field in fields(StudyRow)]
_study_values = attrgetter(*STUDY_COLUMNS)


class TrialRow(NamedTuple):
    """A trial that has been issued and has not yet gone into a step."""

    id: str
    serial: int
    cost: int
    width: int  # how many values its result must carry
    numbers: int  # in all its points
    worker: str | None
    expires: float | None  # None once answered
    outdated: int  # 1 if issued before the bounds or θ were changed by hand
    reading: bytes | None  # set while it waits for the rest of its batch
    body: Any  # the trial, in the form that its store keeps: `Study.trial` reads it


class EntryRow(NamedTuple):
    """One line of history. Arrays are little-endian float64; gains, change and details are JSON."""

    seq: int
    time: float
    event: Event
    iteration: int
    trial: str | None = None  # or an observation's id
    kind: str | None = None
    width: int | None = None
    worker: str | None = None
    outcome: str | None = None
    reason: str | None = None
    reading: bytes | None = None
    gains: bytes | None = None
    theta: bytes | None = None
    points: bytes | None = None
    change: bytes | None = None
    details: bytes | None = None  # standard errors, metrics, a match, a doubt, what it corrects
    estimate: bytes | None = None  # of the objective just after it, with its standard error
    residuals: bytes | None = None  # a row a point; `reading` has their sums of squares


class AnswerRow(NamedTuple):
    """The part of an entry that tells a repeated result from a different one."""

    seq: int
    trial: str
    kind: str
    width: int
    outcome: str
    reason: str | None
    reading: bytes | None
    details: bytes | None


class ReadingRow(NamedTuple):
    seq: int
    kind: str | None
    outcome: str | None  # None for a change made by hand
    reading: bytes | None
    estimate: bytes | None
    trial: str | None
