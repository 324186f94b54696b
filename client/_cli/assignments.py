"""Values of parameters in options."""

from typing import Any

from client._errors import InputError
from sidestep_common.sheets.cells import read_setting
from sidestep_common.sheets.numbers import NumberReader


def read_assignment(
    option: str, text: str, parameters: dict[str, Any], *, or_none: bool = False
) -> tuple[str, Any]:
    """An option's NAME=VALUE, for one of `parameters`."""
    name, equals, cell = (part.strip() for part in text.partition("="))
    try:
        if name not in parameters:
            raise ValueError(f"the parameters are {', '.join(list(parameters)[:20])}")
        value = read_setting(cell, parameters[name], NumberReader((), ","))
        is_choice = bool(cell) and None in (parameters[name].get("choices") or ())
        if value is None and not (is_choice or (or_none and equals)):
            raise ValueError(f"it has no value. Write {name}=VALUE")
    except ValueError as error:
        raise InputError(f"{option} {text}: {error}.") from None
    return name, value
