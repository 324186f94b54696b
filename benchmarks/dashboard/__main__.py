"""Measure the tables of docs/dashboard.md. It writes about 2 GB of temporary files."""

import argparse
import os
import platform
import tempfile
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from benchmarks.dashboard import drawing, studies, watching
from benchmarks.dashboard.browser import chromium
from benchmarks.speed.rig import Rig


def print_table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print()
    for cells in chain([heads, ["---"] * len(heads)], rows):
        print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.dashboard", description=__doc__)
    parser.add_argument("--rounds", type=int, default=7)
    rounds = parser.parse_args().rounds
    if rounds < 1:
        parser.error("--rounds must be at least 1")
    with (
        chromium() as browser,
        tempfile.TemporaryDirectory() as folder,
        Rig(Path(folder), rounds, explicit_gains=False) as rig,
    ):
        print(
            f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}, Python "
            f"{platform.python_version()}, Chromium {browser.version}; load average "
            f"{os.getloadavg()[0]:.1f} at the start."
        )
        subjects = [studies.ordinary(rig), studies.long(rig), studies.wide(rig)]
        print_table(drawing.HEADS, drawing.rows(browser, subjects, rounds))
        print_table(watching.HEADS, watching.rows(browser, subjects[1:], rounds))


main()
