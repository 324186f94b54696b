"""Columns under headings that are not known, whose cells suggest that they matter."""

import re
from collections.abc import Iterator
from typing import Any

from client._errors import InputError
from sidestep_common.sheets.cells import is_blank, word
from sidestep_common.sheets.fields import SWITCH_HEADINGS, fields_of, heading
from sidestep_common.sheets.numbers import NumberReader, looks_like_number
from sidestep_common.sheets.rows import Table

_START = re.compile(r"(?:^|_)(ini|init\w*|start\w*|default|def|guess|nominal|anfangs\w*)(?:_|$)")
_NO_START = re.compile(r"step|sigma|std|sd|scale|rate|date|day|year|row|line|index|error|min|max")
_REMARK = re.compile(r"|(unnamed|unit|einheit|note|comment|remark)\w*|id|index|idx|no|nr|row|uom")
_ON = "1 1.0 true t yes y on x wahr vrai verdadero ja oui si sí ✓ ✔ ☑ active enabled free include"
_OFF = (
    "0 0.0 false f no n off falsch faux falso nein non ✗ ✘ ☐ inactive disabled fixed exclude "
    "frozen locked constant hold skip"
)


def with_start(table: Table, fields: list[str | None]) -> list[str | None]:
    """With no known start, numbers under a heading such as 'Initial estimate' are the start."""
    if "start" in fields:
        return fields
    found = [
        at
        for at, title in _unread(table, fields)
        if _START.search(heading(title))
        and not any(map(_NO_START.fullmatch, heading(title).split("_")))
        and any(looks_like_number(cell) for row in table.rows for cell in row.cells[at : at + 1])
    ]
    if len(found) > 1:
        first, second = (table.headings[at] for at in found[:2])
        raise InputError(
            f"line {table.header_line}: {first!r} and {second!r} could each be the start. "
            "Head one of them 'start'."
        )
    return ["start" if at in found else field for at, field in enumerate(fields)]


def review(table: Table, fields: list[str | None], found: dict[int, dict[str, Any]]) -> list[str]:
    """Remarks on the columns that are left out. One that may switch rows off is refused."""
    rows = [row.cells for row in table.rows if row.line in found]
    notes, ignored = [], []
    for at, title in _unread(table, fields):
        ignored.append(repr(title))
        cells = ["" if len(row) <= at or is_blank(row[at]) else row[at] for row in rows]
        if title.startswith("#") or _REMARK.fullmatch(heading(title)):
            continue
        if _may_switch(title, cells):
            raise InputError(
                f"line {table.header_line}: the column {title!r} may say which rows to tune. If "
                "it does, head it 'vary' and fill it with yes and no. If it does not, begin its "
                "heading with #."
            )
        if "start" not in fields and _lie_within(cells, list(found.values())):
            notes.append(
                f"no column gives the start, so it is the middle of the bounds. If {title!r} "
                "does, head it 'start'."
            )
    if "start" in fields and not any(fields_of([title := table.headings[fields.index("start")]])):
        notes.append(f"taking the column {title!r} as the start.")
    return [f"ignoring the columns {', '.join(ignored)}."] * bool(ignored) + notes[:1]


def _unread(table: Table, fields: list[str | None]) -> Iterator[tuple[int, str]]:
    return ((at, title) for at, title in enumerate(table.headings) if title and not fields[at])


def _may_switch(title: str, cells: list[str]) -> bool:
    on, off, said = set(_ON.split()), set(_OFF.split()), set(map(word, cells))
    if said <= {"", *on, *off}:
        return bool(said & off) or ("" in said and bool(said & on))
    # Under a heading such as 'active', one odd cell does not make the noes mean nothing.
    is_named = heading(title).replace("_", "") in SWITCH_HEADINGS
    return is_named and bool(said & off) and bool(said & on)


def _lie_within(cells: list[str], parameters: list[dict[str, Any]]) -> bool:
    read_number = NumberReader(cells, ",")
    try:
        pairs = zip(map(read_number, cells), parameters, strict=True)
        return all(each["min"] <= x <= each["max"] for x, each in pairs)
    except (ValueError, KeyError):
        return False
