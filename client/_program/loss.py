"""Run a command for a point and return its reading."""

import json
import math
import os
import shutil
import signal
import subprocess
import tempfile
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from client._errors import LossError
from client._optimize.measurement import MeasurementError
from client._params.chess import round_at_random
from client._program import runners
from client._program.children import Children
from client._program.collisions import CollisionWatch
from client._program.folders import SharedFolder, local_path
from client._program.inputs import Inputs, Invocation
from client._program.originals import Originals
from client._program.pairing import Mismatch, WrongColumns
from client._program.reading import MetricFinder, Reading, ReadingFinder
from client._program.residuals import ListedResiduals, NotLinedUp, TableResiduals
from sidestep_common.sheets.text import COLOURS, unicode_encoding
from sidestep_common.values import Point, by_name

OUTPUT_BYTES = 16 << 20
ERROR_BYTES = 4096
ERROR_CHARACTERS = 600
_SCRATCH_FILES = ("params.json", "stdout.txt", "stderr.txt")


@dataclass
class ProgramLoss:
    inputs: Inputs
    folders: SharedFolder
    watch: CollisionWatch
    find_reading: ReadingFinder
    metrics: list[MetricFinder]
    result_file: Path | None
    timeout: float | None
    gradient: bool
    whole: frozenset[str]  # real numbers in the study, which the program takes rounded
    integers: frozenset[str]
    originals: Originals
    residuals: TableResiduals | ListedResiduals | None = None
    start: Point | None = None
    objectives: tuple[str, ...] = ()  # a lone one is the reading, unless a metric has its name
    children: Children = field(default_factory=Children)
    _checking: threading.Lock = field(default_factory=threading.Lock)

    def __call__(self, *points: Point, seed: int, instance: str | None = None) -> Reading:
        try:
            return self._read(points, seed, instance)
        except Mismatch as error:
            with self._checking:
                if isinstance(self.residuals, TableResiduals) and self.residuals.doubts(error):
                    self._check_start(error, points[0], seed)
            raise

    def _check_start(self, error: Mismatch, point: Point, seed: int) -> None:
        """A table may break off at an odd point. One that does so at the start never lines up."""
        start = point if self.start is None or isinstance(error, WrongColumns) else self.start
        if self.as_passed(start, seed) != self.as_passed(point, seed):
            try:
                self._read((start,), seed)
                return
            except Mismatch as again:
                error = again
            except MeasurementError:
                return
        raise NotLinedUp(f"The tables do not line up. {error}")

    def _read(self, points: tuple[Point, ...], seed: int, instance: str | None = None) -> Reading:
        named = [self.as_passed(point, seed) for point in points]
        scratch = tempfile.TemporaryDirectory(prefix="sidestep-", ignore_cleanup_errors=True)
        try:
            with scratch as name, self.folders.take() as folder:
                return self._measure(named, seed, instance, folder, Path(name))
        except OSError as error:  # no fault of the point's
            raise LossError(f"Cannot handle the program's files: {error}.") from None

    def as_passed(self, point: Point, seed: int) -> dict[str, Any]:
        """An integer may come as 3.0: from an array, or as a study's start."""
        rounded = round_at_random(by_name(point), self.whole, seed)
        return {
            name: round(x) if name in self.integers and x is not None else x
            for name, x in rounded.items()
        }

    def _measure(
        self,
        points: list[dict[str, Any]],
        seed: int,
        instance: str | None,
        folder: Path,
        scratch: Path,
    ) -> Reading:
        # Files, not pipes: memory stays bounded, and a lingering grandchild cannot block us.
        file, output, errors = (scratch / each for each in _SCRATCH_FILES)
        call = self.inputs.prepare(points, seed, file, instance)
        file.write_text(json.dumps(call.document))
        if self.result_file:
            (folder / self.result_file).unlink(missing_ok=True)
        for template in self.inputs.templates:
            template.write(call.values, folder / local_path(template.target))
        try:
            with self.watch.run():
                self._run(call, folder, output, errors)
            text = self._result(folder, output)
            if self.residuals:
                table = folder / self.result_file if self.result_file else output
                fields: dict[str, Any] = {"residuals": self.residuals(table)}
            elif self.objectives:
                unnamed = set(self.objectives) - {each.name for each in self.metrics}
                fields = {name: self.find_reading(text) for name in unnamed}
            else:
                reading = self.find_reading(text, many=self.gradient)
                if not (self.metrics and isinstance(reading, float)):
                    return reading
                fields = {"y": reading}
            texts = [text, _tail(output, OUTPUT_BYTES)] if self.result_file else [text]
            fields |= {each.name: each.find(texts) for each in self.metrics}
            for name in self.objectives:
                if not math.isfinite(fields[name]):
                    raise MeasurementError(f"The objective {name} is {fields[name]}.")
            return fields
        except MeasurementError as error:
            raise type(error)(self._explain(error, folder, scratch, errors)) from None
        finally:
            self.originals.check()

    def _result(self, folder: Path, output: Path) -> str:
        if self.result_file is None:
            return _tail(output, OUTPUT_BYTES)
        file = folder / self.result_file
        if not (file.is_file() and (text := _tail(file, OUTPUT_BYTES)).strip()):
            raise MeasurementError(f"The command wrote nothing to {self.result_file}.")
        return text

    def _explain(self, error: MeasurementError, folder: Path, scratch: Path, errors: Path) -> str:
        reason = str(error)
        if not self.children.closed and (kept := self.folders.keep_failure(folder)):
            for file in scratch.iterdir():
                shutil.copyfile(file, kept / f"sidestep-{file.name}")
            reason += f" Its files are in {local_path(kept)}."
        if tail := _tail(errors, ERROR_BYTES).strip()[-ERROR_CHARACTERS:]:
            reason += f" The end of its stderr:\n{tail}"
        return reason

    def _run(self, call: Invocation, folder: Path, output: Path, errors: Path) -> None:
        environment = _environment(call.environment)
        if folder != Path.cwd():
            environment["PWD"] = str(folder)
        with output.open("ab") as stdout, errors.open("ab") as stderr:
            options = {"cwd": folder, "env": environment, "stdout": stdout, "stderr": stderr}
            try:
                arguments = runners.saving_in(output.parent, call.arguments)
                code = self.children.run(arguments, self.timeout, **options)
            except subprocess.TimeoutExpired:
                raise MeasurementError(f"The command timed out after {self.timeout:g} s.") from None
            except OSError as error:
                raise LossError(_cannot_start(call.arguments[0], error)) from None
        for file in (output, errors):
            runners.check_options(_tail(file, OUTPUT_BYTES))
        if code < 0:
            raise MeasurementError(
                f"The command was killed by signal {-code} ({signal.strsignal(-code)})."
            )
        if code:
            raise MeasurementError(f"The command exited with code {code}.")


def output_of(command: list[str], children: Children, timeout: float | None) -> str:
    """Of a command other than the one that is tuned. Raises LossError."""
    with tempfile.TemporaryDirectory(prefix="sidestep-", ignore_cleanup_errors=True) as scratch:
        output, errors = (Path(scratch, each) for each in _SCRATCH_FILES[1:])
        with output.open("ab") as stdout, errors.open("ab") as stderr:
            try:
                options = {"env": _environment({}), "stdout": stdout, "stderr": stderr}
                code = children.run(command, timeout, **options)
            except subprocess.TimeoutExpired:
                raise LossError(f"It timed out after {timeout:g} s.") from None
            except OSError as error:
                raise LossError(_cannot_start(command[0], error)) from None
        if code:
            tail = _tail(errors, ERROR_BYTES).strip()[-ERROR_CHARACTERS:]
            raise LossError(f"It exited with code {code}. {tail}".strip())
        return COLOURS.sub("", _tail(output, OUTPUT_BYTES))


def _environment(own: dict[str, str | None]) -> dict[str, str]:
    # A crash report could carry the token into the history.
    variables = {**os.environ, **own, "SIDESTEP_TOKEN": None}
    return {name: value for name, value in variables.items() if value is not None}


def _cannot_start(program: str, error: OSError) -> str:
    if not Path(program).is_file():
        hint = (
            "No shell is involved: pass each word apart, or use sh -c '…'."
            if " " in program
            else "Check its name and path."
        )
    elif isinstance(error, PermissionError):
        hint = f"Make it executable (chmod +x {program}), or name its interpreter first."
    elif os.sep not in program:
        hint = f"For the file in this folder, write .{os.sep}{program}."
    else:
        hint = "Check its #! line, which may be missing, wrong, or end in a Windows line break."
    return f"Cannot start {program!r}: {error.strerror}. {hint}"


def _tail(path: Path, size: int) -> str:
    with path.open("rb") as file:
        encoding = unicode_encoding(file.read(4096))
        file.seek(max(0, path.stat().st_size - size))
        return file.read(size).decode(encoding, errors="replace")
