"""The OpenAPI document, and a page for it that loads nothing from the internet."""

from typing import Any

from fastapi import FastAPI, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.staticfiles import StaticFiles
from pydantic import TypeAdapter

from server.api import documents
from server.edge.errors import MEDIA_TYPE

_REFUSED = {
    "description": "Refused, with nothing changed. 429 and 503 are worth sending again.",
    "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
}


def add_reference(app: FastAPI) -> None:
    generate = app.openapi
    app.openapi = lambda: _completed(generate())  # type: ignore[method-assign]
    app.mount("/docs/assets", StaticFiles(packages=[("fastapi_swagger", "resources")]))

    @app.get("/docs", include_in_schema=False)
    async def reference() -> Response:
        # Relative addresses, so that the page also works under a proxy's prefix.
        return get_swagger_ui_html(
            title="Sidestep API",
            openapi_url="openapi.json",
            swagger_js_url="docs/assets/swagger-ui-bundle.js",
            swagger_css_url="docs/assets/swagger-ui.css",
            swagger_favicon_url="docs/assets/favicon-32x32.png",
            swagger_ui_parameters={"validatorUrl": None},
        )


def _completed(document: dict[str, Any]) -> dict[str, Any]:
    """Describe what happens at the edge, where FastAPI cannot see: refusals, tokens, prefixes."""
    document["servers"] = [{"url": "."}]  # relative to the document, whatever a proxy's prefix
    components = document["components"]
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    components["schemas"]["Problem"] = TypeAdapter(documents.Problem).json_schema()
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    for path, operations in document["paths"].items():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            operation["responses"] |= {"4XX": _REFUSED, "503": _REFUSED}
            if path.startswith("/v1"):
                operation["security"] = [{"token": []}, {}]
    return document
