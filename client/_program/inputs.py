"""How a point reaches a program: placeholders, environment variables and a JSON file."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from client._program.omissions import omissions
from client._program.placeholders import fill, spell
from client._program.templates import Template

MOST_VARIABLES = 2000  # systems cap the size of the environment
SIDES = ("plus", "minus")


class Invocation(NamedTuple):
    arguments: list[str]
    environment: dict[str, str | None]  # None for a variable that must not be set
    document: dict[str, Any]  # the content of the JSON file
    values: dict[str, Any]  # by placeholder


class Inputs:
    """For a command that takes one point or, if `paired`, both points of a trial.

    A parameter that is `conditional` is inactive wherever it is None.
    """

    def __init__(
        self,
        command: list[str],
        names: list[str],
        templates: Sequence[Template] = (),
        *,
        paired: bool,
        conditional: Collection[str] = (),
    ) -> None:
        self.command, self.names, self.templates, self.paired = command, names, templates, paired
        self.keys = [f"{side}.{name}" for side in SIDES for name in names] if paired else names
        sides = [f"{side}." for side in SIDES] if paired else [""]
        self._conditional = {side + name for side in sides for name in conditional}
        known = {*self.keys, "seed", "params", "instance"}
        self.omissions = omissions(command, known, self._conditional)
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

    def prepare(
        self, points: list[dict[str, Any]], seed: int, file: Path, instance: str | None = None
    ) -> Invocation:
        if self.paired:
            document: dict[str, Any] = dict(zip(SIDES, points, strict=True))
            values = {f"{side}.{name}": x for side in SIDES for name, x in document[side].items()}
        else:
            document, values = {"parameters": points[0]}, points[0]
        trial = {"seed": seed} | ({} if instance is None else {"instance": instance})
        offered = {**trial, "params": file, **values}
        inactive = {key for key in self._conditional if values[key] is None}
        left_out = {at for x in self.omissions if inactive.issuperset(x.names) for at in x.places}
        arguments = []
        for place, argument in enumerate(self.command):
            if side := self.option_lists.get(argument):
                active = (x for x in document[side].items() if f"{side}.{x[0]}" not in inactive)
                arguments += [f"option.{name}={spell(x)}" for name, x in active]
            elif place not in left_out:
                arguments.append(fill(argument, offered))
        environment = {
            name: None if key in inactive else spell(values[key])
            for key, name in self.variables.items()
        }
        environment.update(
            SIDESTEP_SEED=str(seed), SIDESTEP_PARAMS=str(file), SIDESTEP_INSTANCE=instance
        )
        return Invocation(arguments, environment, document | trial, offered)
