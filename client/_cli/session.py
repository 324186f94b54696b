"""What every command shares: a connection, and errors turned into messages and exit codes."""

from __future__ import annotations

import functools
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, ParamSpec

import typer

from client._cli.output import note
from client._errors import InputError, NotFoundError, SidestepError

if TYPE_CHECKING:
    from client import Client, Study

FAILED, BAD_INPUT, NO_TRIAL, NOT_USED = 1, 2, 3, 4
BRIEF_RETRY_SECONDS = 2.0  # someone is waiting at the keyboard

P = ParamSpec("P")


@contextmanager
def connect(url: str | None, retry_seconds: float | None = BRIEF_RETRY_SECONDS) -> Iterator[Client]:
    """Connect to `url`, or to a server of our own on the default database."""
    with ExitStack() as stack:
        if not url:
            from client._cli.processes import local_server

            url = stack.enter_context(local_server())
        from client import Client

        client = stack.enter_context(Client(url, retry_seconds=retry_seconds))
        client._operations.folds_arrays = False
        yield client


@contextmanager
def open_study(url: str | None, name: str) -> Iterator[Study]:
    with connect(url) as client:
        yield join(client, name)


def join(client: Client, name: str) -> Study:
    try:
        return client.study(name)
    except NotFoundError as error:
        if repr(name) not in str(error):  # a wrong address, and not a wrong name
            raise
        raise NotFoundError(
            f"There is no study named {name!r}. `sidestep list` shows those there are; "
            "`run` and `create` make one from --params FILE."
        ) from None


def guarded(command: Callable[P, None]) -> Callable[P, None]:
    @functools.wraps(command)
    def run(*args: P.args, **kwargs: P.kwargs) -> None:
        received = _treat_endings_as_ctrl_c()
        _show_warnings()
        try:
            command(*args, **kwargs)
        except SidestepError as error:
            note(f"Error: {error}")
            raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
        except BrokenPipeError:
            raise  # `| head` has seen enough; Typer ends quietly
        except OSError as error:
            note(
                f"Error: {error.filename}: {error.strerror}."
                if error.filename
                else f"Error: {error}"
            )
            raise typer.Exit(BAD_INPUT if error.filename else FAILED) from None
        except KeyboardInterrupt:
            raise typer.Exit(128 + (received or [signal.SIGINT])[0]) from None

    return run


def _treat_endings_as_ctrl_c() -> list[int]:
    """A scheduler's SIGTERM or a closed terminal also ends children and gives trials back."""
    received: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        received.append(number)
        if (
            len(received) == 1
        ):  # shells and schedulers repeat these, which must not cut clean-up short
            raise KeyboardInterrupt

    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # nohup asks us to carry on
            signal.signal(number, interrupt)
    return received


def _show_warnings() -> None:
    import logging

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            note(record.getMessage().replace('"correct": true', "`sidestep tell --correct`"))

    logging.getLogger("sidestep").handlers = [Notes()]
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console that lacks "±" is no reason to fail
            stream.reconfigure(errors="replace")
