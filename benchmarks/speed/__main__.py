"""Measure the speed table of docs/speed.md. Exits with 1 if a target is missed."""

import argparse
import os
import platform
import sqlite3
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from benchmarks.speed import scale, throughput
from benchmarks.speed.rig import Rig

CASES = {
    "one-worker": throughput.one_worker,
    "many-trials": throughput.many_trials,
    "many-workers": throughput.many_workers,
    "long-history": scale.long_history,
    "many-parameters": scale.many_parameters,
    "postgres": throughput.postgres,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; by default all")
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--folder", type=Path, help="where the SQLite files go: use a real disk")
    parser.add_argument("--explicit-gains", action="store_true", help="in place of automatic ones")
    flags = parser.parse_args()
    cases = flags.cases or list(CASES)
    if unknown := set(cases) - CASES.keys():
        parser.error(f"there is no case {min(unknown)!r}; choose from {', '.join(CASES)}")
    if flags.rounds < 1:
        parser.error("--rounds must be at least 1")
    if {"one-worker", "many-trials"} & set(cases) and not find_spec("optuna"):
        parser.error("Optuna is missing: pip install -r benchmarks/speed/requirements.txt")

    gains = "explicit" if flags.explicit_gains else "automatic"
    print(
        f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}, Python "
        f"{platform.python_version()}, SQLite {sqlite3.sqlite_version}; load average "
        f"{os.getloadavg()[0]:.1f} at the start; {gains} gains.\n"
    )
    print("| case | measured | ratio: median (range) | target | met |\n|---|---|---|---|---|")
    missed = False
    for case in cases:
        with (
            tempfile.TemporaryDirectory(dir=flags.folder) as folder,
            Rig(Path(folder), flags.rounds, flags.explicit_gains) as rig,
        ):
            for *cells, met in CASES[case](rig):
                verdict = "" if met is None else "yes" if met else "**no**"
                print(f"| {' | '.join(map(str, cells))} | {verdict} |", flush=True)
                missed |= met is False
    return int(missed)


sys.exit(main())
