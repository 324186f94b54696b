"""Measure the speed table of docs/speed.md."""

import argparse
import os
import platform
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from pathlib import Path

from benchmarks.speed import fairness, fits, release, scale, throughput
from benchmarks.speed.rig import Rig
from benchmarks.speed.timing import Row

CASES: dict[str, Callable[[Rig], Iterable[Row]]] = {
    "one-worker": throughput.one_worker,
    "many-trials": throughput.many_trials,
    "many-workers": throughput.many_workers,
    "many-parameters": scale.many_parameters,
    "release": release.against_release,
    "model": fits.with_a_model,
    "long-table": fits.with_a_long_table,
    "beside-fits": fits.beside_fits,
    "fairness": fairness.beside_costly_requests,
    "postgres": throughput.postgres,
    "long-history": scale.long_history,  # last, because its gigabyte keeps the disk busy
}
ON_REQUEST = {"told-history": scale.told_history}
ALSO_EXPLICIT = ("one-worker", "many-trials", "release", "beside-fits", "many-parameters")


def _methods_of(case: str) -> tuple[str, ...]:
    if case in ("model", "long-table"):
        return ("model",)
    return ("adaptive", "explicit") if case in ALSO_EXPLICIT else ("adaptive",)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    known = CASES | ON_REQUEST
    parser.add_argument("cases", nargs="*", help=f"{', '.join(known)}; by default all but the last")
    parser.add_argument("--rounds", type=int, default=11)
    parser.add_argument("--folder", type=Path, help="where the SQLite files go: use a real disk")
    flags = parser.parse_args()
    cases = flags.cases or list(CASES)
    if unknown := set(cases) - known.keys():
        parser.error(f"there is no case {min(unknown)!r}; choose from {', '.join(known)}")
    if flags.rounds < 1:
        parser.error("--rounds must be at least 1")
    if {"one-worker", "many-trials"} & set(cases) and not find_spec("optuna"):
        parser.error("Optuna is missing: pip install -r benchmarks/speed/requirements.txt")

    print(
        f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}, Python "
        f"{platform.python_version()}, SQLite {sqlite3.sqlite_version}; load average "
        f"{os.getloadavg()[0]:.1f} at the start.\n"
    )
    print("| case | method | measured | ratio: median (range) |\n" + "|---" * 4 + "|")
    started = time.monotonic()
    runs = [(case, method) for case in cases for method in _methods_of(case)]
    for case, method in runs:
        with (
            tempfile.TemporaryDirectory(dir=flags.folder) as folder,
            Rig(Path(folder), flags.rounds, method == "explicit") as rig,
        ):
            for title, measured, ratio in known[case](rig):
                print(f"| {title} | {method} | {measured} | {ratio} |", flush=True)
    print(f"\nThat took {time.monotonic() - started:.0f} s.")


main()
