import sqlite3
from contextlib import closing

import numpy as np

from tests.support.process import ServerProcess
from tests.support.wire import GAINS, WireStudy, bowl, connect, measured, strict

VARIANTS = {
    "spsa": {},
    "rdsa": {"algorithm": "rdsa", "perturbation": "gaussian"},
    "batch": {"batch": 4},
    "automatic": {"gains": "auto", "model": False, "budget": 400},
}


def test_a_kill_changes_nothing(tmp_path):
    """25 trials, kill -9 and 25 more equal 50, also when the kill falls between ask and tell."""
    with ServerProcess(tmp_path / "studies.db") as server, connect(server.url) as http:
        runs = {
            variant: [
                WireStudy(http, f"{variant}-{role}").create(**{"gains": GAINS, **settings})
                for role in ("unbroken", "idle", "measuring")
            ]
            for variant, settings in VARIANTS.items()
        }
        held = {}
        for variant, (unbroken, idle, measuring) in runs.items():
            unbroken.run(50)
            idle.run(25)
            [held[variant]] = measuring.run(25).trials(1, "solo")

        server.restart()

        for variant, (unbroken, idle, measuring) in runs.items():
            assert measuring.trials(1, "solo") == [held[variant]]
            assert measuring.outcomes(measured(held[variant])) == ["applied"]
            assert len(unbroken.history()) == 50
            assert idle.run(25).progress() == unbroken.progress()
            assert measuring.run(24).progress() == unbroken.progress()


def test_a_long_table_of_readings_outlives_a_kill_and_an_export(tmp_path):
    points = np.random.default_rng(0).uniform(-1, 1, (600, 40)).round(3).tolist()
    with ServerProcess(tmp_path / "studies.db") as server, connect(server.url) as http:
        study = WireStudy(http, "long").create(x0=[0.5] * 40, gains="auto")
        study.observe(*({"point": point, "y": bowl(point)} for point in points))
        [trial] = study.run(1).trials(1, "solo")
        before = study.progress()
        with closing(sqlite3.connect(tmp_path / "studies.db")) as raw:
            assert raw.execute("SELECT length(state) < 1000 FROM sidestep_studies").fetchall() == [
                (1,)
            ]

        server.restart()

        twin = study.twin()
        strict(twin.post("import", content=http.get(f"{study.path}/export").content), 201)
        assert study.progress() == twin.progress() == before
        assert study.outcomes(measured(trial)) == twin.outcomes(measured(trial)) == ["applied"]
        assert study.progress() == twin.progress()
