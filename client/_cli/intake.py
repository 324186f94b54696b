"""Give a sheet's rows to a study, after showing what was understood."""

import re
import sys
from pathlib import Path

import typer

from client import Receipt, Study
from client._cli.experiments import print_rows, receipt_of, status_of
from client._cli.output import note
from client._cli.receipts import remark_on, tally
from client._cli.report import parameters_of, refuse_residuals
from client._cli.slate import wipe
from client._errors import InputError
from client._params.measurements import read_measurements
from sidestep_common.sheets.columns import Goals
from sidestep_common.values import Document

_MOST_SHOWN = 30  # rows that raise no doubt


class Intake:
    def __init__(self, study: Study, path: Path, columns: list[str], encoding: str | None) -> None:
        self._study, self._path = study, path
        self._state = state = study.state()
        refuse_residuals(state)
        parameters, named = parameters_of(state), bool(state.settings.get("parameters"))
        limited = list(state.settings.get("limits") or ())
        goals = Goals.of(state.settings)
        rows, remarks = read_measurements(path, parameters, limited, columns, encoding, goals)
        for remark in remarks:
            note(f"{path}: {remark}")
        self._lines = [row.line for row in rows]
        self._entries = [row.entry(parameters, named=named) for row in rows]
        self._outcomes: list[Document] = []

    @property
    def receipts(self) -> list[tuple[str, Receipt]]:
        return [
            (f"{self._path}: line {line}", receipt_of(each))
            for line, each in zip(self._lines, self._outcomes, strict=True)
            if each["outcome"] != "waiting"
        ]

    def check(self, worker: str, *, correct: bool = False) -> bool:
        """Show what recording it would do. False if that is nothing."""
        self._send(worker, correct, check=True)
        rows = zip(self._lines, self._outcomes, strict=True)
        news = [(n, each) for n, each in rows if each["outcome"] not in ("duplicate", "waiting")]
        shown = [row for index, row in enumerate(news) if index < _MOST_SHOWN or row[1]["doubt"]]
        if shown:
            print_rows(
                "line", [(n, each, status_of(each)) for n, each in shown], self._state, aside=True
            )
        if len(shown) < len(news):
            note(f"… and {len(news) - len(shown):,} more.")
        remark_on(self.receipts, recorded=False)
        for line, each in zip(self._lines, self._outcomes, strict=True):
            if each["outcome"] == "waiting" and each["reason"]:
                note(f"{self._path}: line {line}: {each['reason']}")
        return any(each["outcome"] != "unused" for _, each in news)

    def take(self, worker: str, *, correct: bool = False, asks: bool = True) -> None:
        """On a terminal, it `asks` before it records anything doubtful."""
        if not self.check(worker, correct=correct):
            return
        asks = asks and any(each["doubt"] for each in self._outcomes)
        if (
            asks
            and _is_attended()
            and not typer.confirm("Record these all the same?", True, err=True)
        ):
            raise InputError(f"Nothing from {self._path} was recorded.")
        foreseen = set(self.receipts)
        self._send(worker, correct, check=False)
        remark_on([each for each in self.receipts if each not in foreseen])
        for trial in {each["trial"] for each in self._outcomes if each["outcome"] != "waiting"}:
            wipe(self._study, trial or "")

    def summary(self) -> str:
        rows = zip(self._lines, self._outcomes, strict=True)
        waiting = [str(line) for line, each in rows if each["outcome"] == "waiting"]
        lines = ", ".join(waiting[:12]) + ", …" * (len(waiting) > 12)
        later = f" No reading yet on line{'s' * (len(waiting) > 1)} {lines}." if waiting else ""
        return tally(self.receipts, "Measurements") + later

    def _send(self, worker: str, correct: bool, *, check: bool) -> None:
        entries = [each | {"correct": correct} for each in self._entries]
        source = "".join(filter(str.isprintable, self._path.name))[:150]
        try:
            self._outcomes = self._study._enter(entries, source=source, worker=worker, check=check)
        except InputError as error:
            if not (found := re.match(r"entries\[(\d+)\]\.?", error.field or "")):
                raise
            cause = str(error).replace(found[0], "", 1).strip()
            raise InputError(f"{self._path}: line {self._lines[int(found[1])]}: {cause}") from None


def _is_attended() -> bool:
    return sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()
