"""The answers so far, as last corrected, in bounded memory."""

from collections import OrderedDict
from collections.abc import Iterator
from typing import NamedTuple

from sa_engine.adapters.answer import Answer
from sa_engine.adapters.forms import Form, nulled
from sa_engine.adapters.values import Reading

_MOST_NUMBERS = 20_000_000  # 160 MB
_NUMBERS_AN_ENTRY = 100  # what Python's objects take beside the points


class Entry(NamedTuple):
    key: int  # the engine's: a trial's serial, or a negative number for an observation
    answer: Answer
    withdrawn: bool = False  # before it was answered, or before its batch took a step
    corrected: bool = False


class Ledger:
    """By id, in the order that they came. When it is full, the oldest are forgotten."""

    def __init__(self) -> None:
        self.entries: OrderedDict[str, Entry] = OrderedDict()
        self._numbers = 0

    def put(self, id: str, entry: Entry) -> None:
        old = self.entries.get(id)
        self.entries[id] = entry
        self._numbers += _size(entry) - (_size(old) if old else 0)
        while self._numbers > _MOST_NUMBERS and len(self.entries) > 1:
            self._numbers -= _size(self.entries.popitem(last=False)[1])

    def readings(self, form: Form, expects: str) -> Iterator[Reading]:
        for id, (key, (reading, points, errors, metrics, _), _, corrected) in self.entries.items():
            if reading is None:
                continue
            values = reading.tolist()
            for place, point in enumerate(form.parameters.widened(points)):
                if errors is None or expects == "gradient":
                    error = None if errors is None else form.numbers(errors)
                else:
                    error = nulled(errors)[place % len(errors)]
                yield Reading(
                    form.point(point),
                    values[place] if expects == "y" else None,
                    error,
                    {name: nulled(each)[place] for name, each in metrics.items()},
                    id if key < 0 else f"{id}/{place}",
                    difference=values[0] * (1 - 2 * place) if expects == "difference" else None,
                    gradient=form.numbers(reading) if expects == "gradient" else None,
                    trial=None if key < 0 else id,
                    corrected=corrected,
                )


def _size(entry: Entry) -> int:
    return entry.answer.points.size + _NUMBERS_AN_ENTRY
