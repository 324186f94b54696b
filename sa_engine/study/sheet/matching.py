"""Which experiment each row of a table is, so that none counts twice however it comes back.

The surest sign goes first: an id or a number; the same content; the settings of an open row; and
last, a setting or a reading shared with a row that has left the same file.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from sa_engine.errors import SettingsError, excerpt
from sa_engine.problem.points import read_measured
from sa_engine.study import parts
from sa_engine.study.arrays import Array
from sa_engine.study.sheet.entries import Entry, Match, checked
from sa_engine.study.sheet.rows import MOST_ROWS, Rows
from sa_engine.study.sheet.slots import Slot, slots_of
from sa_engine.study.standings import Told
from sa_engine.study.study import Study

PASTED = "pasted"  # the source of every table that has no name of its own
BY_HAND = "by-hand"  # how the names of workers who are people begin
_NEAR = 0.01  # of a parameter's range: what copying by hand may round away

_Key = Callable[[Array, float | None], Hashable]


def match(
    study: Study,
    rows: Rows,
    entries: Sequence[Entry],
    told: Sequence[Told],
    source: str | None,
    worker: str | None,
) -> list[Match]:
    """`told` is all that the study has. Numbers from a `source` may be that table's own."""
    matcher = _Matcher(study, rows, entries, told, worker)
    matcher.by_name(is_sure=source is None)
    matcher.by_content(f"{(source or PASTED)[:150]}:")
    for each in matcher.matches:
        each.judge(study.engine)
    return matcher.matches


def _where(point: Array, y: float | None = None) -> Hashable:
    return tuple(f"{x:.6g}" for x in point.tolist())


def _value(point: Array, y: float | None) -> Hashable:
    return y if y is None else f"{y:.9g}"


def _content(point: Array, y: float | None) -> Hashable:
    return _where(point), _value(point, y)


def _as_typed(entry: Entry) -> object:
    return entry.y, entry.point, entry.instance


class _Matcher:
    def __init__(
        self,
        study: Study,
        rows: Rows,
        entries: Sequence[Entry],
        told: Sequence[Told],
        worker: str | None,
    ) -> None:
        self._study, self._rows, self._parameters = study, rows, study.engine.settings.parameters
        self.matches = [
            Match(index, checked(study.engine, entry, f"entries[{index}]"))
            for index, entry in enumerate(entries)
        ]
        self._told = {each.id: each for each in told}
        self._taken: dict[Hashable, Match] = {}  # by a slot's key, or an observation's id
        self._slots: dict[str, list[Slot]] = {}
        self._out = study.trials_table().newest_unanswered(study.row.id, MOST_ROWS)
        people = [r.id for r in self._out if (r.worker or "").startswith((BY_HAND, worker or "\0"))]
        self._at_hand = [
            *(row.trial for row in rows.latest(study.row.id, MOST_ROWS)),
            *people[::-1],
        ]

    def by_name(self, *, is_sure: bool) -> None:
        numbers = [each.entry.row for each in self.matches if each.entry.row is not None]
        numbered = self._rows.numbered(self._study.row.id, numbers) if numbers else []
        rows = {row.number: (row.trial, row.place) for row in numbered}
        serials = {str(row.serial): row.id for row in self._out}
        claims = []
        for each in self.matches:
            entry = each.entry
            if entry.id is not None and (slot := self._slot_named(entry.id)):
                self._place(each, slot)
            elif entry.id is not None:
                if not self._repeats(each, entry.id):
                    each.id, each.old = entry.id, self._told.get(entry.id)
            elif slot := self._slot(entry.trial, entry.place):
                self._place(each, slot)
            elif slot := self._slot(*rows.get(entry.row or 0, (None, None))) or self._slot(
                serials.get(entry.trial or ""), entry.place
            ):
                claims.append((each, slot))
            elif is_sure and (entry.row is not None or entry.trial is not None):
                field, given = ("trial", entry.trial) if entry.row is None else ("row", entry.row)
                problem = f"is {excerpt(given)}, which is no experiment of this study. Check it."
                raise SettingsError(f"entries[{each.index}].{field}", problem)
        if is_sure or self._agree(claims):
            for each, slot in claims:
                self._place(each, slot)

    def by_content(self, origin: str) -> None:
        left = [each for each in self.matches if each.entry.is_filled and not each.is_placed]
        for each in self.matches:
            if each.entry.is_filled and each.entry.point is None and not (each.slot or each.old):
                problem = "is needed, since nothing else says where this was measured."
                raise SettingsError(f"entries[{each.index}].point", problem)
        if not left:
            return
        points = {each.index: self._point(each) for each in left}
        slots = [slot for trial in dict.fromkeys(self._at_hand) for slot in self._load(trial)]
        filled = [slot for slot in slots if slot.told]

        self._pair(points, list(self._told.values()), _content)
        self._pair_near(points, filled, same_reading=True)
        has_repeats = any(each.old for each in self.matches)
        self._pair_near(points, [slot for slot in slots if slot.is_open])
        # A new reading at an old point is a replicate, unless the table has been here before.
        corrects = any(each.entry.correct for each in left)
        if corrects or any(each.old and each.slot for each in self.matches):
            self._pair_near(points, filled[::-1])
        if corrects or has_repeats or origin != f"{PASTED}:":
            gone = [each for each in self._told.values() if each.id.startswith(origin)]
            self._pair(points, gone, _where)
            self._pair(points, [each for each in gone if each.y is not None], _value)

        repeats: Counter[Hashable] = Counter()
        for each in left:
            said = _content(points[each.index], each.entry.y)
            said = said if each.entry.instance is None else (said, each.entry.instance)
            while not each.is_placed:
                repeats[said] += 1
                id = origin + hashlib.sha256(f"{said}{repeats[said]}".encode()).hexdigest()[:10]
                if id not in self._taken:
                    each.id, each.old, self._taken[id] = id, self._told.get(id), each

    def _load(self, trial: str) -> list[Slot]:
        if trial not in self._slots:
            self._slots[trial] = slots_of(self._study, self._rows, [trial]).get(trial, [])
        return self._slots[trial]

    def _slot(self, trial: str | None, place: int | None) -> Slot | None:
        slots = self._load(trial) if trial and place is not None else []
        return slots[place] if place is not None and 0 <= place < len(slots) else None

    def _slot_named(self, id: str) -> Slot | None:
        return self._slot(*parts.place_in(id) or (None, None))

    def _place(self, each: Match, slot: Slot) -> None:
        if not self._repeats(each, slot.key):
            each.slot, each.old = slot, slot.told

    def _repeats(self, each: Match, key: Hashable) -> bool:
        """Take an id or a slot. A second reading under it is a measurement of its own."""
        first = self._taken.setdefault(key, each)
        if first is each:
            return False
        if not first.entry.is_filled:
            self._taken[key], first.slot, first.id, first.old = each, None, None, None
            return False
        if _as_typed(first.entry) == _as_typed(each.entry):
            each.slot, each.id = first.slot, first.id
            first.judge(self._study.engine)
            each.old = Told("", first.answer, frozenset(), set_aside=False)
        return True

    def _point(self, each: Match, planned: Array | None = None) -> Array:
        field = f"entries[{each.index}].point"
        return read_measured(self._parameters, field, each.entry.point, planned)

    def _distances(self, point: Array, others: Array) -> Array:
        """In each parameter, as a share of its range, or of its size where it has none."""
        given = self._parameters
        width = np.where(given.log, np.inf, given.high - given.low)
        size = np.where(np.isfinite(width), width, np.maximum(np.abs(point), np.abs(others)))
        gaps: Array = np.abs(others - point) / np.where(size > 0, size, 1)
        return np.where(given.numeric, gaps, others != point)

    def _agree(self, claims: list[tuple[Match, Slot]]) -> bool:
        """Whether most settings are those of the rows that they name, beyond what chance gives."""
        given = self._parameters
        chance = np.where(given.numeric, 0, 1 / np.where(given.numeric, 1, given.high + 1))
        score = 0.0
        for each, slot in claims:
            if each.entry.point is not None:
                places = [slot.planned, *self._told_points(slot)]
                gaps = self._distances(self._point(each, slot.planned), np.array(places))
                score += ((gaps.min(axis=0) <= _NEAR) - (1 + chance) / 2)[~given.fixed].sum()
        return score >= 0

    @staticmethod
    def _told_points(slot: Slot) -> list[Array]:
        points = slot.told and slot.told.answer.points
        return [] if points is None else [points[0]]

    def _pair(self, points: dict[int, Array], told: list[Told], key: _Key) -> None:
        """No reading serves two rows."""
        free = defaultdict(list)
        for old in sorted(told, key=lambda old: old.set_aside)[::-1]:
            if old.answer.points is not None:
                free[key(old.answer.points[0], old.y), old.answer.instance].append(old)
        for index, point in points.items():
            each = self.matches[index]
            there = free.get((key(point, each.entry.y), each.entry.instance), [])
            while there and not each.is_placed:
                slot = self._slot_named((old := there.pop()).id)
                if self._taken.setdefault(slot.key if slot else old.id, each) is each:
                    each.slot, each.id, each.old = slot, None if slot else old.id, old
                    each.roughly = key is not _value

    def _pair_near(
        self, points: dict[int, Array], slots: list[Slot], *, same_reading: bool = False
    ) -> None:
        if not slots:
            return
        places = np.array([(self._told_points(slot) or [slot.planned])[0] for slot in slots])
        found = []
        for index, point in points.items():
            gaps = self._distances(point, places).max(axis=1)
            found += [(gaps[at], index, at) for at in np.flatnonzero(gaps <= _NEAR).tolist()]
        for _, index, at in sorted(found):
            each, slot = self.matches[index], slots[at]
            y = slot.told.y if slot.told else None
            differs = same_reading and _value(places[at], y) != _value(places[at], each.entry.y)
            differs |= each.entry.instance not in (None, slot.instance)
            if not (each.is_placed or differs or slot.key in self._taken):
                self._place(each, slot)
                each.roughly = same_reading
