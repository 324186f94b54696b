import pytest

from tests.support.process import ServerProcess
from tests.support.user import user_environment
from tests.support.wire import connect

TOKEN = "for-the-examples"


@pytest.fixture(scope="session")
def guarded(tmp_path_factory):
    """A server with a token, so that each example shows that it sends one."""
    database = tmp_path_factory.mktemp("examples") / "studies.db"
    with ServerProcess(database, env={"SIDESTEP_TOKEN": TOKEN}) as process:
        yield process


@pytest.fixture
def http(guarded):
    with connect(guarded.url, headers={"authorization": f"Bearer {TOKEN}"}) as client:
        yield client


@pytest.fixture
def env(guarded, tmp_path):
    return user_environment(tmp_path, SIDESTEP_URL=guarded.url, SIDESTEP_TOKEN=TOKEN)
