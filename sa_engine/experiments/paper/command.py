"""`python -m sa_engine reproduce`."""

import io
import json
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryFile
from typing import Annotated

import typer
from rich import box
from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn
from rich.table import Table

from sa_engine.experiments.paper import printed
from sa_engine.experiments.paper.plan import Comparison, Options
from sa_engine.experiments.paper.tables import TABLES, reproduce
from sa_engine.experiments.runner import LARGEST_SEED

app = typer.Typer(add_completion=False, no_args_is_help=True)

_NUMBERS = {f"table{number}": number for number in sorted(TABLES)}
_STYLES = {"agrees": "green", "differs": "bold red"}


@app.callback()
def _main() -> None:
    """Sidestep's mathematics, with no server."""
    # Where the output's encoding has no Greek, as in a Windows pipe, escape it rather than fail.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


@app.command("reproduce")
def _reproduce(
    tables: Annotated[
        list[str] | None, typer.Argument(help="table1 to table10, or all.", show_default="all")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    plots: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw the tables' figures into DIR.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=LARGEST_SEED, metavar="N")] = 0,
    runs: Annotated[
        int, typer.Option(min=2, max=100_000, metavar="N", help="Runs behind each MSE.")
    ] = printed.RUNS,
    full_grid: Annotated[
        bool, typer.Option("--full-grid", help="Search all of Table 6's grid: about an hour.")
    ] = False,
) -> None:
    """Compute the paper's tables, and set our values beside the printed ones."""
    numbers = _read_tables(tables or ["all"])
    if plots:
        _prepare_plots(plots)
    errors = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    with Progress(*Progress.get_default_columns()[:3], TimeElapsedColumn(), console=errors) as bar:
        task = bar.add_task("Reproducing", total=1)
        options = Options(seed, runs, full_grid)
        found = reproduce(numbers, options, lambda share: bar.advance(task, share))
        bar.update(task, completed=1)
    if as_json:
        data = {f"table{number}": comparison.data for number, comparison in found.items()}
        print(json.dumps(data if len(data) > 1 else found[numbers[0]].data, indent=2))
    else:
        for number, comparison in found.items():
            _print(number, comparison)
    if plots:
        from sa_engine.experiments.paper.figures import draw

        paths = draw(found, plots)
        errors.print("\n".join(f"Drew {path}" for path in paths) or "These tables have no figure.")


def _read_tables(names: list[str]) -> list[int]:
    for name in names:
        if name != "all" and name not in _NUMBERS:
            raise typer.BadParameter(f"There is no {name!r}. Choose table1 to table10, or all.")
    return [number for name, number in _NUMBERS.items() if name in names or "all" in names]


def _prepare_plots(folder: Path) -> None:
    """Find out before the long computation whether its figures can be saved."""
    if find_spec("matplotlib") is None:
        raise typer.BadParameter("--plots needs matplotlib: pip install 'sidestep[plots]'")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise typer.BadParameter(
            f"--plots needs a folder to write in, and {folder} is none: {error.strerror}."
        ) from None


def _print(number: int, comparison: Comparison) -> None:
    console = Console(markup=False, highlight=False)
    table = Table("", "ours", "printed", "verdict", box=box.SIMPLE_HEAD, show_edge=False)
    for row in comparison.rows:
        table.add_row(*row, style=_STYLES.get(row.verdict))
    console.print(f"Table {number}. {comparison.title}", style="bold")
    console.print(table)
    console.print(*comparison.notes, "", sep="\n", style="dim")
