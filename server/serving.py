"""Running the application: the socket, uvicorn, and a clean stop."""

import gc
import ipaddress
import logging
import signal
import socket
import sys
from contextlib import closing, suppress

import uvicorn

from server.app import create_app
from server.config import Config
from server.edge.protocol import LimitedProtocol
from server.logs import configure_logs
from server.service.pool import prepare_environment
from server.storage import open_store

# An ask takes the interpreter's lock dozens of times, and waits this long behind a busy thread.
_SWITCH_SECONDS = 0.0002
_DRAIN_SECONDS = 8  # inside the ten that Docker allows before it kills


class CannotListen(Exception):
    """The address is taken, unknown, or unsafe to open."""


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, announcement: str) -> None:
        super().__init__(config)
        self._announcement = announcement

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self.started:
            gc.freeze()  # the imported libraries need not be searched for cycles again and again
            gc.set_threshold(20_000)  # a request makes thousands of objects, and frees them itself
            sys.setswitchinterval(_SWITCH_SECONDS)
            print(self._announcement, flush=True)


def serve(config: Config) -> None:
    """Serve until SIGTERM or Ctrl-C, then finish the requests under way and return."""
    configure_logs(config)
    _allow_many_connections()
    prepare_environment()
    with (
        _bind(config) as listener,
        closing(open_store(config.db, allow_network_disk=config.allow_network_disk)) as store,
    ):
        options = uvicorn.Config(
            create_app(config, store),
            lifespan="on",
            http=LimitedProtocol,
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_keep_alive=75,  # longer than the 60 s that proxies keep a connection idle
            timeout_graceful_shutdown=_DRAIN_SECONDS,
        )
        host = f"[{config.host}]" if ":" in config.host else config.host
        url = f"http://{host}:{listener.getsockname()[1]}"
        # After draining, uvicorn raises the signal again. By then it has been obeyed.
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: sys.exit(0))
        try:
            _Server(options, f"Sidestep is at {url} with its data in {store.label}").run([listener])
        finally:
            logging.getLogger("sidestep").info("stopped")


def check_exposure(config: Config, address: str) -> None:
    if not (ipaddress.ip_address(address).is_loopback or config.token or config.no_auth):
        raise CannotListen(
            f"Listening on {address} would let anyone on the network read and change your "
            "studies. Set SIDESTEP_TOKEN, or pass --no-auth if the network is trusted."
        )


def _allow_many_connections() -> None:
    """Each worker keeps a socket open, and shells often allow only 256 or 1,024 open files."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        # macOS calls its limit infinite, and may refuse more than 10,240.
        most = max(soft, 10_240) if hard == resource.RLIM_INFINITY else hard
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))


def _bind(config: Config) -> socket.socket:
    try:
        found = socket.getaddrinfo(config.host, config.port, type=socket.SOCK_STREAM)
        family, kind, protocol, _, address = min(found, key=lambda option: option[0])  # IPv4 first
        check_exposure(config, str(address[0]))
        listener = socket.socket(family, kind, protocol)
        if sys.platform != "win32":  # where it would let two servers share the port
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except (OSError, UnicodeError) as error:
        raise CannotListen(
            f"Cannot listen on {config.host}, port {config.port}: {error}. "
            "Choose another with --host or --port."
        ) from error
    return listener
