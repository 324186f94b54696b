"""Copy a working folder, so that a program runs in the copy as it would in the original."""

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

RUNS_FOLDER = "sidestep-runs"
LARGE_FILE = 1 << 20
MOST_NEIGHBOURS = 1000
_TOOLING = (".git", ".hg", ".svn", "node_modules", "__pycache__")


def walk(root: Path) -> Iterator[tuple[Path, os.stat_result, bool]]:
    """Each entry's relative path, its status, and whether all copies can share it."""
    folders = [Path()]
    for folder in folders:
        with suppress(PermissionError, FileNotFoundError), os.scandir(root / folder) as entries:
            for entry in entries:
                if entry.name == RUNS_FOLDER:
                    continue
                try:
                    status = entry.stat(follow_symlinks=False)
                except FileNotFoundError:
                    continue
                shared = _can_be_shared(Path(entry.path), status)
                yield folder / entry.name, status, shared
                if stat.S_ISDIR(status.st_mode) and not shared:
                    folders.append(folder / entry.name)


def _can_be_shared(path: Path, status: os.stat_result) -> bool:
    if not os.access(path, os.R_OK):
        return True
    if stat.S_ISDIR(status.st_mode):
        return path.name in _TOOLING or (path / "pyvenv.cfg").exists()
    if stat.S_ISREG(status.st_mode):
        # A large file that can be written may be an earlier run's output.
        return status.st_size >= LARGE_FILE and not status.st_mode & 0o222
    return True


def copy_folder(root: Path, copy: Path, spare: Path | None = None) -> None:
    """Large files that are unchanged in `spare`, an earlier copy, are moved over from it."""
    copy.mkdir(parents=True)
    for path, status, shared in walk(root):
        source, target = root / path, copy / path
        with suppress(FileNotFoundError):  # it has gone since it was listed
            if stat.S_ISLNK(status.st_mode):
                goal = Path(os.path.realpath(source))
                inside = goal.is_relative_to(root)
                _link(
                    Path(os.path.relpath(goal, source.parent)) if inside else goal, target, source
                )
            elif shared:
                _link(source, target, source)
            elif stat.S_ISDIR(status.st_mode):
                target.mkdir()
            elif spare and status.st_size >= LARGE_FILE and _is_unchanged(spare / path, status):
                (spare / path).replace(target)
                with suppress(OSError):
                    (spare / path).symlink_to(source)
            else:
                shutil.copy2(source, target)


def link_neighbours(root: Path, copy: Path) -> None:
    """So that ../models, in a command or a deck, is found from the copy too."""
    with suppress(OSError):
        for neighbour in islice(root.parent.iterdir(), MOST_NEIGHBOURS):
            if neighbour != root:
                (copy.parent / neighbour.name).symlink_to(neighbour, neighbour.is_dir())


def _is_unchanged(path: Path, original: os.stat_result) -> bool:
    if not path.is_file():
        return False
    status = path.lstat()
    return (status.st_size, status.st_mtime_ns) == (original.st_size, original.st_mtime_ns)


def _link(goal: Path, link: Path, source: Path) -> None:
    try:
        link.symlink_to(goal, source.is_dir())
    except OSError:  # Windows makes links only for some users, and FAT for none
        (shutil.copytree if source.is_dir() else shutil.copy2)(source, link)
