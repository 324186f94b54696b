"""Dates and times of day, as seconds."""

import calendar
import re
from collections.abc import Iterable

_CLOCK = r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([ap]m)?(?: ?(z|utc|[+-]\d\d:?\d\d))?"
_DATE = r"(\d{4}(?=[-/.]\d\d?[-/.]\d\d?(?!\d))|\d\d?(?=.{2,3}[-/.]\d{4}))([-/.])(\d\d?)\2(\d{1,4})"
_MOMENT = re.compile(rf"(?:{_DATE})?(?:(?:^|t|,? +){_CLOCK})?", re.ASCII | re.I)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_MONTH = rf"(?P<month>{_MONTHS.replace(' ', '|')})[a-z]*\.?"
_WORDED = [
    re.compile(rf"{date},?[ -](?P<year>\d{{4}})", re.ASCII | re.I)
    for date in (rf"(?P<day>\d\d?)\.?[ -]{_MONTH}", rf"{_MONTH} (?P<day>\d\d?)")
]
DAY = 86400


def _match(cell: str) -> re.Match[str] | None:
    for pattern in _WORDED:  # 1 Mar 2024
        if found := pattern.match(cell):
            month = _MONTHS.split().index(found["month"].lower()) + 1
            cell = f"{found['year']}-{month}-{found['day']}{cell[found.end() :]}"
    return _MOMENT.fullmatch(cell) if cell else None


def is_moment(cell: str) -> bool:
    return bool(_match(cell))


def has_date(cell: str) -> bool:
    return bool((found := _match(cell)) and found[1])


class MomentReader:
    """Reads one column. Its clear dates settle whether 01/02/2024 begins with the day."""

    def __init__(self, cells: Iterable[str]) -> None:
        dates = [x for x in map(_match, cells) if x and x[1] and len(x[1]) <= 2]
        self._day_first = any(int(x[1]) > 12 or x[2] == "." for x in dates)
        self._month_first = any(int(x[3]) > 12 for x in dates)

    def __call__(self, cell: str) -> float:
        """Raises ValueError with the cause and the remedy."""
        if not (found := _match(cell)):
            raise ValueError(f"{cell!r} is not a date or a time. Write it as in 2024-03-31 14:30")
        first, _, middle, last, hour, minute, second, half, zone = found.groups("")
        hours = int(hour or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hour or 0)
        seconds = 3600 * hours + 60 * int(minute or 0) + float(second.replace(",", ".") or 0)
        if zone[:1] in ("+", "-"):
            seconds -= int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[-2:]))
        return seconds + (self._midnight(cell, int(first), int(middle), int(last)) if first else 0)

    def _midnight(self, cell: str, first: int, middle: int, last: int) -> int:
        if first > 99:
            year, month, day = first, middle, last
        elif self._day_first == self._month_first and first != middle:
            raise ValueError(f"{cell!r} could begin with the day or the month. Write YYYY-MM-DD")
        else:
            year, month, day = (last, middle, first) if self._day_first else (last, first, middle)
        if not (year and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]):
            raise ValueError(f"{cell!r} is not a date. Write YYYY-MM-DD")
        return calendar.timegm((year, month, day, 0, 0, 0))
