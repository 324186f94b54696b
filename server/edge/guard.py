"""Who may do what. It is decided from the path alone, so a new route under /v1 starts closed."""

import hashlib
import hmac
import ipaddress

from starlette.types import ASGIApp, Receive, Scope, Send

from server.config import Config
from server.problems import Forbidden, Unauthorized, excerpt
from server.service import tokens
from server.service.service import Service

# (method, what follows /v1/studies/{name}) that a worker token may use on its own study.
_WORKER_MAY = frozenset(
    {
        ("PUT", ""),
        ("GET", ""),
        ("POST", "ask"),
        ("POST", "tell"),
        ("POST", "observations"),
        ("POST", "entries"),
        ("GET", "sheet"),
        ("POST", "sheet"),
        ("DELETE", "sheet"),
        ("GET", "review"),
        ("POST", "predict"),
        ("GET", "front"),
        ("POST", "recommend"),
        ("GET", "history"),
        ("GET", "readings"),
        ("GET", "residuals"),
        ("GET", "overview"),
        ("GET", "insights"),
        ("GET", "report"),
        ("GET", "uncertainty"),
        ("GET", "workers"),
    }
)


class Guard:
    def __init__(self, app: ASGIApp, config: Config, service: Service) -> None:
        self._app = app
        self._service = service
        self._token = config.token and _digest(config.token.get_secret_value().encode())
        self._origins = set(config.allowed_origins)
        self._hosts = {"localhost", config.host.lower(), *config.allowed_hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            headers = dict(scope["headers"])
            host = headers.get(b"host", b"").decode("latin-1").lower()
            if not self._token:
                self._check_host(host)
            if b"origin" in headers:
                self._check_origin(headers[b"origin"].decode("latin-1").lower(), host)
            if self._token and scope["path"].startswith("/v1"):
                scheme, _, secret = headers.get(b"authorization", b"").strip().partition(b" ")
                secret = secret.strip() if scheme.lower() == b"bearer" else b""
                if not hmac.compare_digest(_digest(secret), self._token):
                    await self._admit_worker(scope, secret.decode("latin-1"))
        await self._app(scope, receive, send)

    def _check_host(self, host: str) -> None:
        """Stop DNS rebinding, where a page reaches us under a name that its author controls."""
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        if host and name not in self._hosts and name != "127.0.0.1" and not _is_address(name):
            raise Forbidden(
                f"This server has no token, and does not answer to the Host {excerpt(name)}. "
                "Add the name to SIDESTEP_ALLOWED_HOSTS, or set SIDESTEP_TOKEN.",
                "Host",
            )

    def _check_origin(self, origin: str, host: str) -> None:
        if origin not in self._origins and origin not in (f"http://{host}", f"https://{host}"):
            raise Forbidden(
                f"Pages from the Origin {excerpt(origin)} may not use this server. "
                "Add it to SIDESTEP_ALLOWED_ORIGINS if they should.",
                "Origin",
            )

    async def _admit_worker(self, scope: Scope, secret: str) -> None:
        study = await tokens.study_of(self._service, secret)
        if study is None:
            fault = "The token is wrong or was revoked" if secret else "This server needs a token"
            raise Unauthorized(f"{fault}. Send 'Authorization: Bearer TOKEN'.", "Authorization")
        own = f"/v1/studies/{study}/"
        path = scope["path"] + "/"
        is_own = path.startswith(own) and (scope["method"], path[len(own) : -1]) in _WORKER_MAY
        if not is_own and path != "/v1/sheet/":  # which only reads what it is sent
            raise Forbidden(
                f"A worker token can only join, read, ask and tell on its own study, {study!r}. "
                "Use the server's token for this.",
                "Authorization",
            )
        scope["sidestep.worker_token"] = True


def has_worker_token(scope: Scope) -> bool:
    return "sidestep.worker_token" in scope


def _digest(secret: bytes) -> bytes:
    # Digests are compared, so the time taken does not even reveal the token's length.
    return hashlib.sha256(secret).digest()


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
