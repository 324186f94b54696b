"""The commands, gathered, each with its examples."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from client._cli import manage
from client._cli.advice import front, recommend
from client._cli.ask import ask
from client._cli.change import change
from client._cli.create import create
from client._cli.demo import demo
from client._cli.observe import observe
from client._cli.page import report
from client._cli.run import run
from client._cli.session import guarded
from client._cli.sheet import sheet
from client._cli.tell import tell

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Start with `sidestep demo`. SIDESTEP_URL names a server; SIDESTEP_TOKEN opens it.",
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"sidestep {version('sidestep')}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Tune noisy programs, simulations and rigs from a few readings a step."""


def _add(
    panel: str, name: str, command: Callable[..., None], *examples: str, **options: Any
) -> None:
    epilog = "\n\n".join(["Examples:", *(f"sidestep {name} {example}" for example in examples)])
    app.command(name, rich_help_panel=panel, epilog=epilog, **options)(guarded(command))


_add("Tune", "demo", demo, "--keep", "--url http://127.0.0.1:8000")
_add(
    "Tune",
    "run",
    run,
    "rig --params params.csv --budget 400 -- ./sim --gain {gain} {width}",
    r"rig --params params.csv --budget 400 -j 4 --pattern 'cost=(\S+)' -- ./sim {params}",
    "amp --params params.csv --budget 200 -j 4 --template amp.cir.tpl --read out.txt -- ./solve",
    "pack --params params.csv --budget 100 --instances samples/ -- ./pack {level} {instance}",
)
_add("Measure by hand", "create", create, "oven --params params.csv --budget 60 --maximize")
_add("Measure by hand", "sheet", sheet, "oven", "oven monday.xlsx --experiments 12")
_add("Measure by hand", "ask", ask, "oven", "oven --count 2")
_add(
    "Measure by hand",
    "tell",
    tell,
    "oven 3 4.91",
    "oven 3 yield=61 pH=6.8",
    "oven t562faa38ef-0 4.91 -0.2",
    "oven t562faa38ef-0 --point 1 4.91 --actual heat=182",
    "oven t562faa38ef-0 --point 1 4.19 --correct",
    "oven t562faa38ef-0 --failed 'the probe came loose'",
    context_settings={"ignore_unknown_options": True},  # a negative reading is not an option
)
_add("Measure by hand", "observe", observe, "oven monday.xlsx", "oven lab.xlsx --column Yield")
_add("Manage", "list", manage.list_studies, "--json")
_add("Manage", "show", manage.show, "rig", "rig --output tuned.csv")
_add("Manage", "front", front, "rig", "rig front.csv")
_add(
    "Manage",
    "recommend",
    recommend,
    "rig --weight yield=2 --limit 'cost<=3' --output tuned.csv",
    "oven --context room=21.5",
)
_add("Manage", "report", report, "rig rig.html")
_add(
    "Manage",
    "change",
    change,
    "rig --fix gain=2.5 --max width=40",
    "rig --add more.csv",
    "rig --rewind 20",
)
_add("Manage", "pause", manage.pause, "rig")
_add("Manage", "resume", manage.resume, "rig", "rig --budget 1000")
_add("Manage", "export", manage.export, "rig rig.sidestep", "rig history.csv")
_add("Manage", "import", manage.import_study, "rig rig.sidestep --url https://tuning.example")
_add("Manage", "delete", manage.delete, "rig --yes")
_add("Manage", "tokens", manage.tokens, "rig --create cluster", "rig --revoke ID")
