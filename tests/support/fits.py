"""A server of one's own, and the processes in which it does its slow work."""

from contextlib import contextmanager, suppress

import psutil
from prometheus_client.parser import text_string_to_metric_families

from tests.support.process import ServerProcess
from tests.support.wire import WireStudy, connect


@contextmanager
def serving(database, name, **options):
    with (
        ServerProcess(database, **options) as server,
        connect(server.url, headers={"connection": "close"}) as http,
    ):
        yield server, WireStudy(http, name)


@contextmanager
def fits_held(server):
    processes = psutil.Process(server.pid).children()
    assert processes
    for process in processes:
        process.suspend()
    try:
        yield processes
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def metric(study, name):
    families = text_string_to_metric_families(study.http.get("/metrics").text)
    return sum(s.value for family in families for s in family.samples if s.name == name)
