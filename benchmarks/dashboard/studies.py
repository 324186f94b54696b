"""The three studies that are watched, each on a server of its own."""

from typing import NamedTuple

from benchmarks.speed.rig import Rig, loss, worker
from benchmarks.speed.scale import REAL_RESULTS, lengthen
from client import Study

NAME = "speed"  # the one that `lengthen` looks for
_WIDE_RESULTS = 500


class Subject(NamedTuple):
    label: str
    url: str
    study: Study

    @property
    def page(self) -> str:
        return f"{self.url}/#/studies/{NAME}"


def ordinary(rig: Rig) -> Subject:
    server = rig.server()
    study = rig.study(server, NAME)
    worker(study, REAL_RESULTS, 64)()
    return Subject(f"{REAL_RESULTS:,} results of 30 parameters", server.url, study)


def long(rig: Rig) -> Subject:
    database = rig.new_file()
    server = rig.server(database)
    study = rig.study(server, NAME)
    worker(study, REAL_RESULTS, 64)()
    lengthen(database)
    return Subject("1,000,000 results of 30 parameters", server.url, study)


def wide(rig: Rig) -> Subject:
    server = rig.server()
    study = rig.study(server, NAME, size=100_000)
    study.optimize(loss, max_trials=_WIDE_RESULTS, progress=False)
    return Subject(f"{_WIDE_RESULTS:,} results of 100,000 parameters", server.url, study)
