"""`sidestep report`: the page is the server's work, and is only saved here."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from client._cli import options
from client._cli.output import print_json, say
from client._cli.session import open_study
from client._errors import InputError


def report(
    name: options.Name,
    file: Annotated[Path, Argument(metavar="FILE.html", dir_okay=False, show_default=False)],
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Write what a study has learnt as one web page, to read offline, send or print."""
    if file.suffix.lower() not in (".html", ".htm", ""):
        raise InputError(
            f"A report is a web page, so name it {file.with_suffix('.html')}. "
            "For a PDF, print that from a browser."
        )
    with open_study(url, name) as study:
        study.save_report(file)
    if as_json:
        print_json({"name": name, "file": str(file)})
    elif file.is_file():
        say(f"Wrote the report on {name} to {file}.")
