"""One run's books: its trials in flight, its batch, its failures and its answers.

They are kept as the service keeps them, so that the same readings give the same θ.
"""

import secrets
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

from sa_engine.adapters.answer import Answer
from sa_engine.adapters.forms import Form, Shape
from sa_engine.adapters.ledger import Entry, Ledger
from sa_engine.adapters.values import Outcome, Status
from sa_engine.engine import Engine
from sa_engine.errors import SettingsError, StepError
from sa_engine.records.state import Result, State, Trial

MOST_FAILURES = 20  # in a row


class Step(NamedTuple):
    """The latest, which a correction can take again."""

    before: State
    members: dict[str, Trial]
    others: int  # trials that were in flight


class Run:
    def __init__(self, engine: Engine, shape: Shape = None, max_failures: int = MOST_FAILURES):
        self.engine, self.shape, self.max_failures = engine, shape, max_failures
        self.state = engine.start()
        self.prefix = "t" + secrets.token_hex(3)  # so that no other run's trial is taken for ours
        self.issued = self.observed = self.failures = self.failures_in_a_row = 0
        self.last_failure = ""
        self.out: dict[str, Trial] = {}
        self.released: list[str] = []  # of those out, the ones that the next asks get
        self.inherited: list[str] = []  # and the ones that were out when the run was saved
        self.held: dict[str, Result] = {}  # answered, and waiting for the rest of their batch
        self.last_step: Step | None = None
        self.ledger = Ledger()
        self.lock = threading.RLock()  # for its callers to hold
        self._fitted = self.state, self.state

    @property
    def form(self) -> Form:
        return Form(self.engine.settings.parameters, self.shape)

    @property
    def has_model(self) -> bool:
        return self.engine.has_model(self.state)

    @property
    def evaluations(self) -> int:
        return self.state.evaluations + sum(trial.cost for trial, _ in self.held.values())

    @property
    def paused(self) -> bool:
        return self.failures_in_a_row >= self.max_failures

    def settled(self) -> State:
        """The state with its fit, which is made once. Looking at it does not change the run."""
        if self._fitted[0] is not self.state:
            self._fitted = self.state, self.engine.settled(self.state)
        return self._fitted[1]

    def status(self) -> tuple[Status, str | None]:
        if self.paused:
            count = self.failures_in_a_row
            return "paused", f"{count} trials failed in a row. The last: {self.last_failure}"
        if self.out or self._next_cost(self.state):
            return "running", None
        return "finished", self.engine.converged(self.state) or "The budget is spent."

    # Asking.

    def ask(self) -> str | None:
        """The id of a trial in `out`."""
        if self.paused:
            return None
        self.step_if_ready()  # an interrupt may have cut a tell short
        if self.released:
            return self.released.pop(0)
        state = self.engine.settled(self.settled(), 1) if self._next_cost(self.state) else None
        if state is None or (cost := self._next_cost(state)) is None:
            return self.inherited.pop(0) if self.inherited else None
        id = f"{self.prefix}-{self.issued}"
        self.state, self.out[id] = self.engine.issue(state, cost)
        self.issued += 1
        return id

    def release(self, id: str) -> None:
        if id in self.inherited:
            self.inherited.remove(id)
        if id not in self.released:
            self.released.append(id)

    def _next_cost(self, state: State) -> int | None:
        out = len(self.out) + len(self.held)
        return self.engine.next_cost(state, out=out, reserved=self._reserved())

    def _reserved(self) -> int:
        waiting = sum(trial.cost for trial, _ in self.held.values())
        return waiting + sum(trial.cost for trial in self.out.values())

    # Telling.

    def as_measured(self, trial: Trial, answer: Answer) -> Trial:
        points = None if answer.points is trial.points else answer.points
        metrics = answer.limited(self.engine.settings)
        return self.engine.as_measured(self.state, trial, points, answer.errors, metrics)

    def tell(self, id: str, answer: Answer) -> Outcome:
        """Answer a trial that is out."""
        trial = self.as_measured(self.out[id], answer)
        # Automatic steps are bounded.
        if answer.reading is not None and self.engine.settings.gains is not None:
            try:
                self.engine.vet(self.state, trial, answer.reading)
            except StepError as error:
                answer = answer._replace(reading=None, reason=str(error))
        self._close(id)
        self.ledger.put(id, Entry(trial.serial, answer))
        if answer.reading is None:
            self._fail(trial, answer.reason or "")
        else:
            self.held[id], self.failures_in_a_row = (trial, answer.reading), 0
        self.step_if_ready()
        return "failed" if answer.reading is None else "applied"

    def withdraw(self, id: str) -> None:
        """Give up on a trial that is out or held, through no fault of its points."""
        trial = self.held.pop(id)[0] if id in self.held else self._close(id)
        self.state = self.engine.drop(self.state, trial, failed=False)
        self.ledger.put(id, Entry(trial.serial, Answer(None, trial.points, None, {}), True))

    def step_if_ready(self) -> None:
        engine, held, before = self.engine, self.held, self.state
        waiting = sum(trial.cost for trial, _ in held.values())
        if not (held and engine.ready(before, held=len(held), out=len(self.out), reserved=waiting)):
            return
        try:
            self.state = engine.tell(before, list(held.values()))
        except StepError as error:
            for id, (trial, _) in held.items():
                self._fail(trial, str(error))
                failure = Answer(None, trial.points, None, {}, str(error))
                self.ledger.put(id, Entry(trial.serial, failure))
        else:
            members = {id: trial for id, (trial, _) in held.items()}
            self.last_step = None if self.has_model else Step(before, members, len(self.out))
        self.held = {}

    def _close(self, id: str) -> Trial:
        for queue in (self.released, self.inherited):
            if id in queue:
                queue.remove(id)
        return self.out.pop(id)

    def _fail(self, trial: Trial, reason: str) -> None:
        self.state, self.last_failure = self.engine.drop(self.state, trial), reason
        self.failures += 1
        self.failures_in_a_row += 1

    # Changing the settings.

    def amend(self, change: Mapping[str, Any]) -> None:
        if self.shape and change.get("add"):
            raise SettingsError("add", "cannot extend an `x0` with several axes. Use `parameters`.")
        engine, state = self.engine.amend(self.state, change)
        budget, spent = engine.settings.budget, self.evaluations
        if budget is not None and budget < spent:
            raise SettingsError("budget", f"is below the {spent:,} evaluations made. Raise it.")
        lacking = engine.expects == "gradient" and engine.size > self.engine.size
        self.engine, self.state, self.last_step = engine, state, None
        self.out = {id: engine.widened(state, trial) for id, trial in self.out.items()}
        if lacking:  # their gradients would lack the new parameters
            outdated = [*self.out, *self.held]
        elif change.keys() - {"budget", "gains", "tolerance"}:
            outdated = [*self.released, *self.inherited]
        else:
            outdated = []
        for id in outdated:
            self.withdraw(id)
        while self.out and budget is not None and state.evaluations + self._reserved() > budget:
            self.withdraw(next(reversed(self.out)))
        self.step_if_ready()
