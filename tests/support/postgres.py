"""A throw-away PostgreSQL cluster on loopback, run from the installed package's programs."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from pathlib import Path
from typing import Any, Self

import psycopg

PATIENCE = 90
HOW_TO_INSTALL = "PostgreSQL's server programs are needed: apt-get install postgresql"


def find_programs() -> Path | None:
    """The folder that holds initdb. Debian keeps it off the PATH."""
    if on_path := shutil.which("initdb"):
        return Path(on_path).resolve().parent
    found = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    newest = max(found, key=lambda path: float(path.parts[-3]), default=None)
    return newest.parent if newest else None


class PostgresCluster:
    """Use it as a context manager; `new_database()` gives the URL of an empty database."""

    def __init__(self, standby_of: "PostgresCluster | None" = None) -> None:
        self._primary = standby_of
        programs = find_programs()
        if programs is None:
            raise FileNotFoundError(HOW_TO_INSTALL)
        self._programs = programs
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]

    def __enter__(self) -> Self:
        # Not under pytest's folder, which only its owner may enter.
        self._folder = Path(tempfile.mkdtemp(prefix="sidestep-postgres-"))
        self._options: dict[str, Any] = {"cwd": self._folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(self._folder, "nobody")
            self._options |= {"user": "nobody", "extra_groups": []}
        options = ["--auth=trust", "--username=sidestep", "--encoding=UTF8", "--no-locale"]
        command = [self._programs / "initdb", *options, "--no-sync", "data"]
        if self._primary:
            options = ["--write-recovery-conf", "--checkpoint=fast", "--no-sync", "--pgdata=data"]
            command = [self._programs / "pg_basebackup", *options, "-d", self._primary.url()]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **self._options)
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()
        shutil.rmtree(self._folder)

    def url(self, database: str = "postgres") -> str:
        return f"postgresql://sidestep@127.0.0.1:{self.port}/{database}"

    def new_database(self) -> str:
        name = f"test_{uuid.uuid4().hex[:12]}"
        self.run(f"CREATE DATABASE {name}")
        return self.url(name)

    def run(self, statement: str, database: str = "postgres") -> list[Any]:
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def start(self) -> None:
        log = self._folder / "log"
        options = ["-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        with log.open("ab") as output:
            command = [self._programs / "postgres", *options]
            self._process = subprocess.Popen(command, stderr=output, **self._options)
        deadline = time.monotonic() + PATIENCE
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                return psycopg.connect(self.url()).close()
            except psycopg.OperationalError:
                time.sleep(0.05)
        self.stop()
        raise RuntimeError(f"PostgreSQL did not start:\n{log.read_text()}")

    def stop(self) -> None:
        """Stop at once with no checkpoint, so that the next start recovers as from a crash."""
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait(PATIENCE)

    def restart(self) -> None:
        self.stop()
        self.start()
