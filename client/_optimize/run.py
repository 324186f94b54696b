"""One call of `optimize`: its jobs, their leases, and how it ends."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, suppress

from client._errors import LossError, SidestepError
from client._http.drivers import Driver
from client._machine.identity import job_name, lasting_name
from client._models import StudyState
from client._operations.study import StudyOperations
from client._optimize.crew import Crew
from client._optimize.job import Job
from client._optimize.plan import Plan
from client._optimize.progress import progress_display

FIRST_RENEWAL_SECONDS = 10.0
GRACE_SECONDS = 2.0  # after Ctrl-C, for readings that are about to arrive on other threads


class Run:
    def __init__(self, driver: Driver, study: StudyOperations, plan: Plan) -> None:
        self.driver = driver
        self.channel = study.channel
        self.plan = plan
        self._crew = Crew(driver, study, plan, on_first=self._start_renewing)
        self._study = study
        self._interrupted = threading.Event()
        self._over = threading.Event()
        self._jobs: list[Job] = []
        self._errors: list[BaseException] = []

    def execute(self, *, inline: bool = True) -> StudyState:
        """Work until done. If `inline`, a lone job measures on the caller's own thread."""
        plan = self.plan
        self.driver.run(self.channel.send_unsent())
        if isinstance(plan.executor, ProcessPoolExecutor):
            plan.executor.submit(int)  # have it fork now, before we start threads
        with ExitStack() as stack:
            stack.callback(self._over.set)
            worker = plan.worker or stack.enter_context(lasting_name())
            self._crew.show = stack.enter_context(progress_display(self._study.name, plan.progress))
            self._jobs = [
                Job(self._crew, job_name(worker, index)) for index in range(plan.job_count)
            ]
            if inline and len(self._jobs) == 1 and plan.executor is None:
                self._jobs[0].work()
            else:
                self._work_on_threads()
        if self._crew.status == "finished":
            for trial in self._crew.partials:  # other workers measured them
                self.channel.outbox.drop_partial(trial)
        return self.driver.run(self._study.state())

    def interrupt(self) -> None:
        """Do from another thread what Ctrl-C does."""
        self._interrupted.set()

    def _work_on_threads(self) -> None:
        running = dict.fromkeys(self._jobs)

        def work(job: Job) -> None:
            try:
                job.work()
            except BaseException as error:
                self._errors.append(error)
                self._crew.stopping.set()
                if isinstance(error, LossError):  # in an outage, readings are still worth finishing
                    self.plan.abort()
            finally:
                with self._crew.changed:
                    del running[job]
                    self._crew.changed.notify_all()
                    if not running:
                        done.set()

        done = threading.Event()
        try:
            for job in self._jobs:
                threading.Thread(target=work, args=(job,), name=job.name, daemon=True).start()
            while not done.wait(0.1):
                if self._interrupted.is_set():
                    raise LossError("The run was cancelled.")
        except BaseException:
            try:
                self._crew.stopping.set()
                self.plan.abort()
                with self._crew.changed:
                    self._crew.changed.notify_all()
                done.wait(GRACE_SECONDS)
            finally:
                _together([job.leave for job in list(running)])
            raise
        if self._errors:
            raise self._errors[0]

    def _start_renewing(self) -> None:
        threading.Thread(target=self._renew, daemon=True).start()

    def _renew(self) -> None:
        """Often at first, and then ever more seldom: a silent worker's trial becomes overdue."""
        renewed: dict[Job, float] = {}
        while not self._over.wait(min(self._crew.lease_seconds / 8, FIRST_RENEWAL_SECONDS / 4)):
            for job in self._jobs:
                heard = max(job.last_contact, renewed.get(job, 0.0))
                period = max(FIRST_RENEWAL_SECONDS, (heard - job.last_contact) / 2)
                if job.held and time.monotonic() - heard >= min(
                    period, self._crew.lease_seconds / 4
                ):
                    renewed[job] = time.monotonic()
                    # A missed renewal costs little: a late result still counts.
                    with suppress(SidestepError):
                        self.driver.run(self.channel.renew(job.name))


def _together(tasks: list[Callable[[], None]]) -> None:
    """Run tasks side by side, so that a dead server costs one timeout and not one for each."""
    threads = [threading.Thread(target=task) for task in tasks]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
