"""Calls on one study. The docstrings here are those of Study and AsyncStudy."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any, Unpack
from urllib.parse import quote

import numpy as np
from numpy.typing import ArrayLike

from client._errors import InputError
from client._http.calls import Call, Endpoint, Steps, log
from client._http.encoding import encode
from client._machine.identity import Seats
from client._machine.outbox import Outbox
from client._models import Observation, PointLike, Receipt, Reply, Result, StudyState, Token, Trial
from client._operations.channel import Channel, receipts
from client._operations.documents import observation_document, result_document
from client._operations.forms import Form
from client._settings import Changes
from sidestep_common.values import (
    Document,
    Front,
    HistoryEntry,
    Interval,
    Outcome,
    Prediction,
    Reading,
    Recommendation,
    Residuals,
    build,
    to_front,
    to_point,
    to_prediction,
    to_recommendation,
)

OBSERVATIONS_PER_REQUEST = 10_000
RESIDUALS_PER_REQUEST = 500_000


def study_path(name: str) -> str:
    if not isinstance(name, str) or not name.strip(".") or "/" in name or not name.isprintable():
        raise InputError(f"{name!r} cannot name a study. Try one such as 'rig-2'.", field="name")
    return f"studies/{quote(name, safe='')}"


class StudyOperations:
    def __init__(self, endpoint: Endpoint, name: str, created: object, form: Form) -> None:
        self.name = name
        self.endpoint = endpoint
        self._path = study_path(name)
        self._seats = Seats()
        self.form = form
        self.channel = Channel(endpoint, self._path, Outbox(name, created), form)

    def ask(
        self,
        *,
        worker: str | None = None,
        wait: bool = True,
        context: Mapping[str, Any] | None = None,
    ) -> Steps[Trial | None]:
        """The next trial, or None when the study is finished or paused.

        While all the work is out with other workers this waits, or returns None if `wait` is false.
        A named `worker` gets the trial it still holds before any new one. `context` has the values
        of the parameters that cannot be set, if there are any.
        """
        while True:
            reply = yield from self.exchange(ask=1, worker=worker, context=context)
            if reply.status != "waiting" or not wait:
                return reply.trials[0] if reply.trials else None
            yield reply.retry_after

    def tell(
        self,
        trial: Trial | str,
        y: ArrayLike | None = None,
        *,
        difference: ArrayLike | None = None,
        gradient: ArrayLike | None = None,
        residuals: ArrayLike | Sequence[ArrayLike] | None = None,
        failed: str | None = None,
        points: Sequence[PointLike] | ArrayLike | None = None,
        standard_error: ArrayLike | None = None,
        metrics: Mapping[str, ArrayLike] | None = None,
        cost: ArrayLike | None = None,
        wins: int | None = None,
        losses: int | None = None,
        draws: int | None = None,
        correct: bool = False,
    ) -> Steps[Outcome]:
        """Report one trial: `y` (a reading for each point, in order), `difference`, `gradient`,
        `residuals` (an array for each point), a match's `wins`, `losses` and `draws`, or the
        reason why it `failed`.

        `points` are those really measured, and `metrics` has one value a point under each name:
        with `objectives`, it is the whole answer. `cost` is what each point took from the budget,
        with a fidelity. `correct` replaces the trial's earlier answer. When this returns, the
        result is on the server's disk. A doubt about it is logged as a warning.
        """
        details = (points, standard_error, metrics, wins, losses, draws, correct, residuals, cost)
        result = Result(trial, y, difference, gradient, failed, False, *details)
        return _outcome((yield from self.exchange([result])).receipts[0])

    def observe(
        self,
        point: PointLike | None,
        y: ArrayLike | None = None,
        *,
        residuals: ArrayLike | None = None,
        standard_error: ArrayLike | None = None,
        metrics: Mapping[str, ArrayLike] | None = None,
        instance: str | int | None = None,
        id: str | None = None,
        failed: str | None = None,
        correct: bool = False,
    ) -> Steps[Outcome]:
        """Report a measurement that the study did not ask for. It costs no budget.

        With an `id`, a repeat is a duplicate, and `correct` can replace it later.
        """
        details = standard_error, metrics, id, failed, correct, residuals, instance
        observation = Observation(point, y, *details)
        return _outcome((yield from self.observe_many([observation]))[0])

    def observe_many(self, observations: Iterable[Observation]) -> Steps[list[Receipt]]:
        """Report many such measurements. Each ten thousand are taken or refused as a whole.

        With residuals, so are as many as hold half a million of them.
        """
        documents = [self.form.sent(observation_document(each)) for each in observations]
        longest = max((np.size(each.get("residuals", 0)) for each in documents), default=1)
        taken, most = [], min(OBSERVATIONS_PER_REQUEST, RESIDUALS_PER_REQUEST // (longest + 1) + 1)
        for first in range(0, len(documents), most):
            body = {"observations": documents[first : first + most]}
            taken += receipts((yield from self._send("POST", "/observations", body)), "id")
        return taken

    def sheet(self, method: str = "GET", body: object = None) -> Steps[Any]:
        """For the command line, as are the next two."""
        return self._send(method, "/sheet", body)

    def save_sheet(self, path: Path, format: str) -> Steps[None]:
        yield from self._send("GET", "/sheet", save_to=path, format=format)

    def enter(self, /, entries: list[Document], **fields: object) -> Steps[list[Document]]:
        answer = yield from self._send("POST", "/entries", {"entries": entries, **fields})
        return list(answer["outcomes"])

    def predict(self, points: Sequence[PointLike] | PointLike) -> Steps[Prediction]:
        """The true objective at these points, as the study's model has it."""
        body = self.form.sent({"points": points})
        return to_prediction((yield from self._send("POST", "/predict", body)))

    def front(self, *, context: Mapping[str, Any] | None = None) -> Steps[Front]:
        """The best trade-offs between the `objectives`, as the study's model has them."""
        written = (
            None
            if context is None
            else encode(self.form.arrays.unfold(context, "context")).decode()
        )
        return to_front((yield from self._read("GET", "/front", context=written)))

    def recommend(
        self,
        *,
        context: Mapping[str, Any] | None = None,
        weights: Mapping[str, float] | None = None,
        limits: Mapping[str, Mapping[str, float | None]] | None = None,
    ) -> Steps[Recommendation]:
        """The point to use in this context, or with these weights and limits on the objectives."""
        wishes = self.form.arrays.in_change(
            {"context": context, "weights": weights, "limits": limits}
        )
        return to_recommendation((yield from self._read("POST", "/recommend", wishes)))

    def release(self, trial: Trial | str) -> Steps[Outcome]:
        """Give a trial back unmeasured, for any worker to take. It does not count as a failure."""
        return (yield from self.exchange([Result(trial, released=True)])).outcomes[0]

    def renew(self, trial: Trial) -> Steps[None]:
        """Extend the lease on a trial whose measurement outlasts `lease_seconds`."""
        yield from self.channel.exchange([], 0, trial.worker)

    def exchange(
        self,
        results: Iterable[Result] = (),
        *,
        ask: int = 0,
        worker: str | None = None,
        context: Mapping[str, Any] | None = None,
    ) -> Steps[Reply]:
        """Report any number of results and ask for up to `ask` trials, in one round trip."""
        results = list(results)
        documents = [self.form.sent(result_document(result)) for result in results]
        context = self.form.arrays.unfold(context, "context")
        told = [document["trial"] for document in documents]
        if not (worker or ask) and results and isinstance(results[0].trial, Trial):
            worker = results[0].trial.worker
        with nullcontext(worker) if worker else self._seats.take(told) as name:
            reply = yield from self.channel.exchange(documents, ask, name, context=context)
            self._seats.record(name, told, [trial.id for trial in reply.trials])
        return reply

    def state(self) -> Steps[StudyState]:
        """The study as it is now."""
        return self._state((yield from self._send("GET")))

    def _state(self, document: Document, added: object = None) -> StudyState:
        self.form.learn(document, added)
        return build(StudyState, self.form.received(document))

    def uncertainty(self, level: float = 0.95) -> Steps[Interval]:
        """A confidence interval around the recommendation, for each parameter.

        With residuals it also has their `covariance`, and names those that are `unidentified`.
        """
        return build(Interval, (yield from self._read("GET", "/uncertainty", level=level)))

    def residuals(self) -> Steps[Residuals]:
        """Those at the start and at the recommendation, and the simulator's noise in each."""
        answer = yield from self._send("GET", "/residuals")
        start, current, noise = (to_point(answer[key]) for key in ("start", "current", "noise"))
        return Residuals(start, current, noise, answer["reason"])

    def patch(self, **changes: Unpack[Changes]) -> Steps[StudyState]:
        """Change the `status`, `budget`, `gains`, `lease_seconds`, bounds or `theta`.

        `rewind` sets aside every result after that `seq` of the history. None changes nothing.
        `unset=["budget", "tolerance"]` removes those.
        """
        document = yield from self._send("PATCH", body=self.form.arrays.in_change(changes))
        return self._state(document, changes.get("add"))

    def pause(self) -> Steps[StudyState]:
        """Stop handing out trials. Those already out may still be told."""
        return (yield from self.patch(status="paused"))

    def resume(self) -> Steps[StudyState]:
        """Hand out trials again."""
        return (yield from self.patch(status="running"))

    def delete(self) -> Steps[None]:
        """Remove the study and its whole history, for good."""
        yield from self._send("DELETE", repeatable=False)

    def history_page(self, after: object) -> Steps[tuple[list[HistoryEntry], object]]:
        page = yield from self._read("GET", "/history", after=after)
        return [build(HistoryEntry, each) for each in page["entries"]], page["next"]

    def save_history(self, path: str | PathLike[str]) -> Steps[None]:
        """Write the whole history to a CSV file."""
        yield from self._send("GET", "/history", save_to=Path(path), format="csv")

    def readings_page(self, after: object) -> Steps[tuple[list[Reading], object]]:
        page = yield from self._read("GET", "/readings", after=after)
        return [build(Reading, each) for each in page["readings"]], page["next"]

    def save_readings(self, path: str | PathLike[str]) -> Steps[None]:
        """Write the readings to a CSV file, with a column for each parameter and metric."""
        yield from self._send("GET", "/readings", save_to=Path(path), format="csv")

    def insights(self) -> Steps[dict[str, Any]]:
        """What was learnt: the gain, the outlook, a slice along each parameter, and a map."""
        return self._send("GET", "/insights")

    def save_report(self, path: str | PathLike[str]) -> Steps[None]:
        """Write what was learnt as one HTML page, which needs no server."""
        yield from self._send("GET", "/report", save_to=Path(path))

    def export(self, path: str | PathLike[str]) -> Steps[None]:
        """Write the whole study to a file that `import_study` continues exactly."""
        yield from self._send("GET", "/export", save_to=Path(path))

    def create_token(self, label: str = "worker") -> Steps[Token]:
        """Make a token that can join, read, ask and tell on this study alone."""
        answer = yield from self._send("POST", "/tokens", {"label": label}, repeatable=False)
        return build(Token, answer)

    def tokens(self) -> Steps[list[Token]]:
        """The study's worker tokens, without their secrets."""
        return [build(Token, each) for each in (yield from self._send("GET", "/tokens"))["tokens"]]

    def revoke_token(self, token: Token | str) -> Steps[None]:
        """Revoke a worker token, given itself or its id."""
        token_id = quote(token.id if isinstance(token, Token) else token, safe="")
        # Left as they are, the dots of ".." would address the study itself.
        yield from self._send("DELETE", f"/tokens/{token_id.replace('.', '%2E')}", repeatable=False)

    def _read(self, method: str, route: str, body: object = None, **query: Any) -> Steps[Any]:
        """For an answer that holds points."""
        return self.form.received((yield from self._send(method, route, body, **query)))

    def _send(
        self,
        method: str,
        route: str = "",
        body: object = None,
        *,
        save_to: Path | None = None,
        repeatable: bool = True,
        **query: object,
    ) -> Steps[Any]:
        url = self.endpoint.url(self._path + route, **query)
        content = None if body is None else encode(body)
        return self.endpoint.send(Call(method, url, content, save_to, repeatable))


def _outcome(receipt: Receipt) -> Outcome:
    """An outcome is one word, so what else the server had to say goes to the log."""
    for remark in filter(None, (receipt.doubt, receipt.reason)):
        log.warning("%s: %s", receipt.id, remark)
    return receipt.outcome
