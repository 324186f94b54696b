"""`sidestep run`: tune a program."""

import shlex
import sys
from typing import Annotated

import typer
from typer import Argument, Option

from client._cli import options
from client._cli.definition import Definition
from client._cli.output import note
from client._cli.report import check_output, parameters_of, print_report, write_back
from client._cli.session import FAILED, connect
from client._errors import InputError

FALSE_STARTS = 5
_PANEL = "The command"


def run(
    name: options.Name,
    command: Annotated[
        list[str],
        Argument(
            metavar="COMMAND", help="After --, the program and its arguments.", show_default=False
        ),
    ],
    params: options.Params = None,
    budget: options.Budget = None,
    seed: options.Seed = None,
    maximize: options.Maximize = False,
    feedback: options.Feedback = None,
    extra: options.Extra = None,
    encoding: options.Encoding = None,
    jobs: Annotated[
        int,
        Option(
            "--jobs",
            "-j",
            min=1,
            metavar="N",
            help="Copies to run at once.",
            rich_help_panel=_PANEL,
        ),
    ] = 1,
    timeout: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="Fail a run that takes longer.",
            rich_help_panel=_PANEL,
            show_default=False,
        ),
    ] = None,
    pattern: Annotated[
        str | None,
        Option(
            metavar="REGEX",
            help="Read the first group of the last match.",
            rich_help_panel=_PANEL,
            show_default=False,
        ),
    ] = None,
    key: Annotated[
        str | None,
        Option(
            "--key",
            metavar="KEY",
            help="Read this key of JSON output; a.b looks inside.",
            rich_help_panel=_PANEL,
            show_default=False,
        ),
    ] = None,
    output: options.Output = None,
    worker: options.Worker = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Tune a program: run it for each point and read the last line that it prints.

    In the command, {gain} stands for the parameter named gain, {seed} for the
    trial's seed and {params} for a JSON file that holds them all. They are
    also in SIDESTEP_PARAM_<NAME>, SIDESTEP_SEED and SIDESTEP_PARAMS.

    Put -- before the command, or its options are taken for ours.

    The same line resumes after Ctrl-C, and on another machine adds workers.
    """
    from client._optimize.plan import Plan
    from client._optimize.run import Run
    from client._params.chess import whole_names
    from client._program.inputs import Inputs
    from client._program.loss import ProgramLoss
    from client._program.reading import ReadingFinder

    if timeout is not None and not 0 < timeout < 1e9:
        raise InputError(f"--timeout must be a positive number of seconds, not {timeout}.")
    check_output(output, params)
    finder = ReadingFinder(pattern, key)
    definition = Definition(
        params, encoding, extra, maximize=maximize, budget=budget, seed=seed, feedback=feedback
    )

    with connect(url, retry_seconds=None) as client:
        study = definition.open(client, name)
        state = study.state()
        if state.status == "paused":
            note(f"Error: {name} is paused. {state.reason or ''}")
            note(f"To go on: sidestep resume {shlex.quote(name)}")
            raise typer.Exit(FAILED)
        names = [parameter["name"] for parameter in parameters_of(state)]
        inputs = Inputs(command, names, paired=state.settings["feedback"] == "difference")
        for remark in inputs.notes:
            note(remark)
        if state.status == "running":
            note(f"Watch it at {client.url}/")
            if not state.settings.get("budget"):
                note("The study has no budget, so this runs until you press Ctrl-C.")

        gradient = state.settings["algorithm"] == "robbins-monro"
        loss = ProgramLoss(inputs, finder, timeout, gradient, whole_names(definition.file))
        plan = Plan(
            loss,
            jobs=jobs,
            pass_seed=True,
            worker=worker,
            wait_if_paused=True,
            progress=sys.stderr.isatty() or not as_json,
            false_starts=FALSE_STARTS,
            abort=loss.children.close,
        )
        try:
            state = Run(study._driver, study._operations, plan).execute()
        except KeyboardInterrupt:
            note(f"Stopped. The same line resumes; `sidestep show {shlex.quote(name)}` reports.")
            raise
        finally:
            loss.children.close()
        print_report(state, study.uncertainty(), as_json)
        write_back(state, definition.file, output, as_json)
