import pytest

from tests.support.wire import WireStudy, connect


@pytest.fixture
def http(server):
    with connect(server.url) as client:
        yield client


@pytest.fixture
def study(http, name):
    """A name on the SQLite server that has not been created yet."""
    return WireStudy(http, name)


@pytest.fixture(params=["server", "postgres_server"], ids=["sqlite", "postgres"])
def stored(request, name):
    """The same, on each store in turn."""
    with connect(request.getfixturevalue(request.param).url) as client:
        yield WireStudy(client, name)
