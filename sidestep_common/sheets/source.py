"""A user's file, whatever its encoding, as text or as a workbook's sheets."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from sidestep_common.sheets import SheetError
from sidestep_common.sheets.rows import Grid, split_text
from sidestep_common.sheets.text import COLOURS, unicode_encoding

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass
class Source:
    suffix: str
    text: str = ""
    sheets: list[Grid] | None = None
    is_guessed: bool = False  # it is not Unicode

    def grids(self) -> Iterable[Grid]:
        return split_text(self.text) if self.sheets is None else self.sheets


def source_of(
    data: bytes,
    suffix: str = "",
    sheet: str | None = None,
    encoding: str | None = None,
    **most: int,
) -> Source:
    """`most` lowers the limits on a workbook."""
    if data.startswith(_OLD_OFFICE):
        raise SheetError(
            "this is an .xls workbook, or one with a password. Save it as plain .xlsx or CSV."
        )
    if data.startswith(_ZIP):
        from sidestep_common.sheets.workbook import read_workbook

        return Source(suffix, sheets=read_workbook(data, sheet, **most))
    text, is_guessed = _decode(data, encoding)
    text = re.sub(r"\r\r?\n|\r", "\n", text).rstrip("\x1a")
    text = re.sub(r"^```\w*$", "", text, flags=re.M)  # pasted from a chat or a wiki
    text = COLOURS.sub("", text)  # or from a terminal
    return Source(suffix, text, is_guessed=is_guessed)


def _decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    chosen = encoding or unicode_encoding(data)
    try:
        return data.decode(chosen).lstrip("\ufeff"), False
    except LookupError:
        raise SheetError(f"{encoding!r} is not an encoding. Try cp1252 or shift_jis.") from None
    except UnicodeError:
        if chosen == "utf-8-sig":
            # Byte by byte, since a UTF-8 file may have had one cell pasted in from elsewhere.
            text = data.decode(chosen, errors="surrogateescape")
            return re.sub("[\udc80-\udcff]", _as_windows_1252, text), True
        raise SheetError(
            f"it is not valid {chosen}. Save it as UTF-8, or give --encoding."
        ) from None


def _as_windows_1252(escaped: re.Match[str]) -> str:
    return escaped[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")
