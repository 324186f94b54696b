"""`--instances`: names from a folder, a pattern, a file or a list."""

import glob
import json
import os
from pathlib import Path

from client._cli.output import note
from client._errors import InputError

MOST_SHOWN = 3


def read_instances(texts: list[str], encoding: str | None) -> list[str]:
    names = [name for text in texts for name in _names(text, encoding)]
    for name in names:
        if any(each == "\0" or "\ud800" <= each <= "\udfff" for each in name):
            raise InputError(f"--instances: {name[:80]!a} is not text. Rename it, or leave it out.")
    shown = ", ".join(repr(name[:80]) for name in names[:MOST_SHOWN])
    more = ", …" * (len(names) > MOST_SHOWN)
    note(f"{len(names):,} instance{'s' * (len(names) > 1)}: {shown}{more}")
    return names


def refuse_expanded(texts: list[str], command: list[str]) -> None:
    """Of an unquoted data/*.txt, the second file would be taken for the program."""
    first, program = Path(texts[-1] if texts else ""), Path(command[0])
    is_alike = (first.parent, first.suffix) == (program.parent, program.suffix)
    is_data = _exists(program) and not os.access(program, os.X_OK)
    if is_alike and is_data and _exists(first) and first.is_file():
        raise InputError(
            f"--instances is followed by several files, such as {program}. Give their folder, or "
            f"put quotes around the pattern: '{first.with_name('*' + first.suffix)}'."
        )


def _names(text: str, encoding: str | None) -> list[str]:
    if text and _exists(path := Path(text)):
        found = _in_folder(path) if path.is_dir() else _in_file(path, encoding)
    elif (listed := _in_json(text)) is not None:
        found = listed
    elif "," in text:
        found = [name.strip() for name in text.split(",") if name.strip()]
    else:
        found = _as_arguments([Path(each) for each in glob.glob(text, recursive=True)])  # noqa: PTH207
    if not found:
        raise InputError(
            f"--instances finds none in {text!r}. Give a folder, a pattern such as 'data/*.txt', "
            "a file with a name on each line, or names with commas between them."
        )
    return found


def _exists(path: Path) -> bool:
    """`Path.exists` raises for a list that is too long to be a file's name."""
    return os.access(path, os.F_OK)


def _in_folder(folder: Path) -> list[str]:
    entries = [each for each in folder.iterdir() if not each.name.startswith(".")]
    files, folders = ([x for x in entries if kind(x)] for kind in (Path.is_file, Path.is_dir))
    if files and folders:
        note(f"{folder}: its files are the instances, and its folders are left out.")
    return _as_arguments(files or folders)


def _as_arguments(paths: list[Path]) -> list[str]:
    """In the same order on any machine, and none that a program would take for an option."""
    return sorted("./" * name.startswith("-") + name for name in map(Path.as_posix, paths))


def _in_file(path: Path, encoding: str | None) -> list[str]:
    from client._params.source import opened

    with opened(path, encoding) as source:
        if source.sheets is not None:
            raise InputError("it is not a text file. Write a name on each line.")
        if (listed := _in_json(source.text)) is not None:
            return listed
        lines = (line.strip() for line in source.text.split("\n"))
        return [line for line in lines if line and not line.startswith("#")]


def _in_json(text: str) -> list[str] | None:
    try:
        listed = json.loads(text)
    except (ValueError, RecursionError):
        return None
    if not isinstance(listed, list):
        return None
    if not all(type(each) in (str, int) for each in listed):
        raise InputError('A list of instances holds their names, as in ["a.txt", "b.txt"].')
    return list(map(str, listed))
