"""Whether a command can run on a study's instances."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import PurePath

from client._errors import InputError
from client._program.mistakes import scripts_of
from client._program.placeholders import named_in
from client._program.templates import Template

_SHELLS = ("sh", "bash", "dash", "ash", "zsh", "ksh", "fish")
_SHELL_CODE = re.compile(r"[^\w@%+=:,./\x80-\U0010ffff-]")


def check_instances(
    command: list[str], templates: Sequence[Template], names: list[str], instances: Sequence[str]
) -> str | None:
    """Refuse one that cannot, and return a warning about one that may not."""
    if "instance" in names:
        raise InputError("With instances, no parameter can be called instance. Rename it.")
    risky = next(filter(_SHELL_CODE.search, instances), None)
    if risky and any(named_in(script, ["instance"]) for script in _shell_scripts(command)):
        raise InputError(
            f"The shell would take the instance {risky!r} for code. In its script, write "
            '"$SIDESTEP_INSTANCE" in place of {instance}, with the double quotes.'
        )
    text = "\n".join([*command, *(each.text for each in templates)])
    code = "\n".join([text, *scripts_of(command)])
    if named_in(text, ["instance"]) or "SIDESTEP_INSTANCE" in code:
        return None
    if named_in(text, ["params"]) or "SIDESTEP_PARAMS" in code:
        doubt = 'The program must read "instance" from the JSON file, or all would run alike.'
        return None if "instance" in code.lower() else doubt
    raise InputError(
        "The study has instances, and nothing tells the program which one to run. Put {instance} "
        "in the command or a --template. If it reads the environment, start the command with "
        "env SIDESTEP_INSTANCE={instance}."
    )


def _shell_scripts(command: list[str]) -> list[str]:
    """What follows the -c of each shell in it."""
    scripts, is_shell = [], False
    for argument, following in pairwise(command):
        is_shell = is_shell or PurePath(argument).name in _SHELLS
        if is_shell and re.fullmatch(r"-[a-z]*c[a-z]*", argument):
            scripts.append(following)
            is_shell = False
    return scripts
