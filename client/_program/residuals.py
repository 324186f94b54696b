"""The residuals of one run: from the table that it writes, or as the list that it prints."""

import math
import threading
from collections.abc import Callable
from pathlib import Path

from client._errors import LossError
from client._optimize.measurement import MeasurementError
from client._params.source import LARGEST_FILE
from client._program.comparison import Comparison
from client._program.pairing import Mismatch, WrongColumns
from client._program.reading import ReadingFinder
from sidestep_common.sheets import SheetError
from sidestep_common.sheets.source import source_of
from sidestep_common.sheets.targets import MOST_VALUES


class NotLinedUp(LossError):
    """The program's table has never lined up with the measured one, so the run ends."""


def _content(file: Path) -> bytes:
    if file.stat().st_size > LARGEST_FILE:
        raise MeasurementError(f"The output is over {LARGEST_FILE >> 20} MB. Have it write less.")
    return file.read_bytes()


class TableResiduals:
    """Once a table has lined up, here or earlier in the study, one that does not is a failure."""

    def __init__(self, compare: Comparison, say: Callable[[str], None], *, is_proven: bool) -> None:
        self._compare, self._say, self._is_proven = compare, say, is_proven
        self._lock, self._has_matched = threading.Lock(), False

    def __call__(self, file: Path) -> list[float]:
        residuals, remarks = self._compare(_content(file))
        with self._lock:
            for remark in () if self._has_matched else remarks:
                self._say(remark)
            self._has_matched = self._is_proven = True
        return residuals

    def doubts(self, error: Mismatch) -> bool:
        """Whether the fault may lie with the set-up, and not with the point."""
        return not (self._has_matched if isinstance(error, WrongColumns) else self._is_proven)


class ListedResiduals:
    """`count` is how many there must be, where the study says what was measured."""

    def __init__(
        self, finder: ReadingFinder, say: Callable[[str], None], count: int | None
    ) -> None:
        self._finder, self._say, self._count = finder, say, count
        self._has_said = False

    def __call__(self, file: Path) -> list[float]:
        try:
            residuals = self._finder.residuals(source_of(_content(file)).text)
        except SheetError as error:
            raise MeasurementError(f"The output cannot be read: {error}") from None
        gaps = tuple(map(math.isnan, residuals))
        if all(gaps) or any(map(math.isinf, residuals)):
            raise MeasurementError("The residuals hold an infinity, or nothing but gaps.")
        if len(gaps) > MOST_VALUES:
            raise LossError(
                f"The command gave {len(gaps):,} residuals, and a study takes {MOST_VALUES:,}. "
                "Have it print the means of stretches of them."
            )
        if self._count not in (None, len(gaps)):
            raise MeasurementError(
                f"The command gave {len(gaps):,} residuals for the study's {self._count:,} "
                "measured values. If it writes a table, add --fit FILE."
            )
        if not self._has_said:
            self._has_said = True
            self._say(f"Reading {len(gaps):,} residual{'s' * (len(gaps) > 1)} a run.")
        return residuals
