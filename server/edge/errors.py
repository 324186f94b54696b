"""Every failure leaves as the same kind of document (RFC 9457)."""

import json
from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from server.problems import Invalid, NotFound, Problem, Unreadable, WrongMethod, excerpt

MEDIA_TYPE = "application/problem+json"


def problem_response(problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    document = {
        "type": "urn:sidestep:problem:" + problem.title.lower().replace(" ", "-"),
        "title": problem.title,
        "status": problem.status,
        "detail": problem.detail,
        "field": problem.field,
    }
    # A message may quote half a surrogate pair, which strict JSON readers refuse.
    body = json.dumps(document, ensure_ascii=False).encode(errors="replace")
    return Response(body, problem.status, {**problem.headers, **(headers or {})}, MEDIA_TYPE)


async def on_invalid_request(request: Request, error: RequestValidationError) -> Response:
    return problem_response(explain(error.errors()[0]))


async def on_http_error(request: Request, error: HTTPException) -> Response:
    path = excerpt(request.scope["path"])
    if error.status_code == 404:
        remedy = "The routes are listed at /docs. A study's name cannot hold a slash."
        if request.scope["path"].endswith("/"):
            remedy = "Leave out the last slash, or add the name that should follow it."
        problem: Problem = NotFound(f"There is nothing at {path}. {remedy}")
    elif error.status_code == 405:
        problem = WrongMethod(f"{path} does not take {request.method}. See /docs for what it does.")
        return problem_response(problem, {"Allow": _allowed_methods(request)})
    else:
        problem = Unreadable(str(error.detail))
    return problem_response(problem, error.headers)


def _allowed_methods(request: Request) -> str:
    # Starlette names the methods of the first route on a path, and ours have one route each.
    methods = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")
    return ", ".join(
        method
        for method in methods
        for scope in [{**request.scope, "method": method}]
        if any(route.matches(scope)[0].name == "FULL" for route in request.app.routes)
    )


def explain(error: Mapping[str, Any]) -> Invalid:
    """One of pydantic's errors as a sentence that begins with the field."""
    parts = list(error["loc"][1:])  # the first says where: body, query or path
    context = error.get("ctx", {})
    if error["type"] == "unknown_field":
        parts.append(context["field"])
    field = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in parts).removeprefix(".")
    if error["type"] == "value_error":
        fault = str(context["error"])
    elif error["type"] == "missing":
        fault = "is required"
    elif error["type"] == "too_long":
        fault = f"is longer than the limit of {context['max_length']:,}"
    elif error["msg"].startswith(("Input should", "String should")):
        fault = "must" + error["msg"].partition("should")[2]
    else:
        fault = error["msg"]
    ending = "" if fault.endswith((".", "?")) else "."
    return Invalid(f"{field or 'The body'} {fault}{ending}", field or None)
