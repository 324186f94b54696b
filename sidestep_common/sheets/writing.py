"""Tables as files that come back from any spreadsheet, in any locale, as they went out."""

import re
from collections.abc import Sequence

from sidestep_common.sheets.fields import FORMULA_STARTS
from sidestep_common.sheets.numbers import written

MEDIA_TYPES = {
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def as_file(rows: Sequence[Sequence[object]], format: str) -> bytes:
    """`format` is one of `MEDIA_TYPES`."""
    if format == "xlsx":
        from sidestep_common.sheets.workbook import write_workbook

        return write_workbook([[_escaped(x, ("#", "//")) for x in row] for row in rows])
    delimiter = "\t" if format == "tsv" else ","
    text = "".join(delimiter.join(map(_cell, row)) + "\n" for row in rows)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # or Excel misreads °C


def _escaped(value: object, starts: tuple[str, ...]) -> object:
    """So that a spreadsheet shows the text and does not evaluate it, and we see no comment."""
    risky = isinstance(value, str) and value.lstrip().lstrip("'").startswith(starts)
    return f"'{value}" if risky else value


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else written(value).lower()
    # A spreadsheet that splits at semicolons or tabs starts a cell after each, quoted or not.
    text = re.sub(r"([;\t\r\n][ \"]*)(?='*[=+@-])", r"\1'", str(_escaped(value, FORMULA_STARTS)))
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;\t"\r\n]', text) else text
