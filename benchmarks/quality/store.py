"""The peers' scores, kept in one CSV file a budget so that each is computed once."""

import csv
import hashlib
from functools import cache
from pathlib import Path

import numpy as np

from .objective import SEEDS
from .peers import Peer
from .problems import Problem

FOLDER = Path(__file__).with_name("scores")
HEADER = ["optimizer", "problem", "version", "fingerprint", *(f"seed {seed}" for seed in SEEDS)]


@cache
def fingerprint(problem: Problem) -> str:
    """Changes with what a problem does, but not with how its code is laid out."""
    point = problem.clip(problem.x0 + problem.scale * np.sin(np.arange(problem.size) + 1))
    noisy = problem.noisy(0)
    readings = [noisy(point) for _ in range(20)]
    facts = [problem.x0, point, *(problem.bounds or ()), problem.best, problem.true(point)]
    # Six digits, so that the last bits of another machine's arithmetic do not matter.
    text = " ".join(f"{value:.6g}" for value in np.hstack([*facts, readings]))
    return hashlib.sha256(text.encode()).hexdigest()[:8]


class Store:
    def __init__(self, budget: int, folder: Path = FOLDER) -> None:
        self._path = folder / f"{budget}.csv"
        self._rows = self._read()

    def get(self, peer: Peer, problem: Problem) -> list[float] | None:
        """None unless this version of the peer was run on this form of the problem."""
        row = self._rows.get((peer.name, problem.name))
        if row is None or row[:2] != [peer.version, fingerprint(problem)]:
            return None
        return [float(score) for score in row[2:]]

    def put(self, peer: Peer, problem: Problem, scores: list[float]) -> None:
        row = [peer.version, fingerprint(problem), *(f"{score:.4g}" for score in scores)]
        self._rows = self._read() | {(peer.name, problem.name): row}
        self._path.parent.mkdir(exist_ok=True)
        draft = self._path.with_suffix(".draft")
        with draft.open("w", newline="") as file:
            rows = ([*key, *rest] for key, rest in sorted(self._rows.items()))
            csv.writer(file, lineterminator="\n").writerows([HEADER, *rows])
        draft.replace(self._path)  # an interrupted run leaves the file whole

    def _read(self) -> dict[tuple[str, str], list[str]]:
        if not self._path.exists():
            return {}
        with self._path.open(newline="") as file:
            _header, *rows = csv.reader(file)
        return {(row[0], row[1]): row[2:] for row in rows}
