"""Arguments and options that several commands take."""

import functools
import inspect
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, cast, get_args

from typer import Argument, Option

from sidestep_common.settings import SETTINGS, Plain, Setting

BY_HAND = "by-hand"  # the worker, where none is named


def valued(name: str, metavar: str, help: str, **more: Any) -> Any:
    return Option(name, metavar=metavar, help=help, show_default=False, **more)


def _setting(*names: str, help: str, **options: Any) -> Any:
    return Option(*names, help=help, rich_help_panel="The study", show_default=False, **options)


_FORMS: dict[str, tuple[Any, str | None]] = {
    "whole": (int, "N"),
    "number": (float, "X"),
    "constraints": (list[str], "'A+B<=1'"),
    "limits": (list[str], "'NAME<=0.02'"),
    "objectives": (list[str], "NAME:max"),
    "instances": (list[str], "FOLDER"),
    "forbidden": (list[str], "A=X,B=Y"),
}
_HELP = {
    "objectives": "One of up to four, such as yield:max, cost:min or the target pH=7.",
    "instances": "Inputs whose mean is the objective: a folder, 'data/*.txt', a file of names, "
    "or a,b,c.",
}


def _chosen_by(setting: Setting) -> str | None:
    """The word that a switch such as --maximize stands for."""
    return next((word for word in setting.options if setting.flag == f"--{word}"), None)


def _flag(name: str, setting: Setting) -> inspect.Parameter:
    kind, metavar = _FORMS.get(setting.kind, (bool, None))
    help = _HELP.get(setting.kind, setting.meaning.replace("`", "'"))
    help += " Repeatable." * (kind == list[str])
    if word := _chosen_by(setting):
        help = f"Set {name} to {word}. {help}"
    elif setting.options:
        kind = cast(Any, StrEnum)(name, {word: word for word in setting.options})
    option = _setting(str(setting.flag), help=help, metavar=metavar)
    return inspect.Parameter(
        name,
        inspect.Parameter.POSITIONAL_OR_KEYWORD,
        default=None,
        annotation=Annotated[kind | None, option],
    )


def _with_flags(flagged: dict[str, Setting], command: Callable[..., None]) -> Callable[..., None]:
    """In place of its argument `settings`, a command gets these settings' flags."""

    @functools.wraps(command)
    def gathering(**given: Any) -> None:
        said = {name: value for name in flagged if (value := given.pop(name)) is not None}
        said |= {name: word for name in said if (word := _chosen_by(flagged[name]))}
        command(settings=said, **given)

    own = list(inspect.signature(command).parameters.values())
    place = [each.name for each in own].index("settings")
    own[place : place + 1] = [_flag(*each) for each in flagged.items()]
    gathering.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in own}
    return gathering


with_settings = functools.partial(_with_flags, {n: s for n, s in SETTINGS.items() if s.flag})
with_changes = functools.partial(
    _with_flags,
    {
        name: each._replace(flag=each.flag or f"--{name.replace('_', '-')}")
        for name, each in SETTINGS.items()
        if each.changes and each.kind in get_args(Plain)
    },
)

Settings = dict[str, Any] | None
Name = Annotated[str, Argument(metavar="NAME", help="The study's name.", show_default=False)]
Url = Annotated[
    str | None,
    Option(
        "--url",
        envvar="SIDESTEP_URL",
        metavar="URL",
        help="The server. Without one, the command starts its own.",
        show_default=False,
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON, for scripts.")]
Output = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        dir_okay=False,
        help="Write a parameter file that starts at the recommendation.",
        show_default=False,
    ),
]
Worker = Annotated[
    str | None,
    Option(
        "--worker", metavar="NAME", help="This worker's name in the history.", show_default=False
    ),
]
Context = Annotated[
    list[str] | None,
    Option(
        "--context",
        metavar="NAME=VALUE",
        help="A condition that cannot be set. Repeatable.",
        show_default=False,
    ),
]
OwnForm = Annotated[
    Path | None,
    Option(
        "--params",
        metavar="FILE",
        help="The study's chess or PEST file, to get the result in its form.",
        show_default=False,
    ),
]
Decks = Annotated[
    list[Path] | None,
    Option(
        "--template",
        metavar="FILE",
        help="Write deck.cir.tpl as deck.cir, filled with the recommendation. Repeatable.",
        show_default=False,
    ),
]

Params = Annotated[
    Path | None,
    _setting(
        "--params", metavar="FILE", help="A sheet, TOML, JSON, YAML, or a chess or PEST file."
    ),
]
Encoding = Annotated[
    str | None,
    _setting(
        "--encoding",
        metavar="NAME",
        help="The file's encoding, if it is neither Unicode nor Windows-1252.",
    ),
]
Earlier = Annotated[
    Path | None,
    _setting("--earlier", metavar="FILE", help="A sheet of measurements that you already have."),
]
Columns = Annotated[
    list[str] | None,
    _setting(
        "--column",
        metavar="[NAME=]HEADING",
        help="The heading of the reading in that sheet, or of a parameter. Repeatable.",
    ),
]
Extra = Annotated[
    list[str] | None,
    _setting(
        "--set",
        metavar="KEY=VALUE",
        help="Any other setting, such as batch=4 or gains.a=0.1. Repeatable.",
    ),
]
