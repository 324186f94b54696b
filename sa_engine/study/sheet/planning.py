"""Putting trials on the sheet, and giving them back."""

from collections.abc import Sequence
from typing import NamedTuple

from sa_engine.errors import SettingsError
from sa_engine.study import parts, telling
from sa_engine.study.arrays import pack
from sa_engine.study.points import takes_rows
from sa_engine.study.residuals import NOT_BY_HAND
from sa_engine.study.results import Result
from sa_engine.study.sheet.rows import MOST_ROWS, Rows, SheetRow
from sa_engine.study.sheet.slots import Slot, slots_of
from sa_engine.study.store import DETAILED_PARAMETERS
from sa_engine.study.study import Study

USUAL_SIZE = 8


class Sheet(NamedTuple):
    """The latest one."""

    number: int  # 0 before the first
    slots: list[Slot]
    spare: list[Slot]  # the rest of a trial that did not fit, which the next rows begin with

    @property
    def open(self) -> int:
        return sum(slot.is_open for slot in self.slots)


def current(study: Study, rows: Rows) -> Sheet:
    latest = rows.latest(study.row.id, 2 * MOST_ROWS)
    own = [row for row in latest if row.sheet == latest[-1].sheet]
    trials = slots_of(study, rows, (row.trial for row in own))
    spare = [s for each in trials.values() for s in each if s.number is None and s.is_open]
    slots = [
        trials[row.trial][row.place] for row in own if row.place < len(trials.get(row.trial, ()))
    ]
    return Sheet(own[0].sheet if own else 0, slots, spare)


def lacking(study: Study, sheet: Sheet, wanted: int | None) -> int:
    """How many rows must be added for `wanted` to be open. With None, an open sheet is enough."""
    if study.engine.expects == "residuals":
        raise SettingsError("experiments", f"cannot be planned here: {NOT_BY_HAND}")
    if not takes_rows(study.engine) or not study.detailed:
        raise SettingsError(
            "experiments",
            "cannot be planned here. A sheet needs a study that takes a reading at each point, "
            f"and has at most {DETAILED_PARAMETERS:,} parameters.",
        )
    count = max((wanted or sheet.open or USUAL_SIZE) - sheet.open, 0)
    if count and sheet.open and len(sheet.slots) + count > MOST_ROWS:
        problem = f"would make a sheet of over {MOST_ROWS} rows. Finish this one, or give it back."
        raise SettingsError("experiments", problem)
    return count


def extend(study: Study, rows: Rows, wanted: int | None, trials: Sequence[str]) -> None:
    """Add rows from these trials, which have just been issued. Any left over are offered again."""
    sheet = current(study, rows)
    room, taken = lacking(study, sheet, wanted), list(sheet.spare)
    for trial, slots in slots_of(study, rows, trials).items():
        if slots[0].out is None or parts.is_held(slots[0].out):
            continue  # another request got there first
        if len(taken) < room:
            taken += slots
        else:
            telling.tell(study, [Result(trial, "released")], None)
    if study.engine.settings.parameters.context.any():
        room = len(taken)  # a row that was kept for the next sheet would be for another context
    add(study, rows, taken[:room], sheet.number + (not sheet.open))


def add(study: Study, rows: Rows, slots: list[Slot], sheet: int | None = None) -> None:
    """To the latest sheet, unless another is named. Their trials then wait for good."""
    if not slots:
        return
    id = study.row.id
    last = next(iter(rows.latest(id, 1)), SheetRow(0, 1, "", 0, b""))
    numbered = enumerate(slots, last.number + 1)
    rows.add(id, [SheetRow(n, sheet or last.sheet, *s.key, pack(s.planned)) for n, s in numbered])
    study.trials_table().lease(id, list({slot.trial for slot in slots}), None, parts.FOR_GOOD)
    study.changed = True


def give_back(study: Study, rows: Rows) -> None:
    """What was measured stays, and a row can still be filled in later."""
    trials = dict.fromkeys(slot.trial for slot in current(study, rows).slots if slot.out)
    telling.tell(study, [Result(trial, "released") for trial in trials], None)
