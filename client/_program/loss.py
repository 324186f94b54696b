"""Run a command for a point and return its reading."""

import json
import math
import os
import signal
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from client._errors import LossError
from client._models import Point, by_name
from client._optimize.measurement import MeasurementError
from client._params.chess import round_at_random
from client._params.text import unicode_encoding
from client._program.children import Children
from client._program.inputs import Inputs
from client._program.reading import ReadingFinder

OUTPUT_BYTES = 16 << 20
ERROR_BYTES = 4096
ERROR_CHARACTERS = 600


@dataclass
class ProgramLoss:
    inputs: Inputs
    find_reading: ReadingFinder
    timeout: float | None
    gradient: bool
    whole: frozenset[str]
    children: Children = field(default_factory=Children)

    def __call__(self, *points: Point, seed: int) -> float | list[float]:
        named = [round_at_random(by_name(point), self.whole, seed) for point in points]
        with tempfile.TemporaryDirectory(prefix="sidestep-", ignore_cleanup_errors=True) as name:
            # Files, not pipes: memory stays bounded, and a lingering grandchild cannot block us.
            file, output, errors = (Path(name, each) for each in ("params.json", "out", "err"))
            arguments, environment, document = self.inputs.prepare(named, seed, file)
            file.write_text(json.dumps(document))
            try:
                self._run(arguments, environment, output, errors)
                reading = self.find_reading(_tail(output, OUTPUT_BYTES), many=self.gradient)
                if isinstance(reading, float) and not math.isfinite(reading):
                    raise MeasurementError(f"The reading is {reading}.")
            except MeasurementError as error:
                if tail := _tail(errors, ERROR_BYTES).strip()[-ERROR_CHARACTERS:]:
                    raise MeasurementError(f"{error} The end of its stderr:\n{tail}") from None
                raise
            return reading

    def _run(self, arguments: list[str], extra: dict[str, str], output: Path, errors: Path) -> None:
        environment = {**os.environ, **extra}
        environment.pop("SIDESTEP_TOKEN", None)  # a crash report could carry it into the history
        with output.open("ab") as stdout, errors.open("ab") as stderr:
            try:
                code = self.children.run(
                    arguments, self.timeout, env=environment, stdout=stdout, stderr=stderr
                )
            except subprocess.TimeoutExpired:
                raise MeasurementError(f"The command timed out after {self.timeout:g} s.") from None
            except OSError as error:
                raise LossError(_cannot_start(arguments[0], error)) from None
        if code < 0:
            raise MeasurementError(
                f"The command was killed by signal {-code} ({signal.strsignal(-code)})."
            )
        if code:
            raise MeasurementError(f"The command exited with code {code}.")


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
