"""Find a sheet of measurements' header, and what each of its columns holds."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sidestep_common.sheets import SheetError
from sidestep_common.sheets.cells import read_text, word
from sidestep_common.sheets.fields import heading
from sidestep_common.sheets.numbers import looks_like_number
from sidestep_common.sheets.rows import Grid, Row, Table, only_one

HEADER_ROWS = 200  # how far down a header is looked for
_ROLES = {
    "reading": "y reading",
    "standard_error": "standard_error std_error stderr std_err sem",
    "id": "id reading_id",
    "row": "row experiment",
    "trial": "trial",
    "point": "point",
}
_BOOKKEEPING = re.compile(
    r"|((run|std|standard)_?order|(run|exp|experiment|sample|test|batch|row)(_(no|number|id))?)"
    r"|no|nr|number|index|unnamed_\d+|date|day|seed|blocks?|rep|replicate|pttype|centerpt"
    r"|notes?|comments?|remarks?"
)


class Goals(NamedTuple):
    """With objectives, a sheet has a column for each in place of the reading's."""

    objectives: Sequence[str] = ()
    instances: Sequence[str] = ()

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Goals":
        return cls(tuple(settings.get("objectives") or ()), tuple(settings.get("instances") or ()))


NO_GOALS = Goals()


class Columns(NamedTuple):
    table: Table
    named: dict[str, int]  # parameters, objectives, and metrics that the study has limits on
    roles: dict[str, int]
    others: dict[str, int]  # further quantities, by heading
    goals: Goals = NO_GOALS

    @property
    def readings(self) -> list[int]:
        return [self.named[name] for name in self.goals.objectives] or [self.roles["reading"]]


def find_columns(
    grids: Iterable[Grid],
    needed: list[str],
    optional: list[str],
    stated: Sequence[str],
    goals: Goals = NO_GOALS,
) -> Columns:
    """`stated` holds the values of --column: the reading's heading, or NAME=HEADING."""
    needed = [*needed, *goals.objectives]
    headings, reading = {name: name for name in needed + optional}, None
    for text in stated:
        name, equals, own = text.partition("=")
        if equals and name.strip() in headings:
            headings[name.strip()] = own.strip()
        elif goals.objectives:
            raise SheetError(
                f"--column is given {text!r}, but this study has objectives. Give a heading as in "
                f"--column '{goals.objectives[0]}=HEADING'."
            )
        elif reading is None:
            reading = text
        else:
            raise SheetError(
                f"--column is given both {reading!r} and {text!r}. Give the reading's heading "
                "once, and any other as PARAMETER=HEADING."
            )
    table = _find_table(list(grids), {name: headings[name] for name in needed})
    if not table.rows:
        raise SheetError(f"line {table.header_line}: no row follows the header.")
    named = match(table.headings, headings)
    free = {i: read_text(cell) for i, cell in enumerate(table.headings) if i not in named.values()}
    roles = {}
    if reading is not None:
        if not (
            found := match([free.get(i, "") for i in range(len(table.headings))], {"": reading})
        ):
            raise SheetError(
                f"no column is headed {reading!r}. There are {_listed(free.values())}."
            )
        del free[found[""]]
        roles["reading"] = found[""]
    roles = roles_among(free, goals) | roles
    free = {index: cell for index, cell in free.items() if index not in roles.values()}
    others = quantities_among(table, free)
    if "reading" not in roles and not goals.objectives:
        if len(others) != 1:
            among = (
                f"any of {_listed(others)} could be"
                if others
                else "no other column has numbers for"
            )
            raise SheetError(f"{among} the reading. Name its column with --column HEADING.")
        roles["reading"] = others.popitem()[1]
    return Columns(table, named, roles, others, goals)


def quantities_among(table: Table, headings: dict[int, str]) -> dict[str, int]:
    return {
        cell: index
        for index, cell in headings.items()
        if not _BOOKKEEPING.fullmatch(heading(cell)) and _has_numbers(table.rows, index, cell)
    }


def roles_among(headings: dict[int, str], goals: Goals = NO_GOALS) -> dict[str, int]:
    fitting = {
        role: [index for index, cell in headings.items() if heading(cell) in words.split()]
        for role, words in (_ROLES | {"instance": "instance" * bool(goals.instances)}).items()
    }
    if goals.objectives:
        fitting["reading"] = []
    if len(fitting["reading"]) > 1:  # on our own sheet, beside a metric called y
        fitting["reading"] = [i for i in fitting["reading"] if heading(headings[i]) == "reading"]
    return {role: found[0] for role, found in fitting.items() if len(found) == 1}


def _find_table(grids: list[Grid], wanted: dict[str, str]) -> Table:
    def best(grid: Grid) -> tuple[dict[str, int], Table]:
        rows = grid.rows
        matches = [match(row.cells, wanted) for row in rows[:HEADER_ROWS]]
        index = max(range(len(matches)), key=lambda i: len(matches[i]))
        return matches[index], Table(grid, rows[index].cells, rows[index].line, rows[index + 1 :])

    candidates = [best(grid) for grid in grids if grid.rows]
    if not candidates:
        raise SheetError("it is empty. It needs a column for each parameter, and the reading's.")
    whole = [table for found, table in candidates if len(found) == len(wanted)]
    # In a workbook's list of factors, a name stands in a row of numbers.
    if table := only_one(t for t in whole if not any(map(looks_like_number, t.headings))):
        return table
    if whole:
        return whole[0]
    found, table = max(candidates, key=lambda candidate: len(candidate[0]))
    name = next(name for name in wanted if name not in found)
    free = [cell for i, cell in enumerate(table.headings) if i not in found.values()]
    near = difflib.get_close_matches(name, free, 1, 0.4) or ["HEADING"]
    raise SheetError(
        f"no column is headed {wanted[name]!r}. If it has another heading, say so: "
        f"--column '{name}={near[0]}'."
    )


def match(cells: list[str], wanted: dict[str, str], *, strict: bool = True) -> dict[str, int]:
    """Each name's column: by its exact heading, then in any case, then with or without units."""
    found: dict[str, int] = {}
    for key in (str, word, heading):
        places: dict[str, list[int]] = {}
        for index in set(range(len(cells))) - set(found.values()):
            places.setdefault(key(read_text(cells[index])), []).append(index)
        for name, text in wanted.items():
            fitting = [i for i in places.get(key(text), ()) if _units_agree(text, cells[i])]
            if name in found or not (fitting and key(text)):
                continue
            if len(fitting) > 1 and not strict:
                continue
            if len(fitting) > 1:
                raise SheetError(f"two columns could be {name!r}. Rename or remove one.")
            found[name] = fitting[0]
            places[key(text)].remove(fitting[0])
    return found


def unit_of(title: str) -> str:
    """What a heading has in brackets, if anything."""
    found = re.search(r"[(\[]\s*(.*?)\s*[)\]]", title)
    return found[1] if found else ""


def _units_agree(one: str, other: str) -> bool:
    units = [unit_of(word(text)) for text in (one, other)]
    return not all(units) or units[0] == units[1]


def _has_numbers(rows: list[Row], index: int, title: str) -> bool:
    """Even one number, or with its unit: such a column might be the reading."""
    cells = (row.cells[index].rstrip("% ") for row in rows if row.cells[index:])
    return any(looks_like_number(cell.removesuffix(unit_of(title)).strip()) for cell in cells)


def _listed(headings: Iterable[str]) -> str:
    return ", ".join(repr(each) for each in headings if each)
