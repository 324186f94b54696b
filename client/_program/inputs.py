"""How a point reaches a program: placeholders, environment variables and a JSON file."""

import difflib
import re
from collections import Counter
from pathlib import Path
from typing import Any

from client._errors import InputError

MOST_VARIABLES = 2000  # systems cap the size of the environment
_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
_SIDES = ("plus", "minus")


class Inputs:
    """For a command that takes one point or, if `paired`, both points of a trial."""

    def __init__(self, command: list[str], names: list[str], *, paired: bool) -> None:
        self._command = command
        self._paired = paired
        self.notes: list[str] = []
        keys = [f"{side}.{name}" for side in _SIDES for name in names] if paired else names

        known = {*keys, "seed", "params"}
        for word in dict.fromkeys(_PLACEHOLDER.findall("\0".join(command))):
            if word in known:
                continue
            if word in names:
                raise InputError(
                    f"This study compares two points in one run, so {{{word}}} is ambiguous. "
                    f"Write {{plus.{word}}} and {{minus.{word}}}, and print plus's lead."
                )
            if near := difflib.get_close_matches(word.lower(), keys[:MOST_VARIABLES], 1, 0.7):
                self.notes.append(
                    f"{{{word}}} names no parameter and stays as it is. Did you mean {{{near[0]}}}?"
                )

        variables = (
            {key: self._variable(key) for key in keys} if len(keys) <= MOST_VARIABLES else {}
        )
        uses = Counter(variables.values())
        self._variables = {key: name for key, name in variables.items() if uses[name] == 1}
        if shared := [name for name, count in uses.items() if count > 1]:
            self.notes.append(f"{shared[0]} would stand for several parameters, so it is not set.")

    def _variable(self, key: str) -> str:
        prefix = "SIDESTEP" if self._paired else "SIDESTEP_PARAM"
        return "_".join([prefix, *re.findall(r"[A-Z0-9]+", key.upper())])

    def prepare(
        self, points: list[dict[str, Any]], seed: int, file: Path
    ) -> tuple[list[str], dict[str, str], dict[str, Any]]:
        """The arguments, the extra environment and the content of `file` for one run."""
        if self._paired:
            document = dict(zip(_SIDES, points, strict=True))
            values = {f"{side}.{name}": x for side in _SIDES for name, x in document[side].items()}
        else:
            document, values = {"parameters": points[0]}, points[0]
        offered = {"seed": seed, "params": file, **values}
        arguments = [
            _PLACEHOLDER.sub(lambda found: str(offered.get(found[1], found[0])), argument)
            for argument in self._command
        ]
        environment = {name: str(values[key]) for key, name in self._variables.items()}
        environment.update(SIDESTEP_SEED=str(seed), SIDESTEP_PARAMS=str(file))
        return arguments, environment, {**document, "seed": seed}
