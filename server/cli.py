"""The `sidestep-server` command."""

import sys
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from pydantic import SecretStr, ValidationError

from server import token_file
from server.config import Config

# Tracebacks stay plain, because Typer's would print local variables, the token among them.
app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)

Database = Annotated[
    str | None,
    typer.Option(
        help="A SQLite file or a postgresql:// URL (SIDESTEP_DB).",
        show_default="a file in your data folder",
    ),
]


@app.callback(invoke_without_command=True)
def run(
    context: typer.Context,
    host: Annotated[
        str | None, typer.Option(help="Where to listen (SIDESTEP_HOST).", show_default="127.0.0.1")
    ] = None,
    port: Annotated[
        int | None, typer.Option(help="0 picks a free one (SIDESTEP_PORT).", show_default="8000")
    ] = None,
    db: Database = None,
    no_auth: Annotated[
        bool,
        typer.Option("--no-auth", help="Listen beyond loopback with no token (SIDESTEP_NO_AUTH)."),
    ] = False,
) -> None:
    """Serve Sidestep's API and dashboard. With SIDESTEP_TOKEN set, the API needs that token."""
    context.obj = db
    if hasattr(sys.stdout, "reconfigure"):  # a path that it cannot spell is no reason to fail
        sys.stdout.reconfigure(errors="backslashreplace")
    if context.invoked_subcommand is None:
        config = _with_token(_config(host=host, port=port, db=db, no_auth=no_auth or None))
        from server.serving import CannotListen, serve  # slow to import, and --help needs none
        from server.storage import CannotOpen

        try:
            serve(config)
        except (CannotListen, CannotOpen) as error:
            _fail(str(error))


@app.command()
def backup(
    context: typer.Context,
    target: Annotated[Path, typer.Argument(help="The new file to write.")],
    db: Database = None,
) -> None:
    """Copy a SQLite database safely, even while a server is using it."""
    from server.storage import CannotOpen, is_postgres
    from server.storage.backup import back_up
    from server.storage.locations import sqlite_path

    source = _config(db=db or context.obj).db
    if is_postgres(source):
        _fail("This command copies SQLite files. Back PostgreSQL up with pg_dump.")
    try:
        back_up(sqlite_path(source), target)
    except CannotOpen as error:
        _fail(str(error))
    typer.echo(f"Copied {source} to {target}")


def _config(**flags: Any) -> Config:
    try:
        return Config(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])
        source = f"--{name}" if flags.get(name) is not None else f"SIDESTEP_{name.upper()}"
        _fail(f"{source} cannot be used: {first['msg'].removeprefix('Value error, ')}.")


def _with_token(config: Config) -> Config:
    if config.token or not config.token_file:
        return config
    try:
        token = token_file.read_or_create(config.token_file.expanduser()).strip()
    except OSError as error:
        _fail(f"SIDESTEP_TOKEN_FILE cannot be read or created: {error.strerror}.")
    if not token:
        _fail("SIDESTEP_TOKEN_FILE names an empty file. Put a token in it, or remove it.")
    return config.model_copy(update={"token": SecretStr(token)})


def _fail(message: str) -> NoReturn:
    typer.echo(f"sidestep-server: {message}", err=True)
    raise typer.Exit(1)
