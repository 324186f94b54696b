"""The decimal mark of each column of measurements.

One sheet may have both: we write points, and a person fills in commas, even in the same column.
"""

from collections.abc import Iterable
from typing import Any

from sidestep_common.sheets.numbers import NumberReader, either_way, marks_in, unclear

_FACTOR = 10  # the two ways to read a cell are a thousandfold apart


class ColumnReader:
    """Reads one column's numbers. `elsewhere` are the marks of the whole sheet."""

    def __init__(
        self,
        cells: Iterable[str],
        parameter: dict[str, Any] | None,
        delimiter: str,
        elsewhere: set[str],
        *,
        is_ours: bool,
    ) -> None:
        cells = list(cells)
        self._plain, self._marks = NumberReader(cells, delimiter), marks_in(cells)
        self._parameter, self._elsewhere, self._is_ours = parameter, elsewhere, is_ours
        self._assumed: list[str] = []

    @property
    def notes(self) -> list[str]:
        return self._plain.notes + self._assumed

    def __call__(self, cell: str) -> float:
        if not (doubtful := either_way(cell)):
            return self._plain(cell)
        mark, small, large = doubtful
        if len(fitting := self._fitting(small, large)) == 1:
            return fitting[0]
        if self._is_ours and self._parameter and mark == ".":
            return small
        if self._marks or not self._elsewhere:
            number = self._plain(cell)
        elif self._elsewhere == {mark}:
            number = small
        elif self._is_ours or len(self._elsewhere) > 1:
            raise unclear(cell, mark)
        else:
            number = large
        if number == large:
            self._assumed = self._assumed or [f"reading {cell!r} as {large:.0f}."]
        return number

    def _fitting(self, *values: float) -> list[float]:
        """Those that the parameter's choices, bounds or start speak for."""
        parameter = self._parameter or {}
        if choices := parameter.get("choices"):
            return [value for value in values if value in choices]
        low, high = (parameter.get(end) for end in ("min", "max"))
        if (
            low is not None
            and high is not None
            and (fit := [x for x in values if low <= x <= high])
        ):
            return fit
        usual = [abs(x) for x in (low, high, parameter.get("start")) if isinstance(x, int | float)]
        return [
            x for x in values if any(size / _FACTOR < abs(x) < size * _FACTOR for size in usual)
        ]
