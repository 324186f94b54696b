"""The values of the parameters that cannot be set, from options or from a command."""

from __future__ import annotations

import shlex
from collections import deque
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from client._cli.report import parameters_of
from client._errors import InputError, LossError

if TYPE_CHECKING:
    from client import Point, StudyState
    from client._program.children import Children

_REMEMBERED = 64  # a run's last asks get no trial, so the study's context is an earlier one


def imposed_in(state: StudyState) -> dict[str, Any]:
    return {each["name"]: each for each in parameters_of(state) if each.get("context")}


def context_of(point: Point, state: StudyState) -> dict[str, Any]:
    from sidestep_common.values import by_name

    values = by_name(point)
    return {name: values[name] for name in imposed_in(state)}


def read_context(
    texts: list[str] | None, state: StudyState, *, needed: bool = False
) -> dict[str, Any] | None:
    """From --context, which gives all of it. None if there is none."""
    context = _stated(texts or [], imposed := imposed_in(state), is_given=bool(texts))
    if (needed or texts) and (lacking := [name for name in imposed if name not in context]):
        remedy = " ".join(f"--context {shlex.quote(f'{name}=VALUE')}" for name in lacking)
        raise InputError(f"The study needs the conditions that it cannot set. Add {remedy}.")
    return context or None


def _stated(texts: list[str], imposed: dict[str, Any], *, is_given: bool) -> dict[str, Any]:
    from client._cli.assignments import read_assignment

    if is_given and not imposed:
        raise InputError(
            "No parameter of this study is a context. Leave the option out, or set `context` to "
            "true for one in the parameter file of a new study."
        )
    for text in texts:
        if text.partition("=")[0].strip() not in imposed:
            raise InputError(f"--context {text}: write NAME=VALUE, for {' or '.join(imposed)}.")
    return dict(read_assignment("--context", text, imposed) for text in texts)


class Conditions:
    """What `run` asks in: --context, and what --context-command prints of the rest."""

    def __init__(
        self,
        texts: list[str] | None,
        command: str | None,
        state: StudyState,
        children: Children,
        timeout: float | None,
    ) -> None:
        self._children, self._timeout = children, timeout
        self._command: list[str] = []
        self.recent: deque[dict[str, Any]] = deque(maxlen=_REMEMBERED)
        if command is None:
            self._stated = read_context(texts, state, needed=True) or {}
            return
        self._stated = _stated(texts or [], imposed := imposed_in(state), is_given=True)
        self._wanted = {name: each for name, each in imposed.items() if name not in self._stated}
        if not self._wanted:
            raise InputError("--context leaves nothing for --context-command. Leave one out.")
        with suppress(ValueError):
            self._command = shlex.split(command)
        if not self._command:
            raise InputError(f"--context-command {command!r} is empty, or lacks a closing quote.")

    def __call__(self) -> dict[str, Any] | None:
        """As they are now."""
        self.recent.append(context := self._stated | (self._printed() if self._command else {}))
        return context or None

    def _printed(self) -> dict[str, Any]:
        from client._program.loss import output_of

        try:
            return _in_output(output_of(self._command, self._children, self._timeout), self._wanted)
        except (LossError, ValueError) as error:
            raise LossError(f"--context-command: {error}") from None


def _in_output(printed: str, wanted: dict[str, Any]) -> dict[str, Any]:
    from client._program.placeholders import spell
    from client._program.reading import last_value
    from sidestep_common.sheets.cells import read_setting
    from sidestep_common.sheets.numbers import NumberReader

    lines = [line.strip() for line in printed.splitlines() if line.strip()]
    pairs = (line.partition("=") for line in lines)
    cells = {name.strip(): cell.strip() for name, equals, cell in pairs if equals}
    context = {}
    for name, parameter in wanted.items():
        if (value := last_value(lines, name)) is not None:
            cell = value if isinstance(value, str) else spell(value)
        elif name in cells:
            cell = cells[name]
        elif len(wanted) == 1 and lines:
            cell = lines[-1]
        else:
            raise ValueError(f"It printed no {name}. Print a line {name}=VALUE, or a JSON object.")
        try:
            context[name] = read_setting(cell, parameter, NumberReader((), ","))
            if context[name] is None and None not in (parameter.get("choices") or ()):
                raise ValueError(f"{cell!r} is no value")
        except ValueError as error:
            raise ValueError(f"For {name}, {error}. Print a line {name}=VALUE.") from None
    return context
