"""What a study needs of a store. `memory.py` is one, and the server's SQL tables are the other.

Each call takes the study's id. tests/sa_engine/study runs the same studies on all of them.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from sa_engine.study.rows import AnswerRow, EntryRow, Event, ReadingRow, TrialRow

# Up to this many parameters, every history entry in SQL keeps its points, gains and θ.
DETAILED_PARAMETERS = 1_000
# Above it, θ is kept once in this many steps.
CHECKPOINT_STEPS = 100


class Trials(Protocol):
    """Those that have been issued, and have not yet gone into a step."""

    def find(self, study: int, ids: Sequence[str]) -> list[TrialRow]: ...

    def expired(self, study: int, now: float, limit: int) -> list[TrialRow]:
        """Unanswered trials whose lease has run out or was given back, the earliest first."""

    def waiting(self, study: int) -> list[TrialRow]:
        """Answered trials that wait for the rest of their batch."""

    def newest_unanswered(self, study: int, limit: int) -> list[TrialRow]: ...

    def issued_since(self, study: int, serial: int) -> list[TrialRow]: ...

    def add(self, study: int, trials: Iterable[TrialRow]) -> None: ...

    def lease(self, study: int, ids: Sequence[str], worker: str | None, expires: float) -> None: ...

    def prolong(self, study: int, seconds: float) -> None:
        """Move the end of every lease."""

    def keep_answer(self, study: int, trial: str, reading: bytes, body: Any = None) -> None:
        """Until its batch is whole; with `body`, the trial as it was measured."""

    def mark_outdated(self, study: int) -> None: ...

    def remove(self, study: int, ids: Sequence[str]) -> None: ...


class History(Protocol):
    def add(self, study: int, entries: Iterable[EntryRow]) -> None: ...

    def page(
        self, study: int, after: int, limit: int, max_bytes: int, *, whole: bool = False
    ) -> list[EntryRow]:
        """Up to `limit` entries that follow `after`: fewer if they are large, but at least one.

        Their residuals may be left out, unless they are wanted `whole`.
        """

    def entry(self, study: int, seq: int) -> EntryRow: ...

    def answers(self, study: int, trials: Sequence[str], event: Event) -> list[AnswerRow]:
        """Each trial's, oldest first."""

    def set_fit(self, study: int, seqs: range, theta: bytes, estimate: bytes | None) -> None:
        """The one change to an entry: its reading is stored before the fit that moves θ."""


class Samples(Protocol):
    """A few entries, found by key: a picture of the history at a cost that does not grow."""

    def readings(self, study: int, seqs: Sequence[int]) -> list[ReadingRow]: ...

    def entries(self, study: int, seqs: Sequence[int]) -> list[EntryRow]:
        """θ, the gains and the residuals, which may be large, may be left out."""

    def thetas(self, study: int, seqs: Sequence[int], part: range) -> list[tuple[int, bytes]]:
        """That part of θ at each of these entries, if it keeps θ."""

    def first_theta(self, study: int, seqs: range, part: range) -> list[tuple[int, bytes]]:
        """The same, at the first of these entries that keeps θ."""


class Tables(Protocol):
    @property
    def trials(self) -> Trials: ...

    @property
    def history(self) -> History: ...

    @property
    def samples(self) -> Samples: ...
