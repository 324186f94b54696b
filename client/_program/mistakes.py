"""What looks wrong in a command and its templates, found before the first run."""

import difflib
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from client._errors import InputError
from client._program.inputs import MOST_VARIABLES, Inputs
from client._program.placeholders import PLACEHOLDER, fill, named_in, split

MOST_LISTED = 5
SCRIPT_BYTES = 1 << 20
_AWK_STATEMENTS = ("print", "next", "exit")


def review(
    inputs: Inputs,
    sample: dict[str, Any],
    instance: str | None = None,
    imposed: Collection[str] = (),
) -> list[str]:
    """Warnings. What cannot work at `sample`, a value for each parameter, is raised.

    The program need not be told those that are `imposed` on it.
    """
    values = inputs.prepare([sample] * (1 + inputs.paired), 0, Path(), instance).values
    texts = {"the command": "\n".join(a for a in inputs.command if a not in inputs.option_lists)}
    texts |= {str(each.path): each.text for each in inputs.templates}
    warnings = []
    for place, text in texts.items():
        fill(text, values)
        warnings += list(_unknown(place, text, inputs, values))[:MOST_LISTED]
    unused = _unused(inputs, "\n".join(texts.values()), values)
    if unused := [name for name in unused if name not in imposed]:
        more = f" and {len(unused) - MOST_LISTED} more" if len(unused) > MOST_LISTED else ""
        warnings.append(
            f"Nothing uses {', '.join(unused[:MOST_LISTED])}{more}. Put {{{unused[0]}}} in the "
            "command or a --template, unless the program reads it from the environment."
        )
    if inputs.clashes:
        warnings.append(
            f"{inputs.clashes[0]} would stand for several parameters, so it is not set."
        )
    return warnings


def _unknown(place: str, text: str, inputs: Inputs, values: dict[str, Any]) -> Iterator[str]:
    for word in dict.fromkeys(PLACEHOLDER.findall(text)):
        name = split(word, values).name
        if name in values:
            continue
        if name in inputs.names:
            raise InputError(
                f"This study compares two points in one run, so {{{name}}} is ambiguous. "
                f"Write {{plus.{name}}} and {{minus.{name}}}, and print plus's lead."
            )
        if f"{{{name}}}" in inputs.option_lists:
            raise InputError(f"{{{name}}} becomes several arguments, so it must stand alone.")
        if _is_the_programs_own(name, text):
            continue
        keys = {key.lower(): key for key in inputs.keys[:MOST_VARIABLES]}
        is_word = re.fullmatch(r"[^\W\d][\w.\[\]]*", name)
        near = difflib.get_close_matches(name.strip().lower(), keys, 1, 0.5 if is_word else 0.7)
        if near or is_word:
            hint = f" Did you mean {{{keys[near[0]]}}}?" if near else ""
            yield f"{{{word}}} in {place} names no parameter and stays as it is.{hint}"


def _is_the_programs_own(name: str, text: str) -> bool:
    """A shell's ${HOME}, or the {vdd} of a deck that says vdd=5."""
    word = re.escape(name)
    own = rf"\$\{{{word}\}}|\b{word}[ \t]*=(?![ \t]*\{{{word}[:}}])"
    return name in _AWK_STATEMENTS or bool(re.search(own, text))


def _unused(inputs: Inputs, text: str, values: dict[str, Any]) -> list[str]:
    used = {each.name for each in named_in(text, values)}
    variables = set(re.findall(r"SIDESTEP_\w+", "\n".join([text, *scripts_of(inputs.command)])))
    # A prefix alone, such as SIDESTEP_PARAM_, is from a script that builds the names itself.
    if any(name == "SIDESTEP_PARAMS" or name.endswith("_") for name in variables):
        return []
    if "params" in used and "params" not in inputs.keys:
        return []
    sides = tuple(
        f"{side}." for word, side in inputs.option_lists.items() if word in inputs.command
    )
    return [
        key
        for key in inputs.keys
        if not (key in used or key.startswith(sides) or inputs.variables.get(key) in variables)
    ]


def scripts_of(command: list[str]) -> Iterator[str]:
    for path in map(Path, command):
        with suppress(OSError, ValueError):
            if path.is_file():
                with path.open("rb") as file:
                    yield file.read(SCRIPT_BYTES).decode(errors="replace")
