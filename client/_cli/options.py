"""Arguments and options that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

BY_HAND = "by-hand"  # the worker, where none is named


def _setting(*names: str, help: str, **options: Any) -> Any:
    return Option(*names, help=help, rich_help_panel="The study", show_default=False, **options)


class FeedbackKind(StrEnum):
    VALUES = "values"
    DIFFERENCE = "difference"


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
Budget = Annotated[
    int | None, _setting("--budget", metavar="N", help="Successful evaluations in all.")
]
Seed = Annotated[int | None, _setting("--seed", metavar="N", help="Makes the study repeatable.")]
Maximize = Annotated[bool, _setting("--maximize", help="Seek the highest reading, not the lowest.")]
Feedback = Annotated[
    FeedbackKind | None,
    _setting("--feedback", help="'difference' if only two points' difference can be measured."),
]
Constraints = Annotated[
    list[str] | None,
    _setting("--constraint", metavar="'A+B<=1'", help="A linear rule for every point. Repeatable."),
]
Limits = Annotated[
    list[str] | None,
    _setting(
        "--limit", metavar="'NAME<=0.02'", help="A bound on the mean of a metric. Repeatable."
    ),
]
Tracking = Annotated[
    bool, _setting("--tracking", help="The best point moves: let old readings fade.")
]
Local = Annotated[
    bool, _setting("--local", help="Stay near the start, and move on only as that pays.")
]
Model = Annotated[
    bool | None,
    _setting(
        "--model/--no-model",
        help="Whether a model of all the readings steers. By default, where it suits.",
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
