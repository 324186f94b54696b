"""The bodies of ask and tell."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, ConfigDict, Field, PlainValidator, model_validator

from sa_engine.problem.matches import Match
from sa_engine.study import results
from server import limits
from server.edge import habits
from server.edge.fields import (
    Body,
    Context,
    Count,
    Errors,
    Flag,
    Listed,
    Metrics,
    Name,
    Points,
    Reading,
    Readings,
    ReadingsByParameter,
    ResidualsByPoint,
)

_READINGS = ("y", "difference", "gradient", "residuals")
_FORMS = (*_READINGS, "failed", "released")
_GAMES = ("wins", "losses", "draws")
_EXTRAS = ("points", "standard_error", "metrics", "cost", "correct")
_USUAL = frozenset({"trial", "y"})
_WORKER = "One sequential worker's name. Its trials come back to it, with their leases renewed."
_CONTEXT = "The conditions as they are now, by name, in a study that has a context."


class Ask(Body):
    model_config = ConfigDict(json_schema_extra={"examples": [{"count": 1, "worker": "bench-2"}]})

    count: Count = Field(1, description="The most trials to return. 0 only renews leases.")
    worker: Name | None = Field(None, description=_WORKER)
    context: Context = Field(None, description=_CONTEXT)


class Presumed(str):
    """A failure that only an empty field implies. In a study of objectives, that is padding."""


def _failure(value: Any) -> str:
    return value if isinstance(value, Presumed) else habits.reason(value)


Failure = Annotated[Any, PlainValidator(_failure, json_schema_input_type=str | None)]


def _trial_id(value: Any) -> str:
    return habits.text(value).strip()


class Result(Body):
    """A trial's id, exactly one kind of answer, and whatever else is known of the measurement."""

    trial: Annotated[str, BeforeValidator(_trial_id)]
    y: Readings = Field(None, description="One value for each point, in order.")
    difference: Reading = Field(None, description="The first point's value less the second's.")
    gradient: ReadingsByParameter = Field(None, description="For robbins-monro.")
    residuals: ResidualsByPoint = Field(None, description="A list for each point; null at a gap.")
    wins: Count = Field(0, description="Of the first point in a match, with `difference` feedback.")
    losses: Count = 0
    draws: Count = 0
    failed: Failure = Field(None, description="Why the trial could not be measured.")
    released: Flag = Field(False, description="Give the trial back unmeasured.")
    points: Points = Field(None, description="As really measured, if not as issued.")
    standard_error: Errors = Field(None, description="One for all the values, or one each.")
    metrics: Metrics = Field(None, description="Objectives and others by name, one value a point.")
    cost: Readings = Field(
        None, description="With a fidelity: one for all the points, or one each."
    )
    correct: Flag = Field(False, description="Replace the trial's earlier answer.")

    @classmethod
    def present(cls, fields: dict[str, Any]) -> dict[str, Any]:
        if fields.keys() == _USUAL and type(fields["y"]) is list and len(fields["y"]) > 1:
            return fields
        said = super().present(fields)
        for flag in ("released", "correct"):
            if _is_false(said.get(flag)):
                del said[flag]
        said = with_failure(fields, said, _READINGS, (*_FORMS, *_GAMES))
        if said.keys() & {*_FORMS, "metrics"}:
            # A typed client sends zeros for the games that it did not play.
            said = {k: v for k, v in said.items() if k not in _GAMES or habits.single(v) != 0}
        forms = [key for key in _FORMS if key in said] + [k for k in _GAMES if k in said][:1]
        forms = forms or ["metrics"] * ("metrics" in said)
        if len(forms) != 1:
            given = f"has {' and '.join(forms)}, but " if forms else ""
            raise ValueError(
                f"{given}needs exactly one of {', '.join(_FORMS)}, or a match's wins and losses, "
                "or the objectives as metrics"
            )
        if "released" in said and (extras := [key for key in _EXTRAS if key in said]):
            raise ValueError(f"has {extras[0]}, but a trial that is released was not measured")
        if forms[0] in _GAMES and "standard_error" in said:
            raise ValueError("has standard_error, but a match's follows from its games")
        return said

    @model_validator(mode="after")
    def _has_games(self) -> Self:
        if not (self.wins or self.losses or self.draws or self.model_fields_set.isdisjoint(_GAMES)):
            raise ValueError("is a match of no games. Send `failed` if none could be played")
        return self

    def plain(self) -> results.Result:
        given = self.model_fields_set
        form: Any = next(iter(given.intersection(_FORMS)), "wins")
        if has_only_metrics(self, {*_FORMS, *_GAMES}):
            form = "metrics"
        values = getattr(self, form) if form in _READINGS else None
        if form == "wins":
            values = Match(self.wins, self.losses, self.draws)
        extras = (self.points, self.standard_error, self.metrics, self.correct, self.cost)
        return results.Result(self.trial, form, values, self.failed and str(self.failed), *extras)


def has_only_metrics(body: Any, answers: Iterable[str]) -> bool:
    given = body.model_fields_set - ({"failed"} if isinstance(body.failed, Presumed) else set())
    return bool(body.metrics) and given.isdisjoint(answers)


def with_failure(
    fields: dict[str, Any], said: dict[str, Any], readings: Iterable[str], answers: Iterable[str]
) -> dict[str, Any]:
    """An empty field beside one of the `answers` is padding. On its own, it is the answer."""
    if habits.single(said.get("failed")) is False:
        del said["failed"]
    if said.keys().isdisjoint(answers):
        if nulls := [key for key in readings if habits.single(fields.get(key, 0)) is None]:
            said["failed"] = Presumed(f"{nulls[0]} held a null, NaN or infinite value.")
        elif habits.single(fields.get("failed")) == "":
            said["failed"] = Presumed(habits.reason(True))
    return said


def _is_false(value: Any) -> bool:
    try:
        return not habits.flag(value)
    except ValueError:
        return False  # the field's own reader will report it


def _read_result(given: Any) -> results.Result:
    """The usual result needs only its fields' readers. The model reads the rest, and explains."""
    if type(given) is dict and given.keys() == _USUAL:
        trial, y = given["trial"], given["y"]
        if trial and type(trial) is str and type(y) is list and set(map(type, y)) == {float}:
            return results.Result(_trial_id(trial), "y", np.array(y))
    return Result.model_validate(given).plain()


_Result = Annotated[results.Result, PlainValidator(_read_result, json_schema_input_type=Result)]


class Tell(Body):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "results": [{"trial": "t5c0e91a7d2-0", "y": [12.7, 13.4]}],
                    "ask": 1,
                    "worker": "bench-2",
                }
            ]
        }
    )

    results: Annotated[
        list[_Result], Field(max_length=limits.TRIALS_PER_REQUEST, fail_fast=True), Listed
    ]
    ask: Count = Field(0, description="How many further trials to return.")
    worker: Name | None = Field(None, description=_WORKER)
    context: Context = Field(None, description=_CONTEXT)

    @classmethod
    def reshape(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """A form cannot nest, so one result's fields may stand beside `ask` and `worker`."""
        if "results" in fields or fields.keys().isdisjoint(Result.model_fields):
            return fields
        outer = {key: value for key, value in fields.items() if key in cls.model_fields}
        return outer | {"results": [{key: fields[key] for key in fields if key not in outer}]}

    @classmethod
    def present(cls, fields: dict[str, Any]) -> dict[str, Any]:
        return ({"results": []} if "results" in fields else {}) | super().present(fields)
