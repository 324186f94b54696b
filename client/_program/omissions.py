"""The arguments that are left out of a command while their parameters are inactive."""

import re
from collections.abc import Container
from typing import NamedTuple

from client._program.placeholders import PLACEHOLDER, named_in

_OPTION = re.compile(r"--?[^\W\d][\w.-]*")
_ASSIGNMENT = re.compile(r"-.*|[\w.+-]+=.*")


class Omission(NamedTuple):
    places: range  # in the command
    names: tuple[str, ...]  # all of which must be inactive


def omissions(
    command: list[str], known: Container[str], conditional: Container[str]
) -> list[Omission]:
    """`--gamma={gamma}`, `gamma={gamma}` and `--gamma {gamma}`.

    A script stays, and so does a value with no option, since others would move into its place.
    """
    found = []
    for place, argument in enumerate(command[1:], 1):
        used = named_in(argument, known)
        if not used or any(x.name not in conditional or x.fallback is not None for x in used):
            continue
        if re.search(r"[\s;|&<>]", PLACEHOLDER.sub("", argument)):
            continue
        has_option = not argument.startswith("-") and bool(_OPTION.fullmatch(command[place - 1]))
        if has_option or _ASSIGNMENT.fullmatch(argument):
            names = tuple(dict.fromkeys(each.name for each in used))
            found.append(Omission(range(place - has_option, place + 1), names))
    return found
