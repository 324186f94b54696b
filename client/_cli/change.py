"""`sidestep change`: hold, free, bound or add parameters in mid-run."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from client._cli import options
from client._cli.definition import load
from client._cli.options import valued
from client._cli.output import note, number, print_json, print_table, say, setting
from client._cli.report import headline, parameters_of
from client._cli.session import open_study
from client._errors import InputError

if TYPE_CHECKING:
    from client import StudyState
    from client._params.model import ParameterFile


@options.with_changes
def change(
    name: options.Name,
    fix: Annotated[
        list[str] | None,
        valued("--fix", "NAME[=VALUE]", "Hold it there, or at its recommendation. Repeatable."),
    ] = None,
    free: Annotated[
        list[str] | None, valued("--free", "NAME", "Tune it again. Repeatable.")
    ] = None,
    lows: Annotated[
        list[str] | None, valued("--min", "NAME=VALUE", "A new bound, or none. Repeatable.")
    ] = None,
    highs: Annotated[
        list[str] | None, valued("--max", "NAME=VALUE", "A new bound, or none. Repeatable.")
    ] = None,
    add: Annotated[
        Path | None,
        valued("--add", "FILE", "More parameters. Earlier readings count as taken at the start."),
    ] = None,
    rewind: Annotated[
        int | None,
        valued("--rewind", "SEQ", "Set aside the results after this entry of the history."),
    ] = None,
    settings: options.Settings = None,
    encoding: options.Encoding = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Hold, free, bound or add parameters, keeping what was learnt; or rewind."""
    from sidestep_common.values import by_name

    plain = (settings or {}) | ({} if rewind is None else {"rewind": rewind})
    if not (fix or free or lows or highs or add or plain):
        raise InputError("Say what to change, such as --fix, --free, --min, --max or --add.")
    file = load(add, encoding)
    with open_study(url, name) as study:
        state = study.state()
        known = {each["name"]: each for each in parameters_of(state)}
        added = [each for each in (file.parameters if file else ()) if each["name"] not in known]
        if file and len(added) < len(file.parameters):
            note(f"{add}: the parameters that the study has already are left as they are.")
        known |= {each["name"]: each for each in added}
        now = by_name(state.recommendation)
        held = {text: now[text] for text in fix or () if text in now}
        held |= _assigned("--fix", [text for text in fix or () if text not in now], known)
        held = {name: _to_hold(value, known[name]) for name, value in held.items()}
        if both := held.keys() & set(free or ()):
            raise InputError(f"{both.pop()} is given to both --fix and --free. Choose one.")
        changes: Any = {
            **(_additions(replace(file, settings={"parameters": added}), state) if file else {}),
            "fixed": held | dict.fromkeys(free or ()),
            "min": _assigned("--min", lows or [], known),
            "max": _assigned("--max", highs or [], known),
        }
        changes = {key: value for key, value in changes.items() if value}
        changes.update(plain)
        if changes:
            state = study.patch(**changes)
    if as_json:
        print_json(state)
    else:
        _print_parameters(state, _named_in(changes))


def _to_hold(value: Any, parameter: dict[str, Any]) -> Any:
    """A null would free it, so that choice is sent as text."""
    if value is None and None not in (parameter.get("choices") or ()):
        name = parameter["name"]
        raise InputError(f"{name} is inactive at the recommendation. Write --fix {name}=VALUE.")
    return "null" if value is None else value


def _additions(file: ParameterFile, state: StudyState) -> dict[str, Any]:
    """A chess file's parameters bring their gains, if the study has explicit ones."""
    from client._params.chess import chess_settings
    from client._params.match_gains import with_match_gains

    old, batch = state.settings.get("gains"), state.settings.get("batch")
    if not (file.parameters and file.is_for_matches):
        return {"add": file.parameters}
    schedule = (
        {k: x for k, x in old.items() if k not in ("a", "c")} if isinstance(old, dict) else "auto"
    )
    if file.schedule is None:
        new = with_match_gains({"parameters": file.parameters, "batch": batch})
    else:
        budget = state.settings.get("budget")
        new = chess_settings(file, {"budget": budget, "batch": batch, "gains": schedule})
    if not (isinstance(old, dict) and "gains" in new and state.settings["feedback"] != "values"):
        return {"add": new["parameters"]}
    count = len(parameters_of(state))
    theirs = {key: old[key] if isinstance(old[key], list) else [old[key]] * count for key in "ac"}
    gains = old | {key: [*theirs[key], *new["gains"][key]] for key in "ac"}
    return {"add": new["parameters"], "gains": gains}


def _assigned(option: str, texts: list[str], known: dict[str, Any]) -> dict[str, Any]:
    from client._cli.assignments import read_assignment

    return dict(read_assignment(option, text, known, or_none=option != "--fix") for text in texts)


def _named_in(changes: dict[str, Any]) -> set[str]:
    added = (each["name"] for each in changes.get("add", ()))
    return {*added, *(name for key in ("fixed", "min", "max") for name in changes.get(key, ()))}


def _print_parameters(state: StudyState, names: set[str]) -> None:
    rows = [
        (
            each["name"],
            number(each.get("min")),
            number(each.get("max")),
            f"held at {setting(each['start'], each)}" if each.get("fixed") else "tuned",
        )
        for each in parameters_of(state)
        if each["name"] in names
    ]
    say(headline(state) + "\n" * bool(rows))
    if rows:
        print_table(("parameter", "min", "max", "now"), rows, numeric=(1, 2))
