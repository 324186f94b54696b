"""One sequential worker: measure what it holds, tell and ask in one request, repeat."""

from __future__ import annotations

import os
import threading
import time
from typing import TYPE_CHECKING

from client._errors import LossError, SidestepError
from client._http.calls import log
from client._models import Document, Reply
from client._optimize.measurement import Measurement, describe

if TYPE_CHECKING:
    from client._optimize.run import Run

PAUSED_POLL_SECONDS = 1.0


class Job:
    def __init__(self, run: Run, name: str) -> None:
        self.name = name
        self.held: list[Measurement] = []
        self.last_contact = time.monotonic()
        self._run = run
        self._unanswered_ask = 0
        self._leaving = threading.Lock()
        self._process = os.getpid()

    def work(self) -> None:
        try:
            self._loop()
        except SidestepError as error:
            if not isinstance(error, LossError):
                # The channel has saved the results, and the server is in no state to take more.
                self.held, self._unanswered_ask = [], 0
            raise
        finally:
            self.leave()

    def _loop(self) -> None:
        run = self._run
        while not run.stopping.is_set():
            wanted = run.claim(run.plan.trials_per_request)
            told = self.held
            if not (wanted or told):
                return
            reply = self._exchange([result for each in told if (result := each.result())], wanted)
            run.observe(reply, unclaimed=wanted - len(reply.trials))
            if reply.trials:
                for measurement in self.held:
                    measurement.take(run.plan, run.stopping)
                    run.review(measurement)
            elif reply.status == "paused" and told and (error := told[-1].error):
                raise LossError(
                    f"The study is paused ({reply.reason}). Mend the cause, then resume it. "
                    f"The last failure here: {describe(error)}"
                ) from error
            elif reply.status == "waiting" and wanted:
                run.idle(reply.retry_after)
            elif reply.status == "paused" and run.plan.wait_if_paused:
                run.idle(PAUSED_POLL_SECONDS)
            else:
                return

    def _exchange(self, results: list[Document], ask: int, *, hurried: bool = False) -> Reply:
        run = self._run
        self._unanswered_ask = ask
        reply = run.driver.run(run.channel.exchange(results, ask, self.name, hurried=hurried))
        self.held = [Measurement(trial, run.partials.get(trial.id)) for trial in reply.trials]
        self._unanswered_ask = 0
        self.last_contact = time.monotonic()
        if run.partials:
            for result in results:
                if "released" not in result and result["trial"] in run.partials:
                    run.channel.outbox.drop_partial(result["trial"])
        return reply

    def leave(self) -> None:
        """Tell what is measured and give back the rest.

        The run also calls this for a job that is stuck in the loss. Should that reading arrive
        after all, the job comes through here again and reports it late.
        """
        if os.getpid() != self._process:
            return  # a child that the loss forked is exiting, and the trials are its parent's
        with self._leaving:
            held = self.held
            try:
                results = self._settle(held)
                if self._unanswered_ask:
                    # A request was cut short, and may have leased trials that we never saw.
                    self._exchange(results, self._unanswered_ask, hurried=True)
                    held = self.held
                    results = self._settle(held)
                if results:
                    steps = self._run.channel.exchange(results, 0, self.name, hurried=True)
                    self._run.driver.run(steps)
            except SidestepError as error:
                log.warning("%s", error)

    def _settle(self, held: list[Measurement]) -> list[Document]:
        results = []
        for each in held:
            if result := each.result():
                results.append(result)
                continue
            if each.started:
                self._run.channel.outbox.keep_partial(each.trial.id, each.readings)
            if not each.handed_back:
                each.handed_back = True
                results.append({"trial": each.trial.id, "released": True})
        return results
