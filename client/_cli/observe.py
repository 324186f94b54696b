"""`sidestep observe` and `--earlier`: a sheet of measurements, into a study."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from client._cli import options
from client._cli.output import print_json, say
from client._cli.receipts import fail_if_unused
from client._cli.report import headline
from client._cli.session import open_study


def observe(
    name: options.Name,
    file: Annotated[
        Path,
        Argument(
            metavar="FILE",
            help="CSV or .xlsx, with a column for each parameter and one for the reading.",
            show_default=False,
        ),
    ],
    columns: options.Columns = None,
    correct: Annotated[
        bool, Option("--correct", help="Rows that were edited replace what they said before.")
    ] = False,
    check: Annotated[
        bool, Option("--check", help="Show what was understood, and record nothing.")
    ] = False,
    yes: Annotated[
        bool, Option("--yes", "-y", help="Record doubtful rows without asking.")
    ] = False,
    encoding: options.Encoding = None,
    worker: options.Worker = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Read a sheet of measurements: earlier results, or one from `sidestep sheet`, filled in.

    It shows what it understood first. Reading it again, with rows added, takes only the new ones.
    """
    from client._cli.intake import Intake

    with open_study(url, name) as study:
        intake = Intake(study, file, columns or [], encoding)
        if check:
            intake.check(worker or options.BY_HAND, correct=correct)
        else:
            intake.take(worker or options.BY_HAND, correct=correct, asks=not yes)
        if as_json:
            print_json({"outcomes": [receipt for _, receipt in intake.receipts]})
        elif check:
            say(f"Nothing was recorded. It would come to this. {intake.summary()}")
        else:
            say(f"{intake.summary()}\n{headline(study.state())}")
    fail_if_unused(intake.receipts)
