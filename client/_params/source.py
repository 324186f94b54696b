"""Open a user's file, whatever its encoding, as text or as a workbook's sheets."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from client._errors import InputError
from client._params.rows import Grid, split_text
from client._params.text import COLOURS, unicode_encoding

LARGEST_FILE = 64 << 20
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass
class Source:
    suffix: str
    text: str = ""
    sheets: list[Grid] | None = None
    is_guessed: bool = False  # it is not Unicode

    def grids(self) -> Iterable[Grid]:
        return split_text(self.text) if self.sheets is None else self.sheets


def split_sheet_name(path: Path) -> tuple[Path, str | None]:
    """lab.xlsx#Results names one sheet of a workbook."""
    found = re.fullmatch(r"(.+\.xls[xm])#(.+)", path.name, re.I)
    return (path.with_name(found[1]), found[2]) if found and not path.exists() else (path, None)


@contextmanager
def opened(path: Path, encoding: str | None) -> Iterator[Source]:
    """Refusals within the block are given the file's name."""
    file, sheet = split_sheet_name(path)
    with file.open("rb") as stream:
        data = stream.read(LARGEST_FILE + 1)
    try:
        yield _source(data, file.suffix.lower(), sheet, encoding)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: it is nested too deeply to be a parameter file.") from None


def _source(data: bytes, suffix: str, sheet: str | None, encoding: str | None) -> Source:
    if len(data) > LARGEST_FILE:
        raise InputError(f"it is over {LARGEST_FILE >> 20} MB, which is too large.")
    if data.startswith(_OLD_OFFICE):
        raise InputError(
            "this is an .xls workbook, or one with a password. Save it as plain .xlsx or CSV."
        )
    if data.startswith(_ZIP):
        from client._params.workbook import read_workbook

        return Source(suffix, sheets=read_workbook(data, sheet))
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
        raise InputError(f"{encoding!r} is not an encoding. Try cp1252 or shift_jis.") from None
    except UnicodeError:
        if chosen == "utf-8-sig":
            # Byte by byte, since a UTF-8 file may have had one cell pasted in from elsewhere.
            text = data.decode(chosen, errors="surrogateescape")
            return re.sub("[\udc80-\udcff]", _as_windows_1252, text), True
        raise InputError(
            f"it is not valid {chosen}. Save it as UTF-8, or give --encoding."
        ) from None


def _as_windows_1252(escaped: re.Match[str]) -> str:
    return escaped[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")
