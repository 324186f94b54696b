"""Opening a user's file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from client._errors import InputError
from sidestep_common.sheets import SheetError
from sidestep_common.sheets.source import Source, source_of

LARGEST_FILE = 64 << 20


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
        if len(data) > LARGEST_FILE:
            raise InputError(f"it is over {LARGEST_FILE >> 20} MB, which is too large.")
        yield source_of(data, file.suffix.lower(), sheet, encoding)
    except (InputError, SheetError) as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: it is nested too deeply to be a parameter file.") from None
