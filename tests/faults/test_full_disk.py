"""Writes really fail: on a small file system of the test's own, or at a limit on file size."""

import resource
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support.crowd import SETTINGS, Crowd, audit
from tests.support.process import ServerProcess
from tests.support.wire import WireStudy, connect, refusal


class SizeLimit:
    def __init__(self, folder):
        self.folder = folder
        self.server = ServerProcess(folder / "studies.db")

    def fill(self):
        self._limit((self.folder / "studies.db-wal").stat().st_size + 100_000)

    def make_room(self):
        self._limit(resource.getrlimit(resource.RLIMIT_FSIZE)[0])

    def _limit(self, size):
        ceiling = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
        resource.prlimit(self.server.pid, resource.RLIMIT_FSIZE, (size, ceiling))


class SmallFileSystem:
    """A tmpfs that only the server sees. A user namespace lets anyone mount one."""

    def __init__(self, folder):
        self._mount_point = folder
        command = (*self.mounting(folder), sys.executable, "-m", "server")
        self.server = ServerProcess(folder / "studies.db", command=command)

    @staticmethod
    def mounting(folder):
        script = 'mount -t tmpfs -o size=16m tmpfs "$0" && exec "$@"'
        return ("unshare", "--map-root-user", "--mount", "sh", "-c", script, folder)

    @property
    def folder(self):
        return Path(f"/proc/{self.server.pid}/root{self._mount_point}")

    def fill(self):
        with suppress(OSError):
            (self.folder / "ballast").write_bytes(bytes(16 * 2**20))

    def make_room(self):
        (self.folder / "ballast").unlink()


@pytest.fixture
def disk(tmp_path):
    """The small file system where this machine allows one, since its error is the true ENOSPC."""
    if sys.platform != "linux":
        pytest.skip("Filling a disk needs Linux")
    folder = tmp_path / "disk"
    folder.mkdir()
    trial = [*SmallFileSystem.mounting(folder), "true"]
    can_mount = shutil.which("unshare") and subprocess.run(trial).returncode == 0
    return SmallFileSystem(folder) if can_mount else SizeLimit(folder)


def test_a_full_disk_acknowledges_nothing_and_recovers_by_itself(disk, name, tmp_path):
    ride_out(disk, name, tmp_path / "copy")


@pytest.mark.skipif(sys.platform != "linux", reason="prlimit needs Linux")
def test_so_does_a_file_that_may_not_grow(name, tmp_path):
    ride_out(SizeLimit(tmp_path / "disk"), name, tmp_path / "copy")


def ride_out(disk, name, copy):
    with disk.server as server, connect(server.url) as http:
        study = WireStudy(http, name).create(**SETTINGS)
        disk.fill()
        with Crowd([server.url], name, 4) as crowd:
            crowd.wait_for(lambda: len(crowd.setbacks) >= 12)
            for response in list(crowd.setbacks):
                assert "disk may be full" in refusal(response, 503)
                assert "retry-after" in response.headers
            assert study.get()["status"] == "running"
            crowd.wait_for(lambda: http.get("/healthz").status_code == 503)

            disk.make_room()
            crowd.wait_for_results(20)
            assert http.get("/healthz").status_code == 200
        audit(study, crowd)
        shutil.copytree(disk.folder, copy)

    # What a new process finds in the files, with no help from the first one's memory.
    with ServerProcess(copy / "studies.db") as server, connect(server.url) as http:
        audit(WireStudy(http, name), crowd)
