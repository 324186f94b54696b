"""Choices that were given as tuples, which JSON hands back as lists."""

from collections.abc import Mapping, Sequence
from typing import Any

Places = dict[str, list[int]]  # by a parameter's name, among its choices


def places_in(parameters: Any) -> Places:
    found = {}
    for row in parameters if isinstance(parameters, Sequence) else [parameters]:
        choices = row.get("choices") if isinstance(row, Mapping) else None
        listed = enumerate(choices if isinstance(choices, Sequence) else ())
        if places := [place for place, each in listed if isinstance(each, tuple)]:
            found[str(row.get("name"))] = places
    return found


def restored(parameters: Sequence[Mapping[str, Any]], places: Places) -> list[Mapping[str, Any]]:
    """The parameters of a study's settings, with those choices tuples again."""

    def choices(row: Mapping[str, Any]) -> list[Any]:
        own = places[row["name"]]
        return [as_tuple(each) if i in own else each for i, each in enumerate(row["choices"])]

    return [{**r, "choices": choices(r)} if r["name"] in places else r for r in parameters]


def as_tuple(value: Any) -> Any:
    return tuple(map(as_tuple, value)) if isinstance(value, list | tuple) else value
