"""The settings that state a study's goals. These check form; the engine checks meaning."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from sa_engine.problem.sources import MOST_INSTANCES
from server import limits
from server.edge import habits
from server.edge.fields import Body, Listed, Name, Number, Text, at_most
from server.problems import excerpt


class Target(Body):
    """As near to this value as can be."""

    target: Number


def _aim(value: Any) -> Any:
    if isinstance(value := habits.single(value), dict):
        return Target.model_validate(value).model_dump()
    if isinstance(value, str) and (word := habits.keyword(value)) in ("minimize", "maximize"):
        return word
    raise ValueError(
        f'must be "minimize", "maximize" or an object like {{"target": 7}}, not {excerpt(value)}'
    )


_Aim = Annotated[
    Any, PlainValidator(_aim, json_schema_input_type=Literal["minimize", "maximize"] | Target)
]
Objectives = Annotated[dict[Name, _Aim], at_most(limits.METRICS)]  # the engine explains its limit
Instances = Annotated[list[Text], Field(max_length=MOST_INSTANCES, fail_fast=True), Listed]
