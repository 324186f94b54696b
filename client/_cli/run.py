"""`sidestep run`: tune a program."""

import shlex
import sys
from typing import Annotated

import typer
from typer import Argument

from client._cli import fit, options, program
from client._cli.definition import Definition, give_earlier
from client._cli.output import note
from client._cli.report import as_played, check_output, print_report, write_back
from client._cli.session import FAILED, connect
from client._errors import InputError

FALSE_STARTS = 5


@options.with_settings
def run(
    name: options.Name,
    command: Annotated[
        list[str],
        Argument(
            metavar="COMMAND", help="After --, the program and its arguments.", show_default=False
        ),
    ],
    params: options.Params = None,
    settings: options.Settings = None,
    extra: options.Extra = None,
    earlier: options.Earlier = None,
    columns: options.Columns = None,
    encoding: options.Encoding = None,
    jobs: program.Jobs = 1,
    timeout: program.Timeout = None,
    pattern: program.Pattern = None,
    key: program.Key = None,
    metrics: program.Metrics = None,
    templates: program.Templates = None,
    read: program.Read = None,
    isolate: program.Isolate = False,
    context: options.Context = None,
    context_command: program.ContextCommand = None,
    fit_file: fit.File = None,
    fit_columns: fit.Columns = None,
    fit_keys: fit.Keys = None,
    fit_time: fit.Time = None,
    fit_errors: fit.Errors = None,
    confirm: program.Confirm = None,
    output: options.Output = None,
    worker: options.Worker = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Tune a program: run it for each point and read the last line that it prints.

    In the command and in templates, {gain} stands for the parameter named gain,
    {seed} for the trial's seed and {params} for a JSON file that holds them all.
    They are also in SIDESTEP_PARAM_<NAME>, SIDESTEP_SEED and SIDESTEP_PARAMS.
    With --instances, {instance} and SIDESTEP_INSTANCE name the one to run on.

    With --fit, it writes a table, which is compared with the measured one.

    Put -- before the command, or its options are taken for ours.

    The same line resumes after Ctrl-C, and on another machine adds workers.
    """
    from client._cli.context import Conditions
    from client._cli.ending import Ending
    from client._cli.instances import refuse_expanded
    from client._optimize.plan import Plan
    from client._optimize.run import Run
    from client._params.source import split_sheet_name
    from client._program.confirmation import comparisons
    from client._program.confirmation import confirm as compare
    from client._program.residuals import NotLinedUp

    check_output(output, params, earlier)
    fitted = fit.fit_of(fit_file, encoding, fit_columns, fit_keys, fit_time, fit_errors)
    if fitted and output and output.resolve() == fitted.file.resolve():
        raise InputError("--output would overwrite --fit's measurements. Name another file.")
    tuned = program.Program(
        command, jobs, timeout, pattern, key, metrics or [], templates or [], read, isolate, fitted
    )
    refuse_expanded((settings or {}).get("instances", []), command)
    definition = Definition(params, encoding, extra, settings or {}, tuned.takes_one_point)
    if fitted:
        fitted.complete(definition.settings)
    tuned.check(definition.settings)
    file = definition.file
    sources = [split_sheet_name(path)[0] for path in (params, earlier, fit_file) if path]
    for table in file.tables if file else ():
        check_output(output, table)
        sources.append(table)

    with connect(url, retry_seconds=None) as client:
        is_ours = fitted is not None and fit.is_new(client, name, fitted)
        study = definition.open(client, name)
        state = study.state()
        if state.status == "paused":
            note(f"Error: {name} is paused. {state.reason or ''}")
            note(f"To go on: sidestep resume {shlex.quote(name)}")
            raise typer.Exit(FAILED)
        with tuned.loss(state, file.whole if file else frozenset(), sources) as loss:
            if confirm and loss.gradient:
                raise InputError("--confirm compares readings, and this study takes gradients.")
            conditions = Conditions(context, context_command, state, loss.children, timeout)
            give_earlier(study, earlier, columns, encoding)
            if state.status == "running":
                note(f"Watch it at {client.url}/")
                if not state.settings.get("budget"):
                    note("The study has no budget, so this runs until you press Ctrl-C.")
            else:
                note(f"{name} has already finished. To go on, raise its budget or use a new name.")
            plan = Plan(
                loss,
                jobs=jobs,
                pass_seed=True,
                worker=worker,
                wait_if_paused=True,
                progress=sys.stderr.isatty() or not as_json,
                false_starts=FALSE_STARTS,
                abort=loss.children.close,
                context=conditions,
            )
            try:
                # Off the main thread, Ctrl-C cannot land between a start and its record.
                state = Run(study._driver, study._operations, plan).execute(inline=False)
            except NotLinedUp:
                if is_ours:
                    fit.discard_if_unused(study, jobs)
                raise
            except KeyboardInterrupt:
                shown = f"`sidestep show {shlex.quote(name)}`"
                note(f"Stopped. The same line resumes; {shown} reports.")
                raise
            ending = Ending(study, as_played(state, file), conditions)
            state, confirmed = ending.state, None
            try:
                if output:  # first, since confirming may take hours, or fail
                    write_back(state, file, output, as_json)
                if confirm:
                    times = comparisons(state, confirm)
                    note(f"Comparing the recommendation with the start, {times} times.")
                    confirmed = compare(loss, ending.rivals, state, confirm, jobs)
            finally:
                print_report(study, state, as_json, confirmed)
                if not output:
                    write_back(state, file, None, as_json)
    for warning in tuned.late_warnings:  # again, where the result is read
        note(warning)
