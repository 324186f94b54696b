"""`create`, `ask` and `tell`, for people who take the measurements themselves."""

import os
import shlex
from typing import Annotated, Any

import typer
from typer import Argument, Option

from client._cli import options
from client._cli.definition import Definition
from client._cli.output import note, print_json, print_table, say
from client._cli.report import headline, print_state
from client._cli.session import NO_TRIAL, connect, open_study
from client._errors import InputError

DEFAULT_WORKER = "by-hand"
_OUTCOMES = {
    "applied": "Applied.",
    "duplicate": "This result was already recorded.",
    "unused": "Recorded but not used: the trial already has a result, or the study has finished.",
    "failed": "Recorded as a failed trial.",
    "released": "The trial is on offer again.",
}


def create(
    name: options.Name,
    params: options.Params = None,
    budget: options.Budget = None,
    seed: options.Seed = None,
    maximize: options.Maximize = False,
    feedback: options.Feedback = None,
    extra: options.Extra = None,
    encoding: options.Encoding = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Create a study from a parameter file. Doing so twice is harmless."""
    definition = Definition(
        params, encoding, extra, maximize=maximize, budget=budget, seed=seed, feedback=feedback
    )
    if not definition.settings:
        raise InputError("Give --params FILE, with a row for each parameter.")
    with connect(url) as client:
        print_state(definition.open(client, name).state(), as_json)


def ask(
    name: options.Name,
    worker: options.Worker = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Show the next points to measure. Asking again shows the same ones until you tell.

    Exits with 3 if there is nothing to measure.
    """
    from client._models import by_name

    with open_study(url, name) as study:
        reply = study.exchange(ask=1, worker=worker or DEFAULT_WORKER)
    if as_json:
        print_json(reply)
    if not reply.trials:
        why = "All its trials are out." if reply.status == "waiting" else reply.reason or ""
        note(f"{name} is {reply.status}. {why}")
        raise typer.Exit(NO_TRIAL)
    if as_json:
        return
    trial = reply.trials[0]
    points = [by_name(point) for point in trial.points]
    numbers = range(1, len(points) + 1)
    say(f"Trial {trial.id}\n")
    print_table(
        ["parameter", *(f"point {index}" for index in numbers)],
        ([key, *(point[key] for point in points)] for key in points[0]),
        numeric=numbers,
    )
    wanted = {
        "y": " ".join(f"READING{index}" for index in numbers),
        "difference": "READING1_MINUS_READING2",
        "gradient": "GRADIENT...",
    }[trial.expects]
    words = ["sidestep", "tell", name, trial.id]
    if url and url != os.environ.get("SIDESTEP_URL"):
        words += ["--url", url]
    if worker:
        words += ["--worker", worker]
    say(f"\nThen: {shlex.join(words)} {wanted}")


def tell(
    name: options.Name,
    trial: Annotated[
        str, Argument(metavar="TRIAL", help="The id that ask gave.", show_default=False)
    ],
    readings: Annotated[
        list[str] | None,
        Argument(
            metavar="READING",
            help="One for each point, in order; or the difference; or the gradient.",
            show_default=False,
        ),
    ] = None,
    failed: Annotated[
        str | None, Option(metavar="REASON", help="The measurement failed.", show_default=False)
    ] = None,
    release: Annotated[bool, Option("--release", help="Give the trial back unmeasured.")] = False,
    worker: options.Worker = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Report the readings of a trial."""
    from client import Result

    values = [_reading(text) for text in readings or ()]
    if bool(values) + (failed is not None) + release != 1:
        raise InputError(
            "After the trial's id, give its readings, or --failed REASON, or --release."
        )
    with open_study(url, name) as study:
        fields: dict[str, Any] = {"failed": failed, "released": release}
        if values:
            fields = _reading_fields(values, study.state().settings)
        reply = study.exchange([Result(trial, **fields)], worker=worker or DEFAULT_WORKER)
        if as_json:
            print_json(reply)
        else:
            say(f"{_OUTCOMES[reply.outcomes[0]]}\n{headline(study.state())}")


def _reading(text: str) -> float:
    from client._program.reading import parse_number

    if (value := parse_number(text)) is not None:
        return value
    if text.startswith("--"):  # unknown options get this far, so that negative readings can
        raise InputError(f"There is no option {text}. See `sidestep tell --help`.")
    raise InputError(f"{text!r} is not a number. Use a decimal point, and spaces between readings.")


def _reading_fields(values: list[float], settings: dict[str, Any]) -> dict[str, Any]:
    if settings["algorithm"] == "robbins-monro":
        return {"gradient": values}
    if settings["feedback"] != "difference":
        return {"y": values}
    if len(values) != 1:
        raise InputError(
            "This study takes one number: the first point's reading minus the second's."
        )
    return {"difference": values[0]}
