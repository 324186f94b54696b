"""The forms of `choices`, `when` and `forbidden`, whose values may be any JSON."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator

from server.edge import habits
from server.edge.fields import Body
from server.problems import excerpt

_LONGEST_LIST = 1000  # the engine's own limit is lower, and it explains it
_VALUES = "start", "earlier"


def _choice(value: Any) -> Any:
    return habits.name(value) if value and isinstance(value, str) else habits.as_written(value)


Choices = Annotated[
    list[Annotated[Any, PlainValidator(_choice, json_schema_input_type=Any)]],
    Field(max_length=_LONGEST_LIST),
]


def _clauses(value: Any) -> Any:
    if not isinstance(value, list | dict):
        raise ValueError(
            f'must be an object like {{"kernel": ["rbf"]}}, or a list of them, not {excerpt(value)}'
        )
    return habits.as_written(value)


_Clause = dict[str, Any]
Clauses = Annotated[Any, PlainValidator(_clauses, json_schema_input_type=_Clause | list[_Clause])]


class WithChoices(Body):
    """A parameter, one of whose choices may be an array of one, or look like nothing."""

    @classmethod
    def present(cls, fields: dict[str, Any]) -> dict[str, Any]:
        said, given = super().present(fields), fields.get("choices")
        held = str(habits.single(fields.get("fixed"))).strip().lower() in ("true", "1")
        alone = held and type(given) is list and len(given) == 1
        if "choices" not in said and not alone:
            return said | {key: habits.single(said[key]) for key in _VALUES if key in said}
        choices = given if alone else habits.single(given)
        choices = choices if type(choices) is list else [choices]
        if type(fields.get("name")) is list:  # as R writes it, with each scalar in an array
            choices = [*map(habits.single, choices)]
        values = {key: fields[key] for key in _VALUES if key in fields}
        return said | {"choices": choices} | {k: v for k, v in values.items() if v in choices}
