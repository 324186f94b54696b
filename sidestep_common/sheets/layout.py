"""Find a table of numbers in a sheet, when none of its headings is known beforehand."""

from collections import Counter
from itertools import chain

from sidestep_common.sheets import SheetError
from sidestep_common.sheets.cells import is_blank, read_text
from sidestep_common.sheets.columns import HEADER_ROWS
from sidestep_common.sheets.moments import is_moment
from sidestep_common.sheets.numbers import looks_like_number
from sidestep_common.sheets.printed import is_missplit, unmarked, with_units, words
from sidestep_common.sheets.rows import Grid, Row, Table, only_one, tidy
from sidestep_common.sheets.source import Source
from sidestep_common.sheets.units import is_unit

NO_HEADER = 0  # as a table's `header_line`


def table_in(source: Source) -> Table:
    """Where there is no header, the headings are the columns' numbers, from 1."""
    if source.sheets is not None:
        table = only_one(map(_table, source.sheets))
    else:
        lines = enumerate(source.text.split("\n"), 1)
        spaced = Grid([Row(n, cells) for n, line in lines if (cells := tidy(words(line)))], " ")
        grids = [grid for grid in source.grids() if grid.delimiter != " "]
        table = max(filter(None, map(_table, chain(grids, [spaced]))), key=_merit, default=None)
    if table is None:
        raise SheetError("it holds no table of numbers. Give it a header, and a row a measurement.")
    return table


def is_value(cell: str) -> bool:
    """Perhaps with its unit, as in 15 min."""
    number, _, unit = cell.replace("%", " %").rpartition(" ")
    return (
        looks_like_number(cell) or is_moment(cell) or (is_unit(unit) and looks_like_number(number))
    )


def _merit(table: Table) -> tuple[int, bool, int]:
    rows = [row.cells for row in table.rows[:HEADER_ROWS] if not is_missplit(row.cells)]
    fitting = [row for row in rows if any(map(is_value, row)) and len(row) <= len(table.headings)]
    # In tenths, so that a few faulty rows are reported, and do not choose the separator.
    share = round(10 * len(fitting) / max(1, len(table.rows[:HEADER_ROWS])))
    is_split = table.grid.delimiter != " " and len(table.headings) > 1
    return min(share, 5), table.header_line != NO_HEADER, 10 * is_split + share


def _table(grid: Grid) -> Table | None:
    rows = grid.rows[: 2 * HEADER_ROWS]
    filled = [row for row in rows if not row.is_comment and any(map(is_value, row.cells))]
    if not filled:
        return None
    widths = Counter(len(row.cells) for row in filled)
    width = max(widths, key=lambda each: (widths[each], each))
    usual = [row.cells for row in filled if len(row.cells) == width]
    numeric = [
        at
        for at in range(width)
        if 2 * sum(is_value(cells[at]) for cells in usual)
        > sum(not is_blank(cells[at]) for cells in usual)
    ]

    def is_data(row: Row) -> bool:
        cells = [row.cells[at] for at in numeric if at < len(row.cells)]
        return any(map(is_value, cells)) and all(is_value(x) or is_blank(x) for x in cells)

    starts = [rows.index(row) for row in filled[:HEADER_ROWS] if is_data(row)]
    if not starts:
        return None
    found = _header(rows[: starts[0]], numeric)
    # Settings such as "Rate,1000" may stand above the table, with an empty line after them.
    later = _header(rows[: starts[len(starts) // 2]], numeric)
    if later and (found is None or rows[later[0]].line > rows[later[0] - 1].line + 1):
        found = found if any(map(is_value, later[1])) else later
    if found is None:
        return Table(grid, [str(at + 1) for at in range(width)], NO_HEADER, grid.rows[starts[0] :])
    index, headings = found
    return Table(grid, headings, rows[index].line, grid.rows[index + 1 :])


def _header(rows: list[Row], numeric: list[int]) -> tuple[int, list[str]] | None:
    """The last row with words over the numbers: its place, or that of its units, and headings."""
    found = []
    for index, row in enumerate(rows):
        cells = [read_text(unmarked(row.cells[0])), *map(read_text, row.cells[1:])]
        cells = cells[1:] if row.is_comment and not cells[0] else cells
        over = [cells[at] if at < len(cells) else "" for at in numeric]
        over = over[1:] if len(over) > 1 and not over[0] else over  # a column of row numbers
        if not all(set(cell) <= set("-=:") for cell in over) and (all(over) or _are_units(cells)):
            is_worded = not any(is_value(cell) or is_blank(cell) for cell in over)
            if is_worded or _are_units(cells) or not is_value(cells[0]):
                found.append((is_worded or _are_units(cells), not row.is_comment, index, cells))
    if not found:
        return None
    *_, index, cells = max(found)
    above = [each[3] for each in found if each[2] == index - 1 and len(each[3]) >= len(cells)]
    return index, with_units(above[0], cells) if above and _are_units(cells) else cells


def _are_units(cells: list[str]) -> bool:
    return all(is_unit(cell) for cell in cells if cell) and not all(map(is_blank, cells))
