"""The server in this process, on a real SQLite file: a restart is quick, and the clock is ours."""

from contextlib import ExitStack, closing

from starlette.testclient import TestClient

from server.app import create_app
from server.config import Config
from server.storage import open_store


class Application:
    def __init__(self, database):
        self.now = 1e9
        self._database = str(database)
        self._running = ExitStack()

    def restart(self):
        self.stop()
        store = self._running.enter_context(closing(open_store(self._database)))
        client = TestClient(create_app(Config(), store), base_url="http://127.0.0.1")
        self.http = self._running.enter_context(client)

    def stop(self):
        self._running.close()
