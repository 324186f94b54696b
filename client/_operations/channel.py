"""The hot path: results out and trials in, in one round trip, with no reading lost."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from client._errors import InputError, NotFoundError, SidestepError
from client._http.calls import Call, Endpoint, Steps, log
from client._http.encoding import encode
from client._machine.outbox import Outbox
from client._models import Receipt, Reply, Trial
from client._operations.forms import Form
from sidestep_common.values import Document, to_point

HURRIED_SECONDS = 2.0


class Channel:
    def __init__(self, endpoint: Endpoint, path: str, outbox: Outbox, form: Form) -> None:
        self._endpoint, self._form = endpoint, form
        self._ask_url = endpoint.url(f"{path}/ask")
        self._tell_url = endpoint.url(f"{path}/tell")
        self.outbox = outbox

    def exchange(
        self,
        results: list[Document],
        ask: int,
        worker: str,
        *,
        context: Mapping[str, Any] | None = None,
        hurried: bool = False,
    ) -> Steps[Reply]:
        """Tell `results` and ask for trials. `hurried` is for a worker on its way out."""
        limit = HURRIED_SECONDS if hurried else None
        asker: Document = {"worker": worker} | ({} if context is None else {"context": context})
        if not results:
            body = encode({"count": ask, **asker})
            call = Call("POST", self._ask_url, body, timeout=limit)
            answer = yield from self._endpoint.send(call, patience=limit)
            return _reply(self._form.received(answer), worker)

        body = encode({"results": results, "ask": ask, **asker})
        call = Call("POST", self._tell_url, body, timeout=limit)
        saved: Path | None = None

        def save() -> None:
            nonlocal saved
            measured = [result for result in results if "released" not in result]
            if measured and not saved:
                saved = self.outbox.keep(encode({"results": measured, "worker": worker}))

        try:
            # Saved before the first retry, so that not even a kill during an outage loses them.
            answer = yield from self._endpoint.send(call, patience=limit, before_retry=save)
        except BaseException as error:
            if _is_malformed(error):
                self.outbox.drop(saved)
                raise
            if isinstance(error, InputError) and (error.field or "").startswith("context"):
                yield from self.exchange(results, 0, worker, hurried=hurried)  # they are sound
                self.outbox.drop(saved)
                raise
            save()
            if saved and isinstance(error, SidestepError):
                error.args = (
                    f"{error} The readings are safe in {saved}, and will be sent when this "
                    "machine next joins the study.",
                )
            raise
        if saved:
            self.outbox.drop(saved)
        return _reply(self._form.received(answer), worker)

    def renew(self, worker: str) -> Steps[None]:
        """Try once to extend the leases that `worker` holds."""
        call = Call("POST", self._ask_url, encode({"count": 0, "worker": worker}))
        yield from self._endpoint.send(call, patience=0)

    def send_unsent(self) -> Steps[None]:
        """Deliver what an earlier run could not. Tells are idempotent, so twice is harmless."""
        for path, body in self.outbox.unsent():
            try:
                yield from self._endpoint.send(Call("POST", self._tell_url, body))
            except (InputError, NotFoundError) as error:
                log.warning(
                    "The saved readings in %s were refused, and stay there: %s", path, error
                )
            else:
                self.outbox.drop(path)


def _is_malformed(error: BaseException) -> bool:
    """Whether the results themselves are at fault, so that sending them again could not help."""
    return isinstance(error, InputError | NotFoundError) and (error.field or "").startswith(
        "results"
    )


def _reply(answer: Document, worker: str) -> Reply:
    trials = [
        Trial(
            each["id"],
            each["kind"],
            each["iteration"],
            each["seed"],
            list(map(to_point, each["points"])),
            each["expects"],
            worker,
            each.get("instance"),
        )
        for each in answer["trials"]
    ]
    return Reply(
        answer["status"],
        answer["reason"],
        trials,
        [each["outcome"] for each in answer.get("outcomes", ())],
        answer["retry_after"],
        answer["evaluations"],
        answer["budget"],
        answer["lease_seconds"],
        receipts(answer, "trial"),
        answer["spent" if "spent" in answer else "evaluations"],
    )


def receipts(answer: Document, key: str) -> list[Receipt]:
    return [
        Receipt(each[key], each["outcome"], each.get("doubt"), each.get("reason"))
        for each in answer.get("outcomes", ())
    ]
