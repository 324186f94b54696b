"""How a point reaches a program: placeholders, environment variables and a JSON file."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from client._program.placeholders import fill, spell
from client._program.templates import Template

MOST_VARIABLES = 2000  # systems cap the size of the environment
SIDES = ("plus", "minus")


class Invocation(NamedTuple):
    arguments: list[str]
    environment: dict[str, str]
    document: dict[str, Any]  # the content of the JSON file
    values: dict[str, Any]  # by placeholder


class Inputs:
    """For a command that takes one point or, if `paired`, both points of a trial."""

    def __init__(
        self,
        command: list[str],
        names: list[str],
        templates: Sequence[Template] = (),
        *,
        paired: bool,
    ) -> None:
        self.command, self.names, self.templates, self.paired = command, names, templates, paired
        self.keys = [f"{side}.{name}" for side in SIDES for name in names] if paired else names
        wanted = self.keys if len(self.keys) <= MOST_VARIABLES else []
        variables = {key: self._variable(key) for key in wanted}
        uses = Counter(variables.values())
        self.variables = {key: name for key, name in variables.items() if uses[name] == 1}
        self.clashes = [name for name, count in uses.items() if count > 1]
        # An argument that stands for all of a side's parameters, as match runners take them.
        self.option_lists = {
            f"{{{side}.options}}": side for side in SIDES if paired and "options" not in names
        }

    def _variable(self, key: str) -> str:
        prefix = "SIDESTEP" if self.paired else "SIDESTEP_PARAM"
        return "_".join([prefix, *re.findall(r"[A-Z0-9]+", key.upper())])

    def prepare(self, points: list[dict[str, Any]], seed: int, file: Path) -> Invocation:
        if self.paired:
            document = dict(zip(SIDES, points, strict=True))
            values = {f"{side}.{name}": x for side in SIDES for name, x in document[side].items()}
        else:
            document, values = {"parameters": points[0]}, points[0]
        offered = {"seed": seed, "params": file, **values}
        arguments = []
        for argument in self.command:
            if side := self.option_lists.get(argument):
                arguments += [f"option.{name}={spell(x)}" for name, x in document[side].items()]
            else:
                arguments.append(fill(argument, offered))
        environment = {name: spell(values[key]) for key, name in self.variables.items()}
        environment.update(SIDESTEP_SEED=str(seed), SIDESTEP_PARAMS=str(file))
        return Invocation(arguments, environment, {**document, "seed": seed}, offered)
