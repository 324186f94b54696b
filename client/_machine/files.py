"""Where local state lives, and how files are written."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import platformdirs


def state_folder() -> Path:
    folder = os.environ.get("SIDESTEP_STATE_DIR") or platformdirs.user_state_dir("sidestep")
    return Path(folder).absolute()  # a loss may change the working folder


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write `path` whole or not at all: a failure leaves whatever was there."""
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        with path.open("wb") as file:
            yield file
        return
    target = path.resolve()
    draft = target.with_name(f".sidestep-{secrets.token_hex(6)}.part")
    try:
        with draft.open("wb") as file:
            if target.exists():  # first, so that a private file's successor is never open to all
                draft.chmod(target.stat().st_mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        if error.filename == str(draft):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)
