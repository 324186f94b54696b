"""`sidestep demo`: a server, a worker and a simulation, from nothing."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from client._cli import options
from client._cli.output import note, print_json, say
from client._cli.report import print_parameters
from client._cli.session import FAILED, connect
from client._errors import ConflictError

FRESH_RUNS = 200


def demo(
    url: Annotated[
        str | None,
        Option(
            "--url", metavar="URL", help="Use this server, not a temporary one.", show_default=False
        ),
    ] = None,
    name: Annotated[
        str, Option("--name", metavar="NAME", help="The study to create or join.")
    ] = "demo",
    budget: Annotated[int, Option(metavar="N", help="Simulation runs to spend.")] = 200,
    seed: Annotated[
        int | None, Option(metavar="N", help="Makes the run repeatable.", show_default=False)
    ] = None,
    keep: Annotated[
        bool, Option("--keep", help="Keep the server up afterwards, to look at the dashboard.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Tune a simulated production line, with a server and a separate worker process."""
    import tempfile

    from client._cli.processes import local_server, python_module
    from client._demo.line import PARAMETERS, average_cost
    from sidestep_common.values import by_name

    note("How fast should each of five stations on a line run? Speed costs, and so do queues.")
    with ExitStack() as stack:
        if not url:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sidestep-demo-"))
            url = stack.enter_context(local_server(Path(folder, "demo.db")))
        client = stack.enter_context(connect(url, retry_seconds=None))
        try:
            study = client.study(name, parameters=PARAMETERS, budget=budget, seed=seed)
        except ConflictError:
            raise ConflictError(
                f"This server has a study {name!r} with other settings. Give another --name."
            ) from None
        with python_module("client._demo.worker", client.url, name) as worker:
            note(f"The server is at {client.url}, and the worker is process {worker.pid}.")
            if worker.wait():
                raise typer.Exit(FAILED)

        state = study.state()
        start = {str(each["name"]): each["start"] for each in PARAMETERS}
        before, before_error = average_cost(start, FRESH_RUNS)
        after, after_error = average_cost(by_name(state.recommendation), FRESH_RUNS)
        if as_json:
            print_json(
                {
                    "name": name,
                    "evaluations": state.evaluations,
                    "recommendation": state.recommendation,
                    "before": {"cost": before, "standard_error": before_error},
                    "after": {"cost": after, "standard_error": after_error},
                }
            )
        else:
            say(f"\nTuned with {state.evaluations} simulation runs.\n")
            interval = study.uncertainty()
            print_parameters(state, interval)
            if interval.reason:
                say(f"Intervals: {interval.reason}")
            change = f"{abs(after / before - 1):.0%} {'lower' if after < before else 'higher'}"
            say(f"\nCost an hour, mean ± standard error of {FRESH_RUNS} runs on fresh seeds:")
            say(f"  before  {before:6.2f} ± {before_error:.2f}")
            say(f"  after   {after:6.2f} ± {after_error:.2f}  ({change})")
        if keep:
            note(f"\nThe dashboard is at {client.url}/ until you press Ctrl-C.")
            while True:
                time.sleep(3600)
