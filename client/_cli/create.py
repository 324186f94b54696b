"""`sidestep create`: a study, for people and workers who take the measurements themselves."""

from typing import Any

from client._cli import options
from client._cli.definition import Definition, give_earlier
from client._cli.output import note
from client._cli.receipts import fail_if_unused
from client._cli.report import print_state
from client._cli.session import connect
from client._errors import InputError


@options.with_settings
def create(
    name: options.Name,
    params: options.Params = None,
    settings: options.Settings = None,
    extra: options.Extra = None,
    earlier: options.Earlier = None,
    columns: options.Columns = None,
    encoding: options.Encoding = None,
    url: options.Url = None,
    as_json: options.Json = False,
) -> None:
    """Create a study from a parameter file. Doing so twice is harmless."""
    definition = Definition(params, encoding, extra, settings or {})
    if not definition.settings:
        raise InputError("Give --params FILE, with a row for each parameter.")
    with connect(url) as client:
        study = definition.open(client, name)
        _show_back(definition.settings)
        receipts = give_earlier(study, earlier, columns, encoding)
        print_state(study.state(), as_json)
    fail_if_unused(receipts)


def _show_back(settings: dict[str, Any]) -> None:
    """What was split out of a text, and so may have been split in the wrong place."""
    for each in settings.get("parameters") or ():
        if isinstance(each, dict) and isinstance(choices := each.get("choices"), list):
            note(f"{each.get('name')} is one of {', '.join(map(repr, choices))}.")
    limits = settings.get("limits")
    for name, ends in limits.items() if isinstance(limits, dict) else ():
        words = [("at least", ends.get("min")), ("at most", ends.get("max"))]
        said = [f"{word} {end}" for word, end in words if end is not None]
        note(f"{name!r} must be {' and '.join(said)}.")
