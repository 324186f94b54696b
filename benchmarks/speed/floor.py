"""The floor: a bare FastAPI route that makes one fully synced SQLite commit and nothing else.

It commits on the event loop, which is the quickest way to serve one client. It takes the real
server's flags, so that the same code starts both.
"""

import argparse
import socket
import sqlite3

import uvicorn
from fastapi import FastAPI


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--db", required=True)
    parser.add_argument("--port", type=int, default=0)
    flags = parser.parse_args()

    database = sqlite3.connect(flags.db, isolation_level=None)
    database.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"
        "CREATE TABLE readings (y REAL)"
    )
    app = FastAPI()

    @app.post("/commit")
    async def commit() -> None:
        database.execute("INSERT INTO readings VALUES (1.5)")

    @app.get("/healthz")
    async def health() -> None:
        return None

    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    listener.bind(("127.0.0.1", flags.port))
    print(f"http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
    uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_keep_alive=75)).run([listener])


if __name__ == "__main__":
    main()
