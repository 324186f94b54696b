"""What a store keeps of the sheet."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

MOST_ROWS = 500  # on one sheet


class SheetRow(NamedTuple):
    number: int  # 1, 2, 3, ... through the whole study, so that old printouts stay unambiguous
    sheet: int
    trial: str
    place: int  # among its trial's points, from 0
    point: bytes  # as the sheet shows it


class Rows(Protocol):
    def add(self, study: int, rows: Iterable[SheetRow]) -> None: ...

    def latest(self, study: int, limit: int) -> list[SheetRow]:
        """In order."""

    def numbered(self, study: int, numbers: Sequence[int]) -> list[SheetRow]: ...

    def of_trials(self, study: int, trials: Sequence[str]) -> list[SheetRow]: ...

    def move(self, study: int, number: int, point: bytes) -> None: ...
