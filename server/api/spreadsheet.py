"""The history as CSV that is safe to open in a spreadsheet."""

import csv
import io
import math
import re
from collections.abc import Iterable
from typing import Any

import orjson

from sa_engine.engine import Engine
from server import limits
from server.api import documents, views
from server.storage.records import EntryRow

_COLUMNS = [name for name in documents.Entry.__annotations__ if name != "theta"]
# A spreadsheet runs a cell that starts like a formula. Where it splits lines at semicolons or
# tabs, our quotes mean nothing to it, and a cell can start in the middle of a text.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=(?:[^\S\t\r\n]|")*[=+\-@])|^(?=[\t\r])""")


def header(engine: Engine) -> bytes:
    names = engine.names or range(engine.size)
    theta = [f"theta.{name}" for name in names] if _spreads_theta(engine) else ["theta"]
    return _write([[*_COLUMNS, "y_mean", *map(_cell, theta)]])


def lines(engine: Engine, rows: list[EntryRow]) -> bytes:
    return _write(_line(dict(views.entry(row, engine)), _spreads_theta(engine)) for row in rows)


def _spreads_theta(engine: Engine) -> bool:
    return engine.size <= limits.DETAILED_PARAMETERS


def _line(entry: dict[str, Any], spread: bool) -> list[Any]:
    y, theta = entry["y"], entry["theta"]
    mean = sum(value / len(y) for value in y) if y else None
    if not spread:
        theta = [theta]
    elif isinstance(theta, dict):
        theta = theta.values()
    return [*map(_cell, [*(entry[name] for name in _COLUMNS), mean, *theta])]


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return orjson.dumps(value).decode().replace(";", r"\u003b")  # the same JSON
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return _FORMULA.sub("'", value) if isinstance(value, str) else value


def _write(rows: Iterable[list[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()
