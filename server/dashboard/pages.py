"""Serving the static files. They hold no data, so they need no token."""

import json
import mimetypes
from typing import get_args

from fastapi import FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

from sidestep_common.pages.report import STATIC
from sidestep_common.settings import REMOVABLE, SETTINGS, Plain

_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    # With no policy allowed, the browser refuses to read any string as markup.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
)
_NO_OR_YES = {"false": "No", "true": "Yes"}
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # or an upgrade could leave old and new modules mixed
}


class _Files(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


def _questions() -> list[dict[str, object]]:
    """For the forms. A menu opens at its first answer, so that is the default."""
    return [
        {
            "name": name,
            "label": each.label,
            "answers": each.answers or (_NO_OR_YES if each.kind == "flag" else None),
            "hint": each.unstated or str(each.default or "none"),
            "meaning": each.meaning,
            "changes": each.changes and each.kind in get_args(Plain),
            "removable": name in REMOVABLE,
        }
        for name, each in SETTINGS.items()
    ]


def add_dashboard(app: FastAPI) -> None:
    # Some Windows registries call scripts plain text, which no browser runs as a module.
    mimetypes.add_type("text/javascript", ".js")
    files = _Files(directory=STATIC)

    @app.get("/dashboard/js/settings/declared.js", include_in_schema=False)
    async def declared() -> Response:
        script = f"export const DECLARED = {json.dumps(_questions())};"
        return Response(script, headers=_HEADERS, media_type="text/javascript")

    app.mount("/dashboard", files)

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def dashboard(request: Request) -> Response:
        return await files.get_response("index.html", request.scope)
