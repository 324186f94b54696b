"""Prometheus metrics. No label holds a user's text, so they are few and reveal no names."""

from collections.abc import Sequence
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector

_OUTCOMES = ("applied", "duplicate", "unused", "failed", "released", "corrected")
_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5)


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.commit_size = Histogram(
            "sidestep_commit_requests",
            "Requests that shared one commit.",
            buckets=(1, 2, 4, 8, 16, 32, 64, 128),
            registry=registry,
        )
        self.storage_errors = Counter(
            "sidestep_storage_errors",
            "Requests refused because the database was away or full.",
            registry=registry,
        )
        self.fit_seconds = Histogram(
            "sidestep_fit_seconds",
            "Time taken to fit a model, with the wait for a process.",
            buckets=_SECONDS,
            registry=registry,
        )
        self.failed_fits = Counter(
            "sidestep_failed_fits", "Fits that a study had to do without.", registry=registry
        )
        requests = Histogram(
            "sidestep_request_seconds",
            "Time taken to answer a request.",
            ("operation", "status"),
            buckets=_SECONDS,
            registry=registry,
        )
        self._requests = cache(requests.labels)
        self.trials = Counter("sidestep_trials_offered", "Trials handed out.", registry=registry)
        results = Counter("sidestep_results", "Results told.", ("outcome",), registry=registry)
        self._results = {outcome: results.labels(outcome) for outcome in _OUTCOMES}

    def count_request(self, operation: str, status: int, seconds: float) -> None:
        self._requests(operation, status).observe(seconds)

    def count_results(self, outcomes: Sequence[str]) -> None:
        for outcome in set(outcomes):
            self._results[outcome].inc(outcomes.count(outcome))
