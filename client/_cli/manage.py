"""Commands that look at studies and look after them."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from client._cli import options
from client._cli.definition import load
from client._cli.output import note, number, print_json, print_table, say
from client._cli.report import as_played, check_output, print_report, print_state, write_back
from client._cli.session import FAILED, connect, open_study
from client._errors import InputError

if TYPE_CHECKING:
    from client import Point, StudySummary
    from client._program.templates import Template

File = Annotated[Path, Argument(metavar="FILE", dir_okay=False, show_default=False)]


def list_studies(url: options.Url = None, as_json: options.Json = False) -> None:
    """List the studies."""
    with connect(url) as client:
        studies = list(client.studies())
    if as_json:
        print_json(studies)
    elif not studies:
        say("There are no studies yet. `sidestep run --help` shows how to start one.")
    else:
        rows = [
            (
                each.name,
                each.status,
                each.evaluations,
                _budget(each),
                each.updated[:16].replace("T", " "),
            )
            for each in studies
        ]
        print_table(
            ("study", "status", "evaluations", "budget", "updated (UTC)"), rows, numeric=(2, 3)
        )


def _budget(study: "StudySummary") -> str:
    """With a fidelity, it is not the evaluations that it counts."""
    is_cost = study.spent not in (None, study.evaluations)
    return (f"{number(study.spent, 4)} spent of " if is_cost else "") + str(study.budget or "-")


def show(
    name: options.Name,
    output: options.Output = None,
    params: options.OwnForm = None,
    templates: options.Decks = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Show a study's recommendation, intervals, objective and warnings."""
    from client._program.templates import Template

    check_output(output, params)
    decks = [Template(path) for path in templates or ()]
    file = load(params, None)
    with open_study(url, name) as study:
        state = as_played(study.state(), file)
        print_report(study, state, as_json)
    write_back(state, file, output, as_json)
    fill_in(decks, state.recommendation)


def fill_in(decks: "list[Template]", point: "Point") -> None:
    from sidestep_common.values import by_name

    for deck in decks:
        deck.write({"seed": 1, **by_name(point)}, deck.target)
        note(f"Wrote {deck.target}.")


def pause(name: options.Name, url: options.Url = None, as_json: options.Json = False) -> None:
    """Stop handing out trials. Running `sidestep run` commands wait."""
    with open_study(url, name) as study:
        print_state(study.pause(), as_json)


def resume(
    name: options.Name,
    budget: Annotated[
        int | None,
        Option(metavar="N", help="A new budget in all, to extend the study.", show_default=False),
    ] = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Hand out trials again, after a pause or with a larger budget."""
    with open_study(url, name) as study:
        state = study.resume() if budget is None else study.patch(status="running", budget=budget)
    print_state(state, as_json)
    if state.status != "running":
        raise typer.Exit(FAILED)


def export(
    name: options.Name,
    file: File,
    csv: Annotated[
        bool,
        Option("--csv", help="Write just the history, as CSV. A FILE ending in .csv implies it."),
    ] = False,
    readings: Annotated[
        bool, Option("--readings", help="Write a row for each measured point, as `observe` takes.")
    ] = False,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Write a whole study to a file that `import` continues exactly."""
    history = csv or file.suffix.lower() == ".csv"
    with open_study(url, name) as study:
        save = study.save_history if history else study.export
        (study.save_readings if readings else save)(file)
    if as_json:
        print_json({"name": name, "file": str(file)})
    elif file.is_file():
        part = "the readings of " if readings else "the history of " if history else ""
        say(f"Wrote {part}{name} to {file}.")


def import_study(
    name: options.Name, file: File, url: options.Url = None, as_json: options.Json = False
) -> None:
    """Create a study from an exported file."""
    with connect(url) as client:
        print_state(client.import_study(name, file).state(), as_json)


def delete(
    name: options.Name,
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask first.")] = False,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Delete a study and all its readings, for good."""
    with open_study(url, name) as study:
        if not yes:
            question = f"Delete {name!r} and its {study.state().evaluations} evaluations?"
            if not sys.stdin.isatty():
                raise InputError(f"{question} There is no terminal to ask on, so add --yes.")
            typer.confirm(question, abort=True, err=True)
        study.delete()
    if as_json:
        print_json({"name": name, "deleted": True})
    else:
        say(f"Deleted {name}.")


def tokens(
    name: options.Name,
    create: Annotated[
        str | None,
        Option(metavar="LABEL", help="Make a token and print it, this once.", show_default=False),
    ] = None,
    revoke: Annotated[
        str | None, Option(metavar="ID", help="Revoke a token.", show_default=False)
    ] = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """List, make or revoke tokens that let workers use one study and nothing else."""
    with open_study(url, name) as study:
        if revoke is not None:
            study.revoke_token(revoke)
        if create is not None:
            token = study.create_token(create)
            return print_json(token) if as_json else say(token.token or "")
        found = study.tokens()
    if as_json:
        return print_json(found)
    if not found:
        return say(f"{name} has no worker tokens. --create LABEL makes one.")
    return print_table(
        ("id", "label", "created"), ((each.id, each.label, each.created) for each in found)
    )
