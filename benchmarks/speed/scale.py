"""What size costs: a long history, and very many parameters."""

import json
import re
from contextlib import closing
from pathlib import Path

import httpx

from benchmarks.speed.rig import Rig, loss, worker
from benchmarks.speed.timing import Contender, Row
from client import Study
from server.storage import open_store
from tests.support.process import ServerProcess

_RESULTS = 1_000_000
REAL_RESULTS = 2_000


def long_history(rig: Rig) -> list[Row]:
    database = rig.new_file()
    old, young = rig.server(database), rig.server()
    for server in (old, young):
        worker(rig.study(server), REAL_RESULTS, 64)()
    lengthen(database)
    return _compare(rig, old, young, "copied")


def told_history(rig: Rig) -> list[Row]:
    """The same with no short cut: one server process is told every result."""
    old, young = rig.server(), rig.server()
    worker(rig.study(old), _RESULTS, 64)()
    worker(rig.study(young), REAL_RESULTS, 64)()
    return _compare(rig, old, young, "told")


def _compare(rig: Rig, old: ServerProcess, young: ServerProcess, how: str) -> list[Row]:
    slow, quick = rig.race(*(_requests(rig.study(server)) for server in (old, young)))
    url = f"{old.url}/v1/studies/speed/history?format=csv&after={_RESULTS * 9 // 10}"
    with httpx.stream("GET", url, trust_env=False) as response:
        lines = sum(1 for _ in response.raise_for_status().iter_lines())
    ratio, megabytes = quick.over(slow), _peak_megabytes(old)
    return [
        Row(
            f"after 1,000,000 results, {how}: latency",
            f"{1000 / slow.median:.2f} ms a request; new study {1000 / quick.median:.2f}",
            ratio.show(".2f"),
        ),
        Row(
            f"after 1,000,000 results, {how}: memory",
            f"{megabytes:.0f} MB at its peak, with {lines:,} rows of CSV streamed",
            "",
        ),
    ]


def _requests(study: Study, trials: int = 300) -> Contender:
    """Counts requests, because an old study probes less and so has fewer evaluations in each."""
    evaluate = worker(study, trials)

    def run() -> int:
        evaluate()
        return trials

    return run


def lengthen(database: Path) -> None:
    """Repeat the real entries under new ids. Telling a million would take minutes."""
    with closing(open_store(str(database))) as store:
        for start in range(REAL_RESULTS, _RESULTS, REAL_RESULTS):
            with store.write() as tables:
                found = tables.studies.find("speed")
                assert found is not None and found[1] is not None
                study, state = found[0], found[1]
                if start == REAL_RESULTS:
                    real = tables.history.page(study.id, 0, REAL_RESULTS, max_bytes=2**30)
                copies = (
                    entry._replace(seq=seq, trial=f"{study.prefix}-{_RESULTS + seq}")
                    for seq, entry in enumerate(real, start + 1)
                )
                tables.history.add(study.id, copies)
                study.entries += len(real)
                tables.studies.save(study, state)


def _peak_megabytes(server: ServerProcess) -> float:
    peak = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{server.pid}/status").read_text())
    assert peak is not None
    return int(peak[1]) * 1024 / 1e6


def many_parameters(rig: Rig) -> list[Row]:
    server, trips = rig.server(), 4
    study = rig.study(server, size=100_000)
    while study.state().iteration == 0:  # past the calibration, whose trials are of other sizes
        study.optimize(loss, max_trials=trips, progress=False)
    # json is timed on the latest round's own payloads, because its time depends on the digits.
    url = f"{server.url}/v1/studies/speed"
    http = rig.enter_context(httpx.Client(trust_env=False, timeout=60))
    payloads = [http.post(f"{url}/ask", json={"worker": "w"}).raise_for_status().json()]

    def round_trips() -> int:
        del payloads[:-1]
        for _ in range(trips):
            [trial] = payloads[-1]["trials"]
            y = [point[0] ** 2 for point in trial["points"]]
            request = {"results": [{"trial": trial["id"], "y": y}], "ask": 1, "worker": "w"}
            payloads.extend((request, http.post(f"{url}/tell", json=request).json()))
        del payloads[0]
        return trips

    def standard_json() -> int:
        for payload in payloads:
            json.loads(json.dumps(payload))
        return trips

    ours, floor = rig.race(round_trips, standard_json)
    ratio = floor.over(ours)
    measured = f"{1000 / ours.median:.0f} ms a round trip; json {1000 / floor.median:.0f} ms"
    return [Row("100,000 parameters", measured, ratio.show(".2f"))]
