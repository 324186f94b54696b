"""This checkout's server and SDK against an earlier commit's, on the same work."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import psutil

from benchmarks.speed.rig import SIZE, Rig
from benchmarks.speed.timing import Rates, Row
from tests.support.process import ROOT, ServerProcess

RELEASE = "3aecfe0"  # the latest. It goes by its commit, since two releases call themselves 0.1.0
_WORKER = Path(__file__).with_name("remote_worker.py")


class Version:
    """A contender: a server and a worker, each a process that imports from one folder."""

    def __init__(self, rig: Rig, source: Path, trials: int, per_request: int) -> None:
        env, python = {"PYTHONPATH": str(source)}, (sys.executable, "-P")
        server = ServerProcess(rig.new_file(), env=env, command=(*python, "-m", "server"))
        rig.enter_context(server)
        settings = {"x0": [1.0] * SIZE, "gains": rig.gains, "model": False, "seed": 0}
        options = {"max_trials": trials, "trials_per_request": per_request}
        self._worker = rig.enter_context(
            subprocess.Popen(
                [*python, _WORKER, server.url, json.dumps(settings), json.dumps(options)],
                env=os.environ | env,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
        )
        self._processes = [psutil.Process(pid) for pid in (server.pid, self._worker.pid)]
        self._per_processor_second: list[float] = []

    def __call__(self) -> int:
        assert self._worker.stdin and self._worker.stdout
        before = self._processor_seconds()
        print(file=self._worker.stdin, flush=True)
        evaluations = int(self._worker.stdout.readline())
        self._per_processor_second.append(evaluations / (self._processor_seconds() - before))
        return evaluations

    def _processor_seconds(self) -> float:
        return sum(sum(process.cpu_times()[:2]) for process in self._processes)

    @property
    def per_processor_second(self) -> Rates:
        """Other work on the machine disturbs this less than it does the clock."""
        return Rates(self._per_processor_second[1:])


def against_release(rig: Rig) -> list[Row]:
    released = rig.new_file()
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(released, filter="data")
    rows = []
    for case, *work in (("one worker", 400, 1), ("64 trials a request", 64 * 40, 64)):
        today, before = (Version(rig, source, *work) for source in (ROOT, released))
        ours, theirs = rig.race(today, before)
        by_processor = today.per_processor_second.over(before.per_processor_second, 100)
        rows.append(
            Row(
                f"{case}, against {RELEASE}",
                f"{ours.median:,.0f} evaluations/s; {RELEASE} {theirs.median:,.0f}",
                f"{ours.over(theirs, 100).show('.0f', '%')}; "
                f"by processor time {by_processor.show('.0f', '%')}",
            )
        )
    return rows
