"""Cells that hold no value of their own, though they may seem to."""

import re

# As spreadsheets show a formula that fails, in any language, or a number too wide for its column.
_ERROR = re.compile(r"#[¡¿]?[^\W\d_a-z][^\sa-z]*[!?]|#N[/.]?[ABDV]|#{3,}|Err: ?5\d\d")


class Uncalculated(str):
    """The text of a formula that no spreadsheet has worked out."""


class Continued(str):
    """The text of a merged cell, in a row below its first."""


def lack_of_value(cell: str) -> str | None:
    """Why the cell cannot be read, if it is a formula that gave nothing."""
    if isinstance(cell, Uncalculated):
        return (
            f"{cell!r} is a formula that has never been calculated. Open the workbook in a "
            "spreadsheet, recalculate it (Ctrl+Shift+F9 or Ctrl+Alt+F9) and save it"
        )
    if _ERROR.fullmatch(cell):
        return f"{cell!r} is a spreadsheet's error. Mend the formula, or type the value in"
    return None
