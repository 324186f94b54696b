"""Scores, kept in one CSV file a round so that each is computed once."""

import csv
import os
from pathlib import Path
from typing import Protocol

from .problems.problem import Breach
from .suites import Round, Task

FOLDER = Path(__file__).with_name("scores")
HEADER = ["optimizer", "problem", "version", "fingerprint"]
BREACH = "!"  # follows the score of an answer that breaks a constraint or a limit


class Entrant(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def version(self) -> str: ...


class Store:
    def __init__(self, round_: Round, folder: Path = FOLDER) -> None:
        self._path = folder / f"{round_.label}.csv"
        self._rows = self._read()

    def get(self, entrant: Entrant, problem: Task) -> list[float]:
        """By seed. None count unless this version was run on this form of the problem."""
        row = self._rows.get((entrant.name, problem.name))
        if row is None or row[:2] != [entrant.version, problem.fingerprint]:
            return []
        return [Breach(text[:-1]) if text.endswith(BREACH) else float(text) for text in row[2:]]

    def put(self, entrant: Entrant, problem: Task, seed: int, score: float) -> None:
        """A problem's seeds must come in order."""
        scores = self.get(entrant, problem)
        assert seed <= len(scores)
        scores[seed : seed + 1] = [score]
        texts = [f"{each:.4g}" + BREACH * isinstance(each, Breach) for each in scores]
        row = [entrant.version, problem.fingerprint, *texts]
        self._rows |= self._read() | {(entrant.name, problem.name): row}
        self._write()

    def _read(self) -> dict[tuple[str, str], list[str]]:
        if not self._path.exists():
            return {}
        with self._path.open(newline="", encoding="utf-8") as file:
            _header, *rows = csv.reader(file)
        return {(row[0], row[1]): list(filter(None, row[2:])) for row in rows}

    def _write(self) -> None:
        rows = [[*key, *rest] for key, rest in sorted(self._rows.items())]
        width = max(map(len, rows))
        header = HEADER + [f"seed {seed}" for seed in range(width - len(HEADER))]
        self._path.parent.mkdir(parents=True, exist_ok=True)
        draft = self._path.with_suffix(f".{os.getpid()}.draft")
        with draft.open("w", newline="", encoding="utf-8") as file:
            padded = (row + [""] * (width - len(row)) for row in rows)
            csv.writer(file, lineterminator="\n").writerows([header, *padded])
        draft.replace(self._path)  # an interrupted run leaves the file whole
