"""The server's token, kept in a file: a Docker or Kubernetes secret, or one made at first start."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path


def read_or_create(path: Path) -> str:
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:  # readable by us alone
            print(secrets.token_urlsafe(32), file=draft, flush=True)
            os.fsync(draft.fileno())
            # A link appears whole and replaces nothing, so replicas that start together agree.
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text("utf-8-sig", errors="replace")
