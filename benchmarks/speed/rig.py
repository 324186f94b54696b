"""The servers, workers and peers that the cases are made of."""

import sys
import uuid
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import httpx
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.speed.timing import Contender, Rates, race
from client import Client, Study
from tests.support.process import ServerProcess

SIZE = 30
_RACE_SECONDS = 20


def loss(x: Any) -> float:
    return float(x @ x)


class Rig(ExitStack):
    """Starts what a case asks for, and stops it all at the end."""

    def __init__(self, folder: Path, rounds: int, explicit_gains: bool) -> None:
        super().__init__()
        self._folder = folder
        self.gains: Any = {"a": 1e-6, "c": 0.1} if explicit_gains else "auto"
        self.rounds = rounds

    def race(self, *contenders: Contender) -> list[Rates]:
        return race(self.rounds, *contenders, seconds=_RACE_SECONDS)

    def new_file(self) -> Path:
        return self._folder / uuid.uuid4().hex

    def server(self, database: str | Path | None = None) -> ServerProcess:
        server = ServerProcess(database or self.new_file())
        self.enter_context(server)
        return server

    def study(self, server: ServerProcess, name: str = "speed", size: int = SIZE) -> Study:
        """Create or join a study, on a connection of its own."""
        client = self.enter_context(Client(server.url))
        return client.study(name, x0=[1.0] * size, gains=self.gains, model=False, seed=0)

    def crowd(self, servers: Sequence[ServerProcess], workers: int, trials: int) -> Contender:
        """Workers on threads, spread over the servers. Each sends one trial a request."""
        studies = [self.study(servers[index % len(servers)]) for index in range(workers)]
        pool = self.enter_context(ThreadPoolExecutor(workers))

        def work(study: Study) -> None:
            study.optimize(loss, max_trials=trials, progress=False)

        def run() -> int:
            before = evaluations(servers[0])
            list(pool.map(work, studies))
            return evaluations(servers[0]) - before

        return run

    def optuna(self, trials: int = 25) -> Contender:
        """Optuna's ask and tell, on a new journal file each round so that it never slows."""
        import optuna
        from optuna.storages import JournalStorage
        from optuna.storages.journal import JournalFileBackend

        optuna.logging.set_verbosity(optuna.logging.WARNING)

        def run() -> int:
            storage = JournalStorage(JournalFileBackend(str(self.new_file())))
            study = optuna.create_study(storage=storage, sampler=optuna.samplers.RandomSampler(0))
            for _ in range(trials):
                trial = study.ask()
                x = [trial.suggest_float(f"x{index}", -5, 5) for index in range(SIZE)]
                study.tell(trial, sum(value * value for value in x))
            return trials

        return run

    def floor(self, requests: int = 400) -> Contender:
        command = (sys.executable, "-m", "benchmarks.speed.floor")
        server = self.enter_context(ServerProcess(self.new_file(), command=command))
        http = self.enter_context(httpx.Client(base_url=server.url, trust_env=False))

        def run() -> int:
            for _ in range(requests):
                http.post("/commit", json={"y": 1.5}).raise_for_status()
            return requests

        return run


def worker(study: Study, trials: int, trials_per_request: int = 1) -> Contender:
    """One SDK worker. Its units are evaluations, as the server counts them."""
    done = study.state().evaluations

    def run() -> int:
        nonlocal done
        before = done
        done = study.optimize(
            loss, max_trials=trials, trials_per_request=trials_per_request, progress=False
        ).evaluations
        return done - before

    return run


def get(server: ServerProcess, path: str) -> httpx.Response:
    return httpx.get(server.url + path, trust_env=False, verify=False).raise_for_status()


def evaluations(server: ServerProcess) -> int:
    return int(get(server, "/v1/studies/speed").json()["evaluations"])


def metric(server: ServerProcess, name: str, status: tuple[str, ...] = ("",)) -> float:
    """The sum of a metric's samples, or of those whose status starts with one of `status`."""
    families = text_string_to_metric_families(get(server, "/metrics").text)
    return sum(
        sample.value
        for family in families
        for sample in family.samples
        if sample.name == name and sample.labels.get("status", "").startswith(status)
    )


def errors(*servers: ServerProcess) -> int:
    """Counted by the servers, because the SDK would hide an error by trying again."""
    return int(sum(metric(s, "sidestep_request_seconds_count", ("4", "5")) for s in servers))
