"""Which rows of a sheet a study has already, which were edited, and which are new."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from typing import Any

from sidestep_common.sheets.measurements import Measured
from sidestep_common.values import Reading, by_name


def identify(
    rows: list[Measured], readings: list[Reading], names: list[str], file: str
) -> Iterator[tuple[Measured, str, bool]]:
    """Each row with its id, and whether it may be news to the study.

    A row with no id of its own is known by its content, from whatever file or trial that came.
    It was edited if it shares its point or its reading with one that has left this file.
    """

    def where(point: dict[str, Any], y: object = None) -> Hashable:
        values = (point[name] for name in names)
        return tuple(x if isinstance(x, str) else f"{x:.6g}" for x in values)  # as `ask` shows it

    def content(point: dict[str, Any], y: float | None) -> Hashable:
        return where(point), y if y is None else float(y)

    origin = f"{file[:150]}:"
    unnamed = [row for row in rows if row.id is None]
    same = _pair(unnamed, readings, content)
    found = dict(same)
    for key in (where, lambda _, y: y):
        taken = set(found.values())
        gone = [each for each in readings if each.id.startswith(origin) and each.id not in taken]
        found |= _pair([row for row in unnamed if row.line not in found], gone, key)

    repeats: Counter[Hashable] = Counter()
    for row in rows:
        repeats[said := content(row.point, row.y)] += 1
        fresh = origin + hashlib.sha256(f"{said}{repeats[said]}".encode()).hexdigest()[:10]
        yield row, row.id or found.get(row.line, fresh), row.line not in same


def _pair(
    rows: list[Measured], readings: list[Reading], key: Callable[[Any, Any], Hashable]
) -> dict[int, str]:
    """By line, the id of a reading with the same key. No reading serves two rows."""
    ids = defaultdict(list)
    for each in reversed(readings):
        if each.point is not None:
            ids[key(by_name(each.point), each.y)].append(each.id)
    return {row.line: left.pop() for row in rows if (left := ids[key(row.point, row.y)])}
