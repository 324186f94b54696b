"""Forward proxies as the environment names them, and what gateways answer for a server."""

import asyncio
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler

import httpx
import numpy as np
import pytest

from client import AsyncClient, Client, InputError, ServerError, UnavailableError
from client._http.proxies import proxy_for

REMOTE = "http://sidestep.invalid"  # a name that only the tests' proxies answer for


@pytest.fixture(autouse=True)
def no_proxies(monkeypatch):
    for kind in ("http", "https", "all", "no"):
        monkeypatch.delenv(f"{kind}_proxy", raising=False)
        monkeypatch.delenv(f"{kind.upper()}_PROXY", raising=False)


@contextmanager
def listening(handler):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), handler) as listener:
        listener.daemon_threads = True
        threading.Thread(target=listener.serve_forever, args=(0.02,), daemon=True).start()
        yield f"127.0.0.1:{listener.server_address[1]}"
        listener.shutdown()


def socks_to(port, names):
    """SOCKS 5 (RFC 1928), connecting every name to one port on loopback."""

    def pump(source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    def handle(client, *_):
        client.recv(257)
        client.sendall(b"\5\0")
        names.append(client.recv(262)[5:-2].decode())
        client.sendall(b"\5\0\0\1" + bytes(6))
        with socket.create_connection(("127.0.0.1", port)) as upstream:
            threading.Thread(target=pump, args=(client, upstream), daemon=True).start()
            pump(upstream, client)

    return handle


def gateway(*answers):
    """Gives each (status, headers) in turn, with an empty JSON object."""
    remaining = iter(answers)

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            self.rfile.read(int(self.headers.get("content-length", 0)))
            status, headers = next(remaining)
            self.send_response_only(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(b"{}")

        do_GET = do_POST = answer

    return listening(Handler)


@pytest.mark.parametrize("scheme", ["socks5", "socks5h"])
def test_a_socks_proxy_carries_a_run(relay, name, settings, monkeypatch, scheme):
    async def state():
        async with AsyncClient(REMOTE) as client:
            return await (await client.study(name)).state()

    names = []
    with listening(socks_to(httpx.URL(relay.url).port, names)) as address:
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://{address}")
        with Client(REMOTE) as client:
            client.study(name, **settings | {"budget": 4}).optimize(np.linalg.norm)
        assert asyncio.run(state()).evaluations == 4
    assert set(names) == {"sidestep.invalid"}


def test_a_broken_proxy_is_named_without_its_password(monkeypatch):
    with listening(lambda client, *_: client.recv(257)) as address:
        monkeypatch.setenv("all_proxy", f"socks5://me:hunter2@{address}")
        with pytest.raises(UnavailableError, match=f"through the proxy socks5://{address}:"):
            Client(REMOTE, retry_seconds=0).study("any")


@pytest.mark.parametrize(
    "proxy", ["socks4://me:hunter2@proxy.invalid", "http://me:hunter2/x@proxy.invalid", "me:1/x@p"]
)
def test_a_proxy_that_cannot_work_is_refused_and_not_quoted(monkeypatch, proxy):
    monkeypatch.setenv("http_proxy", proxy)
    with pytest.raises(InputError, match="http_proxy cannot be used") as caught:
        Client(REMOTE)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    "url", ["http://me:hunter2@host", "me:hunter2@host:port", "ftp://me:hunter2@host"]
)
def test_a_password_in_the_servers_address_is_not_quoted(url):
    with pytest.raises(InputError) as caught:
        Client(url)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    ("no_proxy", "host", "direct"),
    [
        ("*", "lab.invalid", True),
        ("localhost, *", "lab.invalid", True),
        ("other.invalid,LAB.invalid", "tune.lab.invalid", True),
        (".lab.invalid", "lab.invalid", True),
        ("*.lab.invalid", "tune.lab.invalid.", True),
        ("lab.invalid", "biolab.invalid", False),
        ("lab.invalid:8000", "lab.invalid:8000", True),
        ("lab.invalid:8000", "lab.invalid:9000", False),
        ("2001:db8::1", "[2001:db8:0::1]:8000", True),
        ("[2001:db8::1]:8000", "[2001:db8::1]:8000", True),
        ("2001:db8::/32", "[2001:db8::7]", True),
        ("2001:db8::1", "[2001:db8::2]", False),
        ("192.0.2.0/24", "192.0.2.7:8000", True),
        ("192.0.2.0/24", "198.51.100.7", False),
        ("192.0.2.0/24", "lab.invalid", False),
        ("", "lab.invalid", False),
        ("", "[::1]:8000", True),
    ],
)
def test_no_proxy(monkeypatch, no_proxy, host, direct):
    monkeypatch.setenv("http_proxy", "proxy.invalid:3128")
    monkeypatch.setenv("NO_PROXY", no_proxy)
    assert (proxy_for(httpx.URL(f"http://{host}")) is None) == direct


@pytest.mark.parametrize("status", [408, 520, 521, 522, 523, 524])
def test_a_gateways_passing_trouble_is_retried(status):
    with gateway((status, {}), (200, {})) as address, Client(address) as client:
        assert client.advice(noise=1).ranking is None


def test_a_redirect_is_named_and_not_followed():
    moved = (308, {"Location": "/new/v1?ticket=hunter2"})
    with gateway(moved, moved) as address, Client(address) as client:
        for call in (lambda: client.study("any"), client.advice):  # httpx, then the hot path
            with pytest.raises(ServerError, match=rf"points to http://{address}/new/v1\. "):
                call()


def test_tls_to_a_plain_port_fails_at_once_and_says_so(server):
    with Client(server.url.replace("http", "https"), retry_seconds=600) as client:
        for call in (lambda: client.study("any"), client.advice):
            with pytest.raises(UnavailableError, match="does not speak TLS"):
                call()


def test_a_missing_certificate_file_is_named(server, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", "missing.pem")
    with pytest.raises(InputError, match="SSL_CERT_FILE"):
        Client(server.url.replace("http", "https")).study("any")
