"""From a parameter file and options to a study."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from client._cli.options import BY_HAND
from client._cli.output import note
from client._cli.session import join
from client._errors import ConflictError, InputError

if TYPE_CHECKING:
    from client import Client, Receipt, Study
    from client._params.model import ParameterFile


def load(path: Path | None, encoding: str | None) -> ParameterFile | None:
    from client._params.reader import read_parameters

    if path is None:
        return None
    file = read_parameters(path, encoding)
    for remark in file.notes:
        note(f"{path}: {remark}")
    return file


class Definition:
    """A study's settings. Options win over what the file says.

    A chess file makes it a study of matches, unless the program measures each point `alone`.
    """

    def __init__(
        self,
        path: Path | None,
        encoding: str | None,
        extra: list[str] | None,
        options: dict[str, Any],
        alone: Callable[[list[str]], bool] = lambda names: False,
    ) -> None:
        from client._params.chess import MATCHES, chess_settings
        from client._params.match_gains import with_match_gains

        self._path = path
        self.file = file = load(path, encoding)
        settings = dict(file.settings) if file else {}
        self._without_our_gains: dict[str, Any] | None = None
        for assignment in extra or ():
            _assign(settings, assignment)
        _drop_other_goal(settings, file.settings if file else {}, options)
        _add_options(settings, dict(options), encoding)
        if file and file.is_for_matches:
            names = [str(each.get("name")) for each in file.parameters]
            is_alone = settings.get("feedback") == "values" or alone(names)
            if file.schedule is not None or not is_alone:
                settings = MATCHES | settings
            if file.schedule is None and settings.get("feedback") == "difference":
                self._without_our_gains, settings = settings, with_match_gains(settings)
        if file and file.schedule is not None:
            settings = chess_settings(file, settings)
        if settings and not {"parameters", "x0"} & settings.keys():
            raise InputError(
                "A study's settings need its parameters: give --params FILE. "
                "To join a study as it is, give no settings at all."
            )
        self.settings = settings

    def open(self, client: Client, name: str) -> Study:
        try:
            return client.study(name, **self.settings) if self.settings else join(client, name)
        except InputError as error:
            found = re.match(r"parameters\[(\d+)\]", error.field or "")
            if found and self.file and self.file.lines:
                raise InputError(
                    f"{self._path}: line {self.file.lines[int(found[1])]}: {error}"
                ) from None
            raise
        except ConflictError as error:
            stated, self._without_our_gains = self._without_our_gains, None
            if stated and (error.field or "").startswith("gains"):  # the study has its own
                self.settings = stated
                return self.open(client, name)
            if self._has_levels_as_choices(client, name):
                return self.open(client, name)
            if (error.field or "").startswith("instances"):
                raise ConflictError(
                    f"{name!r} was created with other instances. If a folder has changed, put it "
                    "back, or join the study by its name alone. For these ones, use a new name."
                ) from None
            if error.field in ("stop_at", "tolerance", "lease_seconds"):
                flag = "--" + error.field.replace("_", "-")
                raise ConflictError(
                    f"{name!r} was created with another {error.field}. Keep this line as it was, "
                    f"and change the study's with `sidestep change {shlex.quote(name)} {flag} X`."
                ) from None
            if error.field != "budget":
                raise
            raise ConflictError(
                f"{name!r} was created with another budget. Keep that one in this line, and "
                f"change the study's with `sidestep resume {shlex.quote(name)} --budget N`."
            ) from None

    def _has_levels_as_choices(self, client: Client, name: str) -> bool:
        """Version 0.3 read `levels` as choices. If the study has them so, ours become so too."""
        ours = self.file.parameters if self.file else []
        if not any("levels" in each for each in self.settings.get("parameters") or ()):
            return False
        theirs = {x["name"]: x for x in join(client, name).state().settings.get("parameters") or ()}
        is_changed = False
        for each in ours:
            choices = theirs.get(each.get("name"), {}).get("choices") or ()
            levels = each.get("levels") or ()
            if levels and len(levels) == len(choices) and all(x in choices for x in levels):
                del each["levels"]
                each |= {"type": "choice", "choices": choices}
                is_changed = True
        return is_changed


def _add_options(settings: dict[str, Any], options: dict[str, Any], encoding: str | None) -> None:
    """Rules add to those of the file, and anything else replaces what it says."""
    from client._cli import goals
    from client._cli.instances import read_instances

    constraints, limits = options.pop("constraints", None), options.pop("limits", None)
    forbidden = options.pop("forbidden", None)
    if "objectives" in options:
        options["objectives"] = goals.read_objectives(options["objectives"])
    if "instances" in options:
        options["instances"] = read_instances(options["instances"], encoding)
    settings.update(options)
    if constraints:
        settings["constraints"] = [*_listed(settings.get("constraints")), *constraints]
    if forbidden:
        known = stated_parameters(settings)
        entries = [goals.read_forbidden(text, known) for text in forbidden]
        settings["forbidden"] = [*_listed(settings.get("forbidden")), *entries]
    if isinstance(settings.get("limits"), list | str):
        limits = [*map(str, _listed(settings.pop("limits"))), *(limits or ())]
    for name, ends in goals.read_limits(limits or []).items():
        _nest(settings, ["limits", name]).update(ends)


def stated_parameters(settings: dict[str, Any]) -> dict[str, Any]:
    """By name, from settings that no server has checked yet."""
    listed = _listed(settings.get("parameters"))
    return {str(each.get("name")): each for each in listed if isinstance(each, dict)}


def _drop_other_goal(
    settings: dict[str, Any], in_file: dict[str, Any], options: dict[str, Any]
) -> None:
    """A study has a direction or objectives, and the one that the command line gives wins."""
    given = {key for key in settings if settings[key] is not in_file.get(key)} | options.keys()
    for ours, theirs in (("objectives", "direction"), ("direction", "objectives")):
        if ours in given and theirs not in given:
            settings.pop(theirs, None)


def give_earlier(
    study: Study, path: Path | None, columns: list[str] | None, encoding: str | None
) -> list[tuple[str, Receipt]]:
    from client._cli.intake import Intake

    if path is None:
        if columns:
            raise InputError("--column names a heading of --earlier FILE. Give that too.")
        return []
    intake = Intake(study, path, columns or [], encoding)
    intake.take(BY_HAND)
    note(f"{path}: {intake.summary()}")
    return intake.receipts


def _listed(given: object) -> list[object]:
    return given if isinstance(given, list) else [] if given is None else [given]


def _nest(settings: dict[str, Any], keys: list[str]) -> dict[str, Any]:
    for key in keys:
        if not isinstance(settings.get(key), dict):
            settings[key] = {}
        settings = settings[key]
    return settings


def _assign(settings: dict[str, Any], assignment: str) -> None:
    path, equals, text = assignment.partition("=")
    if not (path.strip() and equals):
        raise InputError(f"--set takes KEY=VALUE, such as batch=4, not {assignment!r}.")
    *parents, key = path.strip().split(".")
    settings = _nest(settings, parents)
    try:
        settings[key] = json.loads(text)
    except ValueError:
        settings[key] = text
