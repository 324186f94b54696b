"""Open a parameter file, whatever its encoding and form."""

import re
from pathlib import Path

from client._errors import InputError
from client._params.model import ParameterFile
from client._params.sheet import read_sheet
from client._params.structured import read_json, read_toml
from client._params.text import unicode_encoding

LARGEST_FILE = 64 << 20
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_parameters(path: Path, encoding: str | None = None) -> ParameterFile:
    with path.open("rb") as stream:
        data = stream.read(LARGEST_FILE + 1)
    try:
        text, guessed = _decode(data, encoding)
        file = _parse(text, path.suffix.lower())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: it is nested too deeply to be a parameter file.") from None
    names = [str(parameter.get("name")) for parameter in file.settings.get("parameters", ())]
    if guessed and (doubtful := [name for name in names if not name.isascii()]):
        file.notes.append(
            f"not Unicode, so read as Windows-1252. If {doubtful[0]!r} is wrong, give --encoding."
        )
    return file


def _decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    if len(data) > LARGEST_FILE:
        raise InputError(f"it is over {LARGEST_FILE >> 20} MB, too large for a parameter file.")
    if data.startswith(_WORKBOOKS):
        raise InputError("this is a workbook, not text. Save the sheet as CSV.")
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


def _parse(text: str, suffix: str) -> ParameterFile:
    if not text.strip():
        raise InputError(
            "it is empty. It needs a header such as name,start,min,max and a row a parameter."
        )
    text = re.sub(r"\r\r?\n|\r", "\n", text).rstrip("\x1a")
    text = re.sub(r"^```\w*$", "", text, flags=re.M)  # pasted from a chat or a wiki
    # Without a telling suffix (a pipe, or params.json.txt from Notepad), the content decides.
    if suffix not in (".csv", ".tsv"):
        if suffix == ".toml" or (
            suffix != ".json" and re.search(r"^\[+\w[\w.]*\]+\s*$", text, re.M)
        ):
            return read_toml(text)
        if suffix == ".json" or text.lstrip().startswith(("{", "[")):
            return read_json(text)
    return read_sheet(text)
