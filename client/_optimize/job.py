"""One sequential worker: measure what it holds, tell and ask in one request, repeat."""

import os
import re
import threading
import time
from typing import Any

from client._errors import InputError, LossError, SidestepError
from client._http.calls import log
from client._models import Reply
from client._optimize.crew import Crew
from client._optimize.measurement import Measurement, MeasurementError, describe
from sidestep_common.values import Document

PAUSED_POLL_SECONDS = 1.0
_UNUSABLE = re.compile(r"results\[(\d+)\]\.(?:metrics\.(?=cost))?(residuals|cost)")


class Job:
    def __init__(self, crew: Crew, name: str) -> None:
        self.name = name
        self.held: list[Measurement] = []
        self.last_contact = time.monotonic()
        self._crew = crew
        self._unanswered_ask = 0
        self._context: Any = None  # of the latest ask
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
        crew = self._crew
        while not crew.stopping.is_set():
            wanted = crew.claim(crew.plan.trials_per_request)
            told = self.held
            if not (wanted or told):
                return
            reply = self._tell(told, wanted)
            crew.observe(reply, unclaimed=wanted - len(reply.trials))
            if reply.trials:
                for measurement in self.held:
                    measurement.take(crew.plan, crew.stopping)
                    crew.review(measurement)
            elif reply.status == "paused" and told and (error := told[-1].error):
                raise LossError(
                    f"The study is paused ({reply.reason}). Mend the cause, then resume it. "
                    f"The last failure here: {describe(error)}"
                ) from error
            elif reply.status == "waiting" and wanted:
                crew.idle(reply.retry_after)
            elif reply.status == "paused" and crew.plan.wait_if_paused:
                crew.idle(PAUSED_POLL_SECONDS)
            else:
                return

    def _tell(self, told: list[Measurement], ask: int) -> Reply:
        """Residuals or a cost that the study refuses fail their trial, as a NaN does."""
        context = self._crew.plan.context
        if ask:
            given = context() if callable(context) else context
            self._context = self._crew.form.arrays.unfold(given, "context")
        while True:
            said = [(each, result) for each in told if (result := each.result())]
            try:
                return self._exchange([result for _, result in said], ask)
            except InputError as error:
                if not (refused := _UNUSABLE.fullmatch(error.field or "")):
                    raise
                measurement = said[int(refused[1])][0]
                measurement.error = MeasurementError(
                    str(error)
                    .replace(refused[0], f"`{refused[2]}`")
                    .partition(" Nothing in this")[0]
                )
                self._crew.review(measurement)

    def _exchange(self, results: list[Document], ask: int, *, hurried: bool = False) -> Reply:
        crew = self._crew
        self._unanswered_ask = ask
        context = self._context if ask else None
        steps = crew.channel.exchange(results, ask, self.name, context=context, hurried=hurried)
        reply = crew.driver.run(steps)
        self.held = [Measurement(trial, crew.partials.get(trial.id)) for trial in reply.trials]
        self._unanswered_ask = 0
        self.last_contact = time.monotonic()
        if crew.partials:
            for result in results:
                if "released" not in result and result["trial"] in crew.partials:
                    crew.channel.outbox.drop_partial(result["trial"])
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
                    steps = self._crew.channel.exchange(results, 0, self.name, hurried=True)
                    self._crew.driver.run(steps)
            except SidestepError as error:
                log.warning("%s", error)

    def _settle(self, held: list[Measurement]) -> list[Document]:
        results = []
        for each in held:
            if result := each.result():
                results.append(result)
                continue
            if each.started:
                self._crew.channel.outbox.keep_partial(each.trial.id, each.readings)
            if not each.handed_back:
                each.handed_back = True
                results.append({"trial": each.trial.id, "released": True})
        return results
