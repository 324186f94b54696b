"""The bodies of ask and tell."""

from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field

from server import limits
from server.edge import habits
from server.edge.fields import (
    Body,
    Count,
    Flag,
    Listed,
    Name,
    Reading,
    Readings,
    ReadingsByParameter,
)
from server.service import results

_READINGS = ("y", "difference", "gradient")
_FORMS = (*_READINGS, "failed", "released")
_USUAL = frozenset({"trial", "y"})
_WORKER = "One sequential worker's name. Its trials come back to it, with their leases renewed."


class Ask(Body):
    model_config = ConfigDict(json_schema_extra={"examples": [{"count": 1, "worker": "bench-2"}]})

    count: Count = Field(1, description="The most trials to return. 0 only renews leases.")
    worker: Name | None = Field(None, description=_WORKER)


class Result(Body):
    """A trial's id, and exactly one of the other fields."""

    trial: Annotated[str, BeforeValidator(lambda value: habits.text(value).strip())]
    y: Readings = Field(None, description="One value for each point, in order.")
    difference: Reading = Field(None, description="The first point's value less the second's.")
    gradient: ReadingsByParameter = Field(None, description="For robbins-monro.")
    failed: Annotated[str, BeforeValidator(habits.reason)] | None = Field(
        None, description="Why the trial could not be measured."
    )
    released: Flag = Field(False, description="Give the trial back unmeasured.")

    @classmethod
    def present(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """An empty field beside an answer is padding. On its own, it is the answer."""
        if fields.keys() == _USUAL and type(fields["y"]) is list and len(fields["y"]) > 1:
            return fields
        said = super().present(fields)
        if habits.single(said.get("failed")) is False:
            del said["failed"]
        if _is_false(said.get("released")):
            del said["released"]
        if said.keys() <= {"trial"}:
            nulls = [key for key in _READINGS if habits.single(fields.get(key, 0)) is None]
            if nulls:
                said["failed"] = f"{nulls[0]} held a null, NaN or infinite value."
            elif habits.single(fields.get("failed")) == "":
                said["failed"] = True
        if len(forms := [key for key in _FORMS if key in said]) != 1:
            given = f"has {' and '.join(forms)}, but " if forms else ""
            raise ValueError(f"{given}needs exactly one of {', '.join(_FORMS)}")
        return said

    def plain(self) -> results.Result:
        form: Any
        [form] = self.model_fields_set - {"trial"}
        values = getattr(self, form) if form in _READINGS else None
        return results.Result(self.trial, form, values, self.failed)


def _is_false(value: Any) -> bool:
    try:
        return not habits.flag(value)
    except ValueError:
        return False  # the field's own reader will report it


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
        list[Result], Field(max_length=limits.TRIALS_PER_REQUEST, fail_fast=True), Listed
    ]
    ask: Count = Field(0, description="How many further trials to return.")
    worker: Name | None = Field(None, description=_WORKER)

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
