"""The bodies of observations and predict."""

from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from sa_engine.study.observing import Measurement
from server import limits
from server.api.results import Failure, has_only_metrics, with_failure
from server.edge.fields import (
    Body,
    Errors,
    Flag,
    Listed,
    Metrics,
    Name,
    Point,
    Points,
    Reading,
    Residuals,
    Text,
)

_FORMS = ("y", "residuals", "failed")


class Observation(Body):
    """A point, and its `y`, its `residuals`, its objectives as `metrics`, or why it `failed`."""

    point: Point = Field(None, description="It may lie outside the bounds.")
    y: Reading = None
    residuals: Residuals = Field(None, description="In a study of residuals; null at a gap.")
    failed: Failure = Field(None, description="Why it could not be measured.")
    standard_error: Errors = None
    metrics: Metrics = Field(None, description="Objectives and other quantities, by name.")
    instance: Text | None = Field(None, description="Which of the `instances` was measured.")
    id: Name | None = Field(None, description="Makes a repeat a `duplicate`.")
    correct: Flag = Field(False, description="Replace the observation that has this `id`.")

    @classmethod
    def present(cls, fields: dict[str, Any]) -> dict[str, Any]:
        said = with_failure(fields, super().present(fields), _FORMS[:-1], _FORMS)
        if (len(said.keys() & _FORMS) or "metrics" in said) != 1:
            raise ValueError(
                "needs exactly one of y and failed, or in place of y residuals, or the objectives "
                "as metrics"
            )
        return said

    @model_validator(mode="after")
    def _is_one_point(self) -> Self:
        if self.correct and self.id is None:
            raise ValueError("has `correct`, and needs the `id` of the observation to replace")
        if self.point is None and not self.correct:
            raise ValueError("needs the `point` that was measured")
        metrics = {f"metrics.{name}": values for name, values in (self.metrics or {}).items()}
        for field, values in ({"standard_error": self.standard_error} | metrics).items():
            if values is not None and len(values) != 1:
                raise ValueError(f"is of one point, so {field} must be one number")
        return self

    def plain(self) -> Measurement:
        rest = (self.standard_error, self.metrics, self.id, self.correct, self.residuals)
        given = Measurement(self.point, self.y, self.failed and str(self.failed), *rest)
        return given._replace(instance=self.instance, only_metrics=has_only_metrics(self, _FORMS))


class Observations(Body):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"observations": [{"point": [0.3, 1, 0], "y": 4.91, "id": "may-17"}]}]
        }
    )

    observations: Annotated[
        list[Observation], Field(max_length=limits.OBSERVATIONS_PER_REQUEST, fail_fast=True), Listed
    ]
    worker: Name | None = Field(None, description="Who measured them, for the history.")

    @classmethod
    def reshape(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """A form cannot nest, so one observation's fields may stand beside `worker`."""
        if "observations" in fields or fields.keys().isdisjoint(Observation.model_fields):
            return fields
        one = {key: value for key, value in fields.items() if key != "worker"}
        return {"observations": [one], "worker": fields.get("worker")}

    @classmethod
    def present(cls, fields: dict[str, Any]) -> dict[str, Any]:
        return ({"observations": []} if "observations" in fields else {}) | super().present(fields)


class Predict(Body):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"points": [[0.3, 1, 0], [0, 0, 0]]}]}
    )

    points: Points

    @classmethod
    def present(cls, fields: dict[str, Any]) -> dict[str, Any]:
        return ({"points": []} if fields.get("points") == [] else {}) | super().present(fields)
