"""Take the README's picture: the demo's production line, part-way."""

import argparse
import itertools
import tempfile
from pathlib import Path

from benchmarks.dashboard.browser import chromium, show
from client import Client, Result, Trial
from client._demo.line import PARAMETERS, hourly_cost
from tests.support.process import ROOT, ServerProcess

NAME = "production-line"
WORKERS = ("sim-1", "sim-2", "sim-3")
BUDGET, SPENT = 200, 120


def measure(trial: Trial) -> Result:
    return Result(trial, [hourly_cost(dict(point), trial.seed) for point in trial.points])


def tune(url: str) -> None:
    """The workers take turns, so that every picture shows the same run."""
    with Client(url) as client:
        study = client.study(NAME, parameters=PARAMETERS, budget=BUDGET, seed=0)
        results: dict[str, list[Result]] = {worker: [] for worker in WORKERS}
        for worker in itertools.cycle(WORKERS):
            trials = study.exchange(results[worker], ask=1, worker=worker).trials
            results[worker] = [measure(trial) for trial in trials]
            state = study.state()
            if state.evaluations >= SPENT or state.status != "running":
                return


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.dashboard.picture", description=__doc__
    )
    parser.add_argument("path", nargs="?", type=Path, default=ROOT / "docs/images/dashboard.png")
    parser.add_argument("--dark", action="store_true")
    flags = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        ServerProcess(Path(folder, "picture.db")) as server,
        chromium() as browser,
    ):
        page = browser.new_page(
            viewport={"width": 1280, "height": 720},
            device_scale_factor=1.5,
            color_scheme="dark" if flags.dark else "light",
        )
        tune(server.url)
        show(page, f"{server.url}/#/studies/{NAME}")
        page.wait_for_selector(".slices figure")
        slices = page.get_by_role("region", name="Which parameters matter").bounding_box()
        assert slices is not None
        height = slices["y"] + slices["height"] + 14
        page.screenshot(
            path=flags.path, full_page=True, clip={"x": 0, "y": 0, "width": 1280, "height": height}
        )
    print(flags.path)


if __name__ == "__main__":
    main()
