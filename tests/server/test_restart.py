from tests.support.process import ServerProcess
from tests.support.wire import GAINS, WireStudy, connect, measured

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
