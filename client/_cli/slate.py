"""The readings so far of a trial that `ask` showed. They wait on this machine until it is whole."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from client import Reading, Result, Study, Trial
from client._errors import InputError, SidestepError
from client._machine.outbox import Outbox


@dataclass
class Slate:
    """An entry has `y` and `metrics`, and may have a `standard_error` and part of a `point`.

    With objectives it has no `y`.
    """

    study: Study
    trial: str
    entries: list[Any]  # None for a point that is still to be measured
    corrects: bool = False  # an answer that the server has

    @classmethod
    def begin(cls, study: Study, trial: Trial) -> Self:
        is_pointwise = trial.expects in ("y", "metrics")
        kept = _outbox(study).partials().get(trial.id) if is_pointwise else None
        slate = cls(study, trial.id, _as_entries(kept or [None] * len(trial.points)))
        if is_pointwise and not kept:
            _outbox(study).keep_partial(trial.id, slate.entries)
        return slate

    @classmethod
    def of(
        cls, study: Study, trial: str, values: list[float], point: int | None, *, correct: bool
    ) -> Self:
        """With `values` for all its points, or for that one."""
        kept = _outbox(study).partials().get(trial)
        is_open = kept is not None
        if point is None and not correct and len(values) != len(kept or values):
            raise InputError(
                f"This trial has {len(kept or ())} points. Give a reading for each, "
                "or one at a time with --point N."
            )
        readings = study.readings() if correct or (point and not is_open) else ()
        if told := [_as_told(each) for each in readings if each.trial == trial]:
            kept, is_open = told, False
        if point is None and len(kept or ()) != len(values):
            kept = [None] * len(values)
        if not kept:
            raise InputError(f"No trial {trial} was shown on this machine. Run `sidestep ask`.")
        if point and not (len(values) == 1 and point <= len(kept)):
            raise InputError(f"--point takes a number from 1 to {len(kept)}, and one reading.")
        entries = _as_entries(kept)
        for index, y in enumerate(values, (point or 1) - 1):
            entries[index] = {"metrics": {}, **(entries[index] or {}), "y": y}
        return cls(study, trial, entries, correct and not is_open)

    @classmethod
    def waiting(cls, study: Study, trial: str) -> Self | None:
        """If `ask` showed it here, and it has not been answered from here."""
        kept = _outbox(study).partials().get(trial)
        return cls(study, trial, _as_entries(kept)) if kept else None

    @property
    def missing(self) -> list[int]:
        return [place for place, entry in enumerate(self.entries, 1) if entry is None]

    def keep(self) -> None:
        _outbox(self.study).keep_partial(self.trial, self.entries)
        if _outbox(self.study).partials().get(self.trial) != self.entries:
            raise SidestepError("The reading was not kept. Tell all of the trial's at once.")

    def told(self) -> list[dict[str, Any]]:
        entries = enumerate(self.entries, 1)
        return [{"trial": self.trial, "place": place, **each} for place, each in entries if each]

    def as_entries(self) -> list[dict[str, Any]]:
        """For a trial of which only some points could be measured."""
        return [
            {"trial": self.trial, "place": place, "correct": self.corrects}
            | (each if math.isfinite(each["y"]) else each | {"y": None, "failed": "It failed."})
            for place, each in enumerate(self.entries, 1)
        ]

    def result(self) -> Result:
        errors = [entry.get("standard_error") for entry in self.entries]
        points = [entry.get("point", {}) for entry in self.entries]
        names = dict.fromkeys(name for entry in self.entries for name in entry["metrics"])
        return Result(
            self.trial,
            [entry["y"] for entry in self.entries],
            points=points if any(points) else None,
            standard_error=errors if any(each is not None for each in errors) else None,
            metrics={n: [each["metrics"].get(n) for each in self.entries] for n in names} or None,
            correct=self.corrects,
        )


def hand_over(study: Study, trials: Iterable[str], worker: str, failed: str | None = None) -> bool:
    """Send the readings that wait here for these trials, and that their other points `failed`."""
    kept = _outbox(study).partials()
    found = {trial: _as_entries(kept[trial]) for trial in trials if any(kept.get(trial, ()))}
    entries = [
        {"trial": trial, "place": place, **(entry or {"failed": failed})}
        for trial, each in found.items()
        for place, entry in enumerate(each, 1)
        if entry or failed is not None
    ]
    if entries:
        study._enter(entries, worker=worker)
    for trial in found:
        wipe(study, trial)
    return bool(entries)


def wipe(study: Study, trial: str) -> None:
    _outbox(study).drop_partial(trial)


def _outbox(study: Study) -> Outbox:
    return study._operations.channel.outbox


def _as_told(reading: Reading) -> dict[str, Any]:
    return {"y": reading.y, "standard_error": reading.standard_error, "metrics": reading.metrics}


def _as_entries(readings: list[Any]) -> list[Any]:
    return [{"y": x, "metrics": {}} if isinstance(x, int | float) else x for x in readings]
