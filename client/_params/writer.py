"""Write a recommendation as a parameter file that starts there."""

import csv
import io
import json
from typing import Any

from client._params.chess import whole_names
from client._params.fields import FORMULA_STARTS
from client._params.model import ParameterFile
from client._params.sheet import FISHTEST, OPENBENCH

_COLUMNS = ("name", "start", "min", "max", "type", "step", "log", "scale")


def chess_lines(file: ParameterFile, values: dict[str, Any]) -> str:
    """The lines of a fishtest or OpenBench file, each with its new start."""
    columns, comma = (FISHTEST, ",") if file.form == "fishtest" else (OPENBENCH, ", ")
    whole, lines = whole_names(file), []
    for parameter in file.settings["parameters"]:
        value = values[parameter["name"]]
        tuned = {
            "type": "float",
            **parameter,
            "start": round(value) if parameter["name"] in whole else value,
        }
        lines.append(comma.join(str(tuned[column]) for column in columns) + "\n")
    return "".join(lines)


def parameter_text(parameters: list[dict[str, Any]], values: dict[str, Any], suffix: str) -> str:
    """JSON, TOML or TSV by `suffix`, and otherwise CSV."""
    tuned = [
        {
            column: value
            for column in _COLUMNS
            if (value := values[each["name"]] if column == "start" else each.get(column))
            is not None
        }
        for each in parameters
    ]
    if suffix == ".json":
        return json.dumps({"parameters": tuned}, indent=2, ensure_ascii=False) + "\n"
    if suffix == ".toml":  # JSON's spelling of a string, number or flag is also TOML's
        return "\n".join(
            "[[parameters]]\n"
            + "".join(
                f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in each.items()
            )
            for each in tuned
        )
    columns = [column for column in _COLUMNS if any(column in each for each in tuned)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t" if suffix == ".tsv" else ",", lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(each.get(column, "")) for column in columns] for each in tuned)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return f"'{value}"  # so that a spreadsheet shows the name and does not evaluate it
    return str(value).lower() if isinstance(value, bool) else value
