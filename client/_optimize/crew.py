"""What the jobs of one run share: its allowance of trials, its failures, and the study's status."""

import threading
from collections.abc import Callable

from client._errors import LossError
from client._http.calls import log
from client._http.drivers import Driver
from client._models import Reply
from client._operations.study import StudyOperations
from client._optimize.measurement import Measurement, describe
from client._optimize.plan import Plan

FAILURES_LOGGED = DOUBTS_LOGGED = 3


class Crew:
    def __init__(
        self, driver: Driver, study: StudyOperations, plan: Plan, on_first: Callable[[], None]
    ) -> None:
        self.driver = driver
        self.channel, self.form = study.channel, study.form
        self.plan = plan
        self.stopping = threading.Event()
        self.changed = threading.Condition()
        self.partials = study.channel.outbox.partials()
        self.status: str | None = None
        self.lease_seconds = 0.0
        self.show: Callable[[Reply, int], None] | None = None
        self._name = study.name
        self._on_first = on_first
        self._trials_left = plan.max_trials
        self._failures = self._doubts = 0
        self._has_succeeded = False

    def claim(self, wanted: int) -> int:
        """How many trials a job may ask for under `max_trials`."""
        if self._trials_left is None:
            return wanted
        with self.changed:
            granted = min(wanted, self._trials_left)
            self._trials_left -= granted
            return granted

    def observe(self, reply: Reply, *, unclaimed: int) -> None:
        with self.changed:
            if self._trials_left is not None:
                self._trials_left += unclaimed
            if reply.trials:
                self.changed.notify()  # there may be more: each job that finds work wakes one
            if reply.status == "paused" and self.status != "paused":
                log.warning("The study %s is paused: %s", self._name, reply.reason or "on request")
            self.lease_seconds = reply.lease_seconds
            if self.status is None:
                self._on_first()
            self.status = reply.status
            for receipt in reply.receipts:
                if receipt.doubt and self._doubts < DOUBTS_LOGGED:
                    self._doubts += 1
                    log.warning("Trial %s: %s", receipt.id, receipt.doubt)
        if self.show:
            self.show(reply, self._failures)

    def idle(self, seconds: float) -> None:
        with self.changed:
            if not self.stopping.is_set() and self.status != "finished":
                self.changed.wait(seconds)

    def review(self, measurement: Measurement) -> None:
        """Count a failure, and end the run if the loss has done nothing but fail."""
        self._has_succeeded = self._has_succeeded or measurement.started
        if (error := measurement.error) is None:
            return
        with self.changed:
            self._failures += 1
            failures = self._failures
        if not self._has_succeeded and failures >= self.plan.false_starts:
            raise LossError(
                f"The first {failures} measurements all failed. {describe(error)}"
            ) from error
        if failures == 1 or (self._has_succeeded and failures <= FAILURES_LOGGED):
            log.warning("Trial %s failed: %s", measurement.trial.id, describe(error))
