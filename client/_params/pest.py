"""PEST's parameter data: in a control file, as bare lines, or as a table under its headings.

PEST gives the model value·SCALE + OFFSET, so those are the units of the study.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from client._errors import InputError
from client._params.model import ParameterFile, splice
from client._params.source import opened
from sidestep_common.sheets.blanks import lack_of_value
from sidestep_common.sheets.cells import ReadNumber, read_finite, read_text
from sidestep_common.sheets.fields import heading
from sidestep_common.sheets.numbers import NumberReader, looks_like_number, simplest
from sidestep_common.sheets.parameters import check_rows
from sidestep_common.sheets.rows import Grid, Table, only_one
from sidestep_common.sheets.writing import as_file

_COLUMNS = "parnme partrans parchglim parval1 parlbnd parubnd pargp scale offset dercom"
_NUMBERS = ("parval1", "parlbnd", "parubnd", "scale", "offset")
_ALIASES = {  # which PEST++ takes in its tables
    "name": "parnme",
    "transform": "partrans",
    "value": "parval1",
    "lower_bound": "parlbnd",
    "upper_bound": "parubnd",
}
_SPACE = r"[^\S\n]"
_SECTION = re.compile(
    r"^_*\*_*parameter_+data(_+external)?_*(?:#[^\n]*)?$(.*?)(?=^_*\*|\Z)".replace("_", _SPACE),
    re.M | re.S | re.I,
)
_BARE_LINE = re.compile(r"^[ \t]*\S+\s+(none|log|fixed|tied)\s+(factor|relative|abs)", re.M | re.I)


class _Entry(NamedTuple):
    line: int
    parameter: dict[str, Any]
    scale: float
    offset: float
    is_log: bool
    cells: dict[str, Any]

    def parval1(self, values: dict[str, Any]) -> float:
        return simplest(
            float(f"{(values[self.parameter['name']] - self.offset) / self.scale:.12g}")
        )


def read_pest_lines(text: str, folder: Path, encoding: str | None) -> ParameterFile | None:
    """`folder` is where the tables are that a control file names."""
    sections = list(_SECTION.finditer(text))
    if not (sections or _BARE_LINE.search(text)):
        if re.match(r"\s*pcf\b.*\n", text, re.I) and re.search(r"^\*", text, re.M):
            raise InputError("this PEST control file has no section '* parameter data'.")
        return None
    entries, spans, tables = [], [], []
    parts = [(bool(each[1]), each.span(2)) for each in sections] or [(False, (0, len(text)))]
    for is_external, span in parts:
        for line, words in _words(text, *span):
            if is_external:
                tables.append(_external(line, [word[0] for word in words], folder, encoding))
            elif words[0][0].lower() != "parnme":
                cells = dict(zip(_COLUMNS.split(), (word[0] for word in words), strict=False))
                entries.append(_entry(line, cells, NumberReader((), " ")))
                spans.append(words[_COLUMNS.split().index("parval1")].span())
    if tables:
        return _of_tables(entries, tables)
    file = _file(entries)
    file.rewrite = lambda values: splice(
        text, [(span, entry.parval1(values)) for span, entry in zip(spans, entries, strict=True)]
    )
    return file


def _words(text: str, start: int, end: int) -> Iterator[tuple[int, list[re.Match[str]]]]:
    """By line, less comments and PEST++'s options."""
    for line, content in enumerate(text[start:end].split("\n"), text.count("\n", 0, start) + 1):
        stop = start + len(content.split("#")[0])
        words = list(re.compile(r"\"[^\"]*\"|'[^']*'|\S+").finditer(text, start, stop))
        start += len(content) + 1
        if words and not words[0][0].startswith("++"):
            yield line, words


def _external(
    line: int, words: list[str], folder: Path, encoding: str | None
) -> tuple[Path, list[_Entry]]:
    """A line is a file's name, and options such as `sep w`. The separator shows in the table."""
    name, *options = (word.strip("\"'") for word in words)
    path = folder / name.replace("\\", "/")
    missing = re.search(r"missing_values?[ =]+(\S+)", " ".join(options), re.I)
    if not path.is_file():
        raise InputError(
            f"line {line}: its parameters are in the table {name}, and there is no file {path}."
        )
    with opened(path, encoding) as source:
        if (table := only_one(_find_table(grid, surely=True) for grid in source.grids())) is None:
            raise InputError("no line is a header with PEST's columns PARNME and PARVAL1.")
        entries = _entries(table, missing[1].lower() if missing else "")
        _file(entries)  # for its checks, which name this table's lines
        return path, entries


def _of_tables(inline: list[_Entry], tables: list[tuple[Path, list[_Entry]]]) -> ParameterFile:
    entries = inline + [entry for _, some in tables for entry in some]
    names = Counter(entry.parameter["name"] for entry in entries)
    if twice := [name for name, count in names.items() if count > 1]:
        raise InputError(f"{twice[0]!r} is in two of its tables. Rename or remove one.")
    paths = [path for path, _ in tables]
    read = f"reading its parameters from {', '.join(map(str, paths))}. --output writes a table."
    return ParameterFile(
        {"parameters": [entry.parameter for entry in entries]},
        notes=[read, *_remarks(entries)],
        rewrite=lambda values: _as_table(entries, values, {}),
        suffix=".csv",
        tables=paths,
    )


def read_pest_table(grids: Iterable[Grid]) -> ParameterFile | None:
    if (table := only_one(map(_find_table, grids))) is None:
        return None
    file = _file(entries := _entries(table))
    if table.grid.delimiter:
        titles = dict(zip(_columns(table.headings), table.headings, strict=True))
        file.rewrite = lambda values: _as_table(entries, values, titles)
    return file


def _columns(headings: list[str]) -> list[str]:
    words = list(map(heading, headings))
    return [word if _ALIASES.get(word) in words else _ALIASES.get(word, word) for word in words]


def _find_table(grid: Grid, *, surely: bool = False) -> Table | None:
    """Unless it is `surely` PEST's, a table that reads right as a plain sheet is left as one."""
    for index, row in enumerate(grid.rows):
        words, columns = set(map(heading, row.cells)), _columns(row.cells)
        if row.is_comment or "parnme" not in columns:
            continue
        table = Table(grid, row.cells, row.line, grid.rows[index + 1 :])
        if "partrans" in words or ("parval1" in words and words & {"scale", "offset"}):
            return table
        if surely and "parval1" in columns:
            return table
        if set(_ALIASES.values()) <= set(columns) and not words & {"type", "log", "step"}:
            at = columns.index("partrans")
            said = {cell.lower() for each in table.rows for cell in each.cells[at : at + 1]}
            return table if said <= {"none", "log", "fixed", "tied"} else None
    return None


def _entries(table: Table, missing: str = "") -> list[_Entry]:
    columns = _columns(table.headings)
    rows = []
    for row in table.body():
        cells = ["" if cell.lower() == missing else cell for cell in row.cells]
        by = dict.fromkeys(columns, "") | dict(zip(columns, cells, strict=False))
        if by["parnme"] or any(map(looks_like_number, cells)):
            rows.append((row.line, by))
    numbers = (cells.get(column, "") for _, cells in rows for column in _NUMBERS)
    read_number = NumberReader(numbers, table.grid.delimiter)
    return [_entry(line, cells, read_number) for line, cells in rows]


def _as_table(entries: list[_Entry], values: dict[str, Any], titles: dict[str, str]) -> str:
    columns = list(dict.fromkeys(column for entry in entries for column in entry.cells))
    rows = [{**entry.cells, "parval1": entry.parval1(values)} for entry in entries]
    header = [titles.get(column, column) for column in columns]
    body = [[row.get(column) for column in columns] for row in rows]
    return as_file([header, *body], "csv").decode("utf-8-sig")


def _file(entries: list[_Entry]) -> ParameterFile:
    if not entries:
        raise InputError("it holds no line of PEST parameter data.")
    lines, parameters = [each.line for each in entries], [each.parameter for each in entries]
    check_rows(lines, parameters)
    return ParameterFile({"parameters": parameters}, lines, _remarks(entries))


def _remarks(entries: list[_Entry]) -> list[str]:
    """PEST takes the logarithm before SCALE and OFFSET, which a study cannot."""
    logs = [entry for entry in entries if entry.is_log]
    linear = [repr(each.parameter["name"]) for each in logs if "log" not in each.parameter]
    moved = [
        repr(each.parameter["name"]) for each in logs if each.offset and "log" in each.parameter
    ]
    notes = []
    if linear:
        notes.append(
            f"searching {', '.join(linear)} on a linear scale, not PEST's log: with SCALE and "
            "OFFSET, the model's value is not always above zero."
        )
    if moved:
        notes.append(
            f"searching {', '.join(moved)} in the logarithm of the model's value. "
            "PEST takes the logarithm before it adds OFFSET."
        )
    return notes


def _entry(line: int, cells: dict[str, str], read_number: ReadNumber) -> _Entry:
    given = {"scale": "1", "offset": "0"} | {key: cell for key, cell in cells.items() if cell}
    transform = cells.get("partrans", "none").lower()
    for column in ("parnme", "partrans", *_NUMBERS):
        if cause := lack_of_value(given.get(column, "")):
            raise InputError(f"line {line}, {column.upper()}: {cause}.")
    if transform not in ("none", "log", "fixed", ""):
        raise InputError(
            f"line {line}: {given.get('parnme')!r} is {given['partrans']!r}, and only none, log "
            "and fixed can be read. Work a tied one out in the model, and leave its lines out."
        )
    needed = ["parnme", "parval1"] + ["parlbnd", "parubnd"] * (transform != "fixed")
    if missing := [key for key in needed + ["partrans"] * (not transform) if key not in given]:
        raise InputError(f"line {line}: the row has no {missing[0].upper()}. Fill it in.")
    numbers = {}
    for column in filter(given.get, _NUMBERS):
        try:
            numbers[column] = read_finite(given[column], read_number)
        except ValueError as error:
            raise InputError(f"line {line}, {column.upper()}: {error}.") from None
    *values, scale, offset = numbers.values()
    if not scale:
        raise InputError(f"line {line}: SCALE must not be zero.")
    start, *ends = (simplest(float(value * scale + offset)) for value in values)
    parameter: dict[str, Any] = {"name": read_text(given["parnme"]), "start": start}
    parameter |= {"fixed": True} if transform == "fixed" else {"min": min(ends), "max": max(ends)}
    if transform == "log" and min(values) <= 0:
        raise InputError(
            f"line {line}: {parameter['name']!r} is log, so it needs a value and bounds above 0."
        )
    if transform == "log" and min(ends) > 0:
        parameter["log"] = True
    read = {key: numbers.get(key, cell) if cell else cell for key, cell in cells.items()}
    return _Entry(line, parameter, scale, offset, transform == "log", read)
