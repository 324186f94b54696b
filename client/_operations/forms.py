"""Points as the program wrote them: with its arrays whole, and its tuples tuples."""

from collections.abc import Mapping
from typing import Any

from client._errors import InputError
from sidestep_common import tuples
from sidestep_common.arrays import arrays_in
from sidestep_common.values import Document

_POINTS = ("point", "start", "theta", "recommendation")
_NUMBERS = ("low", "high", "gradient")
_LISTS = ("trials", "entries", "readings", "front")


def refusal(field: str, problem: str) -> InputError:
    return InputError(f"`{field}` {problem}", field=field)


class Form:
    """Of one study. Unless it `folds`, it leaves every document as it is."""

    def __init__(self, *, folds: bool) -> None:
        self._folds, self.arrays = folds, arrays_in((), refusal)
        self._places: tuples.Places = {}
        self._tuples: dict[str, list[Any]] = {}

    def learn(self, study: Document, given: Any = None) -> None:
        """From the study's document, and the parameters that were just `given` to it."""
        if not self._folds:
            return
        parameters = study["settings"].get("parameters") or ()
        self.arrays = arrays_in(parameters, refusal)
        self._places |= tuples.places_in(given)
        self._tuples = {
            row["name"]: [row["choices"][place] for place in self._places[row["name"]]]
            for row in parameters
            if row["name"] in self._places
        }

    def received(self, document: Any) -> Any:
        if not (self.arrays.shapes or self._tuples) or not isinstance(document, dict):
            return document
        return {key: self._part(key, part) for key, part in document.items()}

    def _part(self, key: str, part: Any) -> Any:
        if part is None:
            return None
        if key in _LISTS:
            return list(map(self.received, part))
        if key == "points":
            return list(map(self._point, part))
        if key in _NUMBERS:
            return self.arrays.fold(part, numbers=True)
        return self._point(part) if key in _POINTS else part

    def _point(self, point: Any) -> Any:
        for name, choices in self._tuples.items() if isinstance(point, dict) else ():
            if point.get(name) in choices:
                point = point | {name: tuples.as_tuple(point[name])}
        return self.arrays.fold(point)

    def sent(self, body: Mapping[str, Any]) -> Document:
        """A result, an observation, or the points of a prediction."""
        keys = body.keys() & {"point", "points", "gradient"}
        return {**body, **{key: self.arrays.unfold(body[key], key) for key in keys}}
