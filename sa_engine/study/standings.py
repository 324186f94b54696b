"""How each trial and observation stands: measured, failed, withdrawn or set aside."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sa_engine.engine import Engine
from sa_engine.study.answers import Answer, answers_of, counted, details_of, has_reading, standing
from sa_engine.study.arrays import unpack
from sa_engine.study.aside import Aside
from sa_engine.study.rows import AnswerRow, EntryRow
from sa_engine.study.store import History
from sa_engine.study.study import Snapshot


class Told(NamedTuple):
    """What stands for one point."""

    id: str
    answer: Answer
    past: frozenset[float | None]  # all that it was ever said to read; None for a failure
    set_aside: bool

    @property
    def y(self) -> float | None:
        return None if self.answer.reading is None else float(self.answer.reading[0])


class Standing(NamedTuple):
    entry: EntryRow
    answers: list[AnswerRow]  # those that count, or else all that were set aside
    set_aside: bool

    @property
    def is_idle(self) -> bool:
        """Whether it says nothing: it was given back, or is recorded in other entries."""
        unused = self.entry.event == "result" and self.entry.outcome == "unused"
        return unused or "elsewhere" in details_of(self.entry)

    def points(self, engine: Engine) -> Iterator[Told]:
        """In a study of plain readings."""
        entry, answer = self.entry, Answer.of(self.entry, engine)
        taken = [each for each in self.answers if each.outcome != "unused"]
        said = [unpack(each.reading or b"") if has_reading(each) else None for each in taken]
        for place in range(entry.width or 1):
            part = slice(place, place + 1)
            own = Answer(
                unpack(entry.reading or b"")[part] if has_reading(entry) else None,
                None if has_reading(entry) else entry.reason or "It failed.",
                None if answer.points is None else answer.points[part],
                None if answer.errors is None else answer.errors[part],
                {name: np.array(x[part], float) for name, x in (answer.metrics or {}).items()},
                instance=answer.instance,
            )
            past = frozenset(None if each is None else float(each[place]) for each in said)
            id = f"{entry.trial}/{place}" if entry.event == "result" else entry.trial or ""
            yield Told(id, own, past, self.set_aside)


def standing_of(history: History, study: int, aside: Aside, answers: list[AnswerRow]) -> Standing:
    live = counted(answers, aside)
    return Standing(history.entry(study, standing(live or answers).seq), live or answers, not live)


def standings_in(history: History, study: Snapshot, entries: list[EntryRow]) -> Iterator[Standing]:
    """Of those that were first told in these entries, and say something."""
    id, aside = study.row.id, study.aside
    for entry, told in answers_of(history, id, entries):
        if not told or (counted(told, aside) or told)[0].seq != entry.seq:
            continue
        alone = Standing(entry, told, entry.seq in aside)
        found = alone if len(told) == 1 else standing_of(history, id, aside, told)
        if not found.is_idle:
            yield found
