"""Give a sheet's rows to a study, so that no row counts twice however often the sheet is read."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from client import Observation, Receipt, Result, Study
from client._cli.output import note
from client._cli.receipts import remark_on, tally
from client._cli.report import parameters_of
from client._cli.slate import wipe
from client._errors import InputError
from client._params.identities import identify
from client._params.measurements import read_measurements
from sidestep_common.sheets.measurements import Measured


class Intake:
    def __init__(self, study: Study, path: Path, columns: list[str], encoding: str | None) -> None:
        self._study, self._path = study, path
        state = study.state()
        self._is_named = bool(state.settings.get("parameters"))
        parameters = parameters_of(state)
        self._names = [each["name"] for each in parameters]
        limited = list(state.settings.get("limits") or ())
        self._rows, remarks = read_measurements(path, parameters, limited, columns, encoding)
        for remark in remarks:
            note(f"{path}: {remark}")
        self._results: list[tuple[str, Receipt]] = []
        self._observations: list[tuple[str, Receipt]] = []
        self._waiting = [row.line for row in self._rows if not row.is_filled]

    @property
    def receipts(self) -> list[tuple[str, Receipt]]:
        return self._results + self._observations

    def take(self, worker: str, *, correct: bool = False) -> None:
        trials: dict[str, list[Measured]] = defaultdict(list)
        for row in sorted(self._rows, key=lambda row: row.place or 0):
            trials[row.trial or ""].append(row)
        loose = trials.pop("", [])
        loose += self._tell(trials, worker, correct)
        self._observe([row for row in loose if row.is_filled], correct)
        remark_on(self.receipts)

    def summary(self) -> str:
        parts = [tally(self._results, "Trials")] if self._results else []
        if self._observations or not parts:
            parts.append(tally(self._observations, "Measurements"))
        if self._waiting:
            lines = ", ".join(map(str, self._waiting[:12])) + ", …" * (len(self._waiting) > 12)
            parts.append(f"No reading yet on line{'s' * (len(self._waiting) > 1)} {lines}.")
        return " ".join(parts)

    def _tell(
        self, trials: dict[str, list[Measured]], worker: str, correct: bool
    ) -> list[Measured]:
        """Answer the trials that are complete. Returns the rows that no trial takes."""
        done = {id: rows for id, rows in trials.items() if all(row.is_filled for row in rows)}
        if not done:
            return []
        answered = {entry.trial for entry in self._study.history()} if correct else set()
        results = [self._result(id, rows, id in answered) for id, rows in done.items()]
        firsts = [rows[0] for rows in done.values()]
        try:
            receipts = self._study.exchange(results, worker=worker).receipts
        except InputError as error:
            prefixes = {id.rpartition("-")[0] for id in done}
            if error.field == "results[0].trial" and len(prefixes) == 1:  # another study's sheet
                return [row for rows in trials.values() for row in rows]
            raise self._at_its_line(error, firsts) from None
        self._results = [
            (self._place(row), each) for row, each in zip(firsts, receipts, strict=True)
        ]
        for trial in done:
            wipe(self._study, trial)
        spoilt = [rows for rows in done.values() if any(row.failed for row in rows)]
        return [row for rows in spoilt for row in rows if not row.failed]

    def _result(self, trial: str, rows: list[Measured], correct: bool) -> Result:
        if reasons := [f"Point {row.place}: {row.failed}" for row in rows if row.failed]:
            return Result(trial, failed=" ".join(reasons), correct=correct)
        errors: Any = [row.standard_error for row in rows]
        y: Any = [row.y for row in rows]
        names = dict.fromkeys(name for row in rows for name in row.metrics)
        metrics: Any = {name: [row.metrics.get(name) for row in rows] for name in names}
        return Result(
            trial,
            y,
            points=[self._point(row) for row in rows],
            standard_error=errors if any(each is not None for each in errors) else None,
            metrics=metrics or None,
            correct=correct,
        )

    def _observe(self, rows: list[Measured], correct: bool) -> None:
        if not rows:
            return
        readings = list(self._study.readings())
        known = {each.id for each in readings if each.trial is None}
        sent, observations = [], []
        for row, id, is_news in identify(rows, readings, self._names, self._path.name):
            if not is_news:
                self._observations.append(("", Receipt(id, "duplicate")))
                continue
            details = (row.standard_error, row.metrics or None, id, row.failed)
            observations.append(
                Observation(self._point(row), row.y, *details, correct and id in known)
            )
            sent.append(row)
        try:
            receipts = self._study.observe_many(observations)
        except InputError as error:
            raise self._at_its_line(error, sent) from None
        self._observations += [
            (self._place(row), each) for row, each in zip(sent, receipts, strict=True)
        ]

    def _point(self, row: Measured) -> Any:
        return row.point if self._is_named else [row.point[name] for name in self._names]

    def _place(self, row: Measured) -> str:
        return f"{self._path}: line {row.line}"

    def _at_its_line(self, error: InputError, rows: list[Measured]) -> InputError:
        found = re.match(r"\w+\[(\d+)\]", error.field or "")
        return InputError(f"{self._place(rows[int(found[1])])}: {error}") if found else error
