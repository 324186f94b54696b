"""What chess match runners do beside playing: the file that fastchess saves, and their warnings."""

import re
from pathlib import Path

from client._errors import InputError, LossError

STATE_FILE = Path("config.json")  # fastchess saves a match there, whatever the file held
_FASTCHESS = re.compile(r"fast-?chess([-_.].*)?", re.I)
# fastchess and cutechess-cli leave such an option as it was, and play on.
_UNKNOWN = re.compile(r"Warning[;:] .{1,200}? doesn't have option (.+)")
_INVALID = re.compile(r"Warning[;:] Invalid value for option (.+)[;:] (.*)")


def saving_in(folder: Path, arguments: list[str]) -> list[str]:
    """If they start fastchess, with its state sent to `folder`."""
    if "-engine" not in arguments or any(each.startswith("outname=") for each in arguments):
        return arguments
    before = arguments[: arguments.index("-engine")]
    if not any(_FASTCHESS.fullmatch(re.split(r"[\\/]", each)[-1]) for each in before):
        return arguments
    return [*arguments, "-config", f"outname={folder / STATE_FILE}"]


def is_runners_own(path: Path) -> bool:
    """Runners write these, and never read them back."""
    return path == STATE_FILE or path.suffix == ".pgn"


def check_order(command: list[str]) -> None:
    """A runner's score is that of its first engine."""
    sides = re.findall(r"\{(plus|minus)\.", " ".join(command).partition("-engine ")[2])
    if sides[:1] == ["minus"] and "plus" in sides:
        raise InputError(
            "The score is read as the first engine's, so this would tune for the weakest. "
            "Give {plus.…} to the first -engine, and {minus.…} to the second."
        )


def check_options(output: str) -> None:
    """Raises LossError, since no later match would be any better."""
    if "Warning" not in output:
        return
    if found := _UNKNOWN.search(output):
        raise LossError(
            f"The engine has no option {found[1].strip()!r}, so the match was played without it. "
            "Spell it as the engine's answer to `uci` does, or leave it out. "
            "If it is a parameter, start a new study."
        )
    if found := _INVALID.search(output):
        raise LossError(
            f"The engine does not take {found[2].strip()!r} for {found[1]!r}, so the match was "
            "played without it. Keep to the type and the bounds in the engine's answer to `uci`."
        )
