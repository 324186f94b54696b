"""The application, put together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib.metadata import version

from anyio import CapacityLimiter
from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from server.api import (
    advice,
    history,
    operations,
    preferences,
    readings,
    sheet,
    studies,
    tokens,
    work,
)
from server.api.reference import add_reference
from server.config import Config
from server.dashboard import review, sheets
from server.dashboard import routes as dashboard
from server.dashboard.insights import Throttle
from server.dashboard.pages import add_dashboard
from server.edge import errors
from server.edge.guard import Guard
from server.edge.observing import Observer
from server.edge.routing import Shortcut
from server.metrics import Metrics
from server.service.health import Health
from server.service.service import Service
from server.storage import StorageError, Store
from server.transfer import routes as transfer

_ROUTERS = (
    work,
    studies,
    history,
    readings,
    preferences,
    sheet,
    transfer,
    tokens,
    advice,
    dashboard,
    review,
    sheets,
    operations,
)
_SWEEP_EVERY_SECONDS = 600


def create_app(config: Config, store: Store) -> ASGIApp:
    metrics = Metrics()
    service = Service(store, metrics, config.max_in_flight)
    app = FastAPI(
        title="Sidestep",
        summary="Tune a noisy system: ask for points, measure them, and tell the readings.",
        version=version("sidestep"),
        lifespan=_lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,  # curl takes a redirect for success, and a tell would be lost
        generate_unique_id_function=lambda route: route.name,
        exception_handlers={
            RequestValidationError: errors.on_invalid_request,
            HTTPException: errors.on_http_error,
        },
    )
    app.state.service, app.state.metrics = service, metrics
    app.state.health, app.state.insights = Health(service), Throttle(service)
    app.state.large_bodies = CapacityLimiter(2)  # each swells to many times its size when read
    for module in _ROUTERS:
        app.include_router(module.router)
    add_reference(app)
    add_dashboard(app)

    # The last added is the outermost.
    app.add_middleware(Shortcut, routes=work.router.routes)
    app.add_middleware(Guard, config=config, service=service)
    app.add_middleware(Observer, metrics=metrics)
    if config.allowed_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=config.allowed_origins,
            allow_methods=["*"],
            allow_headers=["*"],
        )
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    sweeper = asyncio.create_task(_keep_sweeping(app.state.service))
    try:
        yield
    finally:
        sweeper.cancel()
        app.state.service.close()


async def _keep_sweeping(service: Service) -> None:
    while True:
        with suppress(StorageError):
            await service.sweep_leftovers()
        await asyncio.sleep(_SWEEP_EVERY_SECONDS)
