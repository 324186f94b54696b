"""One study, over each store: `Optimizer` has memory, and the SDK reaches SQL through a server."""

from itertools import count

import pytest

from client import Client
from sa_engine import Optimizer


@pytest.fixture(
    params=["memory", "server", "postgres_server"], ids=["memory", "sqlite", "postgres"]
)
def made(request, name):
    """Makes a new study each time that it is called."""
    usual, numbers = {"x0": [1.0, 2.0], "min": -4, "max": 4, "seed": 3}, count()
    if request.param == "memory":
        yield lambda **settings: Optimizer(**usual | settings)
        return
    with Client(request.getfixturevalue(request.param).url) as client:
        yield lambda **settings: client.study(f"{name}-{next(numbers)}", **usual | settings)
