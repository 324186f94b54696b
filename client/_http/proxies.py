"""Which proxy, if any, the environment puts between this process and a server."""

import ipaddress
import urllib.request
from contextlib import suppress

import httpx

from client._errors import InputError

_SCHEMES = ("http", "https", "socks5", "socks5h")


def proxy_for(url: httpx.URL) -> httpx.Proxy | None:
    """The proxy for `url`. This machine never has one, since a proxy could not reach it."""
    proxies = urllib.request.getproxies()
    key = url.scheme if url.scheme in proxies else "all"
    if key not in proxies or _is_this_machine(url.host) or _is_exempt(url):
        return None
    address = proxies[key].strip()
    with suppress(httpx.InvalidURL):
        proxy = httpx.URL(address if "://" in address else f"http://{address}")
        # A path is the rest of a password that held a slash, and its start would be printed.
        if (
            proxy.scheme in _SCHEMES
            and proxy.host
            and proxy.raw_path == b"/"
            and not proxy.fragment
        ):
            return httpx.Proxy(proxy)
    raise InputError(  # without the address, which may hold a password
        f"{key}_proxy cannot be used. Write it as SCHEME://[USER:PASSWORD@]HOST:PORT, with one of "
        f"{', '.join(_SCHEMES)} and with special characters percent-encoded; or add {url.host} "
        "to no_proxy."
    )


def _is_this_machine(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified


def _is_exempt(url: httpx.URL) -> bool:
    listed = urllib.request.getproxies_environment().get("no")
    if listed is None:  # macOS and Windows keep a list of their own
        return bool(urllib.request.proxy_bypass(url.netloc.decode()))
    return any(_covers(entry, url) for entry in listed.lower().replace(",", " ").split())


def _covers(entry: str, url: httpx.URL) -> bool:
    """As curl reads no_proxy: `*`, a domain with all below it, an address, or a CIDR block."""
    port = url.port or (443 if url.scheme == "https" else 80)
    for name in (entry, entry.removesuffix(f":{port}")):
        try:
            block = ipaddress.ip_network(name.replace("[", "").replace("]", ""), strict=False)
            if ipaddress.ip_address(url.host) in block:
                return True
        except ValueError:
            domain = name.removeprefix("*.").strip(".")
            if name == "*" or f".{url.host.rstrip('.')}".endswith(f".{domain}"):
                return True
    return False
