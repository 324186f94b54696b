"""The store of one study in this process. When its history is full, the oldest entries go."""

from collections import OrderedDict
from collections.abc import Iterable, Sequence
from typing import Any

from sa_engine.study.rows import AnswerRow, EntryRow, Event, ReadingRow, TrialRow

_MOST_NUMBERS = 30_000_000  # 240 MB
_NUMBERS_AN_ENTRY = 100  # what Python's objects take beside the points and θ


class Trials:
    def __init__(self) -> None:
        self.rows: dict[str, TrialRow] = {}  # in the order issued

    def find(self, study: int, ids: Sequence[str]) -> list[TrialRow]:
        return [self.rows[id] for id in ids if id in self.rows]

    def expired(self, study: int, now: float, limit: int) -> list[TrialRow]:
        due = [row for row in self.rows.values() if row.expires is not None and row.expires <= now]
        return sorted(due, key=lambda row: row.expires or 0)[:limit]

    def waiting(self, study: int) -> list[TrialRow]:
        return [row for row in self.rows.values() if row.expires is None]

    def newest_unanswered(self, study: int, limit: int) -> list[TrialRow]:
        return [row for row in reversed(self.rows.values()) if row.expires is not None][:limit]

    def issued_since(self, study: int, serial: int) -> list[TrialRow]:
        return [row for row in self.rows.values() if row.serial >= serial]

    def add(self, study: int, trials: Iterable[TrialRow]) -> None:
        self.rows |= {row.id: row for row in trials}

    def lease(self, study: int, ids: Sequence[str], worker: str | None, expires: float) -> None:
        self.add(study, [self.rows[id]._replace(worker=worker, expires=expires) for id in ids])

    def prolong(self, study: int, seconds: float) -> None:
        for row in self.rows.values():
            if row.expires:
                self.lease(study, [row.id], row.worker, row.expires + seconds)

    def keep_answer(self, study: int, trial: str, reading: bytes, body: Any = None) -> None:
        row = self.rows[trial]._replace(worker=None, expires=None, reading=reading)
        self.rows[trial] = row._replace(body=body or row.body)

    def mark_outdated(self, study: int) -> None:
        self.add(study, [row._replace(outdated=1) for row in self.rows.values()])

    def remove(self, study: int, ids: Sequence[str]) -> None:
        for id in ids:
            self.rows.pop(id, None)


class History:
    def __init__(self) -> None:
        self.rows: OrderedDict[int, EntryRow] = OrderedDict()
        self._by_trial: dict[tuple[Event, str | None], list[int]] = {}
        self._numbers = 0

    def add(self, study: int, entries: Iterable[EntryRow]) -> None:
        for entry in entries:
            self.rows[entry.seq] = entry
            self._by_trial.setdefault((entry.event, entry.trial), []).append(entry.seq)
            self._numbers += _size(entry)
        while self._numbers > _MOST_NUMBERS and len(self.rows) > 1:
            _, oldest = self.rows.popitem(last=False)
            self._by_trial.pop((oldest.event, oldest.trial), None)
            self._numbers -= _size(oldest)

    def page(
        self, study: int, after: int, limit: int, max_bytes: int, *, whole: bool = False
    ) -> list[EntryRow]:
        return self.entries(study, range(after + 1, after + limit + 1))

    def entry(self, study: int, seq: int) -> EntryRow:
        return self.rows[seq]

    def answers(self, study: int, trials: Sequence[str], event: Event) -> list[AnswerRow]:
        seqs = [seq for id in set(trials) for seq in self._by_trial.get((event, id), ())]
        return [_part(AnswerRow, entry) for entry in self.entries(study, seqs)]

    def set_fit(self, study: int, seqs: range, theta: bytes, estimate: bytes | None) -> None:
        for entry in self.entries(study, seqs):
            self.rows[entry.seq] = entry._replace(theta=theta, estimate=estimate)

    def readings(self, study: int, seqs: Sequence[int]) -> list[ReadingRow]:
        return [_part(ReadingRow, entry) for entry in self.entries(study, seqs)]

    def entries(self, study: int, seqs: Sequence[int]) -> list[EntryRow]:
        return [self.rows[seq] for seq in seqs if seq in self.rows]

    def thetas(self, study: int, seqs: Sequence[int], part: range) -> list[tuple[int, bytes]]:
        span = slice(8 * part.start, 8 * part.stop)
        return [(row.seq, row.theta[span]) for row in self.entries(study, seqs) if row.theta]

    def first_theta(self, study: int, seqs: range, part: range) -> list[tuple[int, bytes]]:
        return self.thetas(study, seqs[:2], part)[:1]  # every entry keeps θ, and none is the 0th


class Memory:
    def __init__(self) -> None:
        self.trials = Trials()
        self.history = self.samples = History()


def _size(entry: EntryRow) -> int:
    arrays = entry.points, entry.theta, entry.residuals
    return sum(len(each or b"") for each in arrays) // 8 + _NUMBERS_AN_ENTRY


def _part(kind: Any, entry: EntryRow) -> Any:
    return kind._make(getattr(entry, field) for field in kind._fields)
