"""Whatever is done to a sheet, in whatever order: each row counts once, and the study exports."""

import os
import random

import pytest

from tests.support.wire import GAINS, MODEL, WireStudy, connect, strict

KINDS = {
    "model": MODEL | {"limits": {"soot": {"max": 2}}},
    "adaptive": MODEL | {"model": False},
    "batch": {"gains": GAINS, "batch": 2},
}


def act(study, rng, rows):
    row, kind = rng.choice(rows) if rows else None, rng.random()
    if row is None or kind < 0.2:
        strict(study.post("sheet", json={"experiments": rng.randint(1, 5)}))
    elif kind < 0.8:
        said = {"y": rng.uniform(4, 6)} if kind < 0.68 else {"failed": "spilt"}
        entry = {"row": row["row"], "correct": rng.random() < 0.7, **said}
        strict(study.post("entries", json=entry))
    elif kind < 0.87:
        y = [rng.uniform(4, 6), rng.uniform(4, 6)]  # a probe has more points, and refuses this
        result = {"trial": row["trial"], "y": y, "metrics": {"soot": [1, 1]}}
        told = study.post("tell", json=result | {"correct": row["status"] != "open"})
        assert told.status_code in (200, 422)
    elif kind < 0.91:
        study.http.delete(f"{study.path}/sheet")
    elif kind < 0.95:
        study.patch(rewind=rng.randint(0, len(study.history())))
    else:
        study.patch(max=[rng.uniform(2, 3)] * 3, status="running")


@pytest.mark.parametrize("seed", range(int(os.environ.get("SHEET_SEEDS", 1))))
@pytest.mark.parametrize("kind", KINDS)
def test_each_row_counts_once_and_the_study_exports(server, name, kind, seed):
    rng, known = random.Random(seed), {}
    with connect(server.url) as http:
        study = WireStudy(http, name).create(**KINDS[kind])
        for _ in range(30):
            act(study, rng, list(known.values())[-6:])
            rows, readings = study.get("sheet")["rows"], [each["y"] for each in study.readings()]
            assert len(readings) == len(set(readings))
            assert {row["y"] for row in rows} - {None} <= set(readings)
            known |= {row["row"]: row for row in rows}
        twin = study.twin()
        strict(twin.post("import", content=http.get(f"{study.path}/export").content), 201)
        assert twin.get("sheet") == study.get("sheet")
        http.delete(f"{twin.path}/sheet")
        assert twin.get()["in_flight"] == 0
