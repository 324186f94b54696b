import gc
import os
import uuid

import pytest

from tests.support.postgres import HOW_TO_INSTALL, PostgresCluster, find_programs
from tests.support.process import ServerProcess


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server on SQLite, shared by the tests that leave it running."""
    with ServerProcess(tmp_path_factory.mktemp("server") / "studies.db") as process:
        yield process


@pytest.fixture(scope="session")
def postgres():
    if find_programs() is None:
        pytest.skip(HOW_TO_INSTALL)
    with PostgresCluster() as cluster:
        yield cluster


@pytest.fixture(scope="session")
def postgres_server(postgres):
    database = postgres.new_database()
    with ServerProcess(database) as process:
        process.database = database
        yield process


@pytest.fixture
def name():
    """A study name that no other test uses."""
    return f"study-{uuid.uuid4().hex[:12]}"


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What collection imports lives to the end, so it need never be searched for cycles."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000)
        gc.enable()


def _forbid_skip(report):
    if report.skipped and os.environ.get("FORBID_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"No test may skip while FORBID_SKIPS is set: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _forbid_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _forbid_skip((yield))
