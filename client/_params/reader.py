"""Read a parameter file, whatever its form."""

import re
from pathlib import Path

from client._errors import InputError
from client._params.engine_lines import read_fishtest_results, read_uci_options
from client._params.model import ParameterFile
from client._params.pest import read_pest_lines, read_pest_table
from client._params.sheet import read_sheet
from client._params.source import opened
from client._params.structured import read_json, read_toml, read_yaml
from client._params.tuners.recognition import read_tuners_lines
from client._params.tuners.unsupported import refuse_text
from sidestep_common.sheets import SheetError
from sidestep_common.sheets.source import Source

_BY_SUFFIX = {".json": read_json, ".toml": read_toml, ".yaml": read_yaml, ".yml": read_yaml}
_SHEETS = (".csv", ".tsv")
# Without a telling suffix (a pipe, or params.json.txt from Notepad), the content decides.
_BY_CONTENT = {
    r"(?m)^\[+\w[\w.]*\]+\s*$": read_toml,
    r"\A\s*[{\[]": read_json,
    r"(?m)^(parameters: *$|[ -]+(name|start|min|max): )": read_yaml,
    r"(?m)^ *(variables|vocs): *$": read_yaml,
}


def read_parameters(path: Path, encoding: str | None = None) -> ParameterFile:
    with opened(path, encoding) as source:
        try:
            file = _parse(source, path.parent, encoding)
        except (InputError, SheetError):
            if source.suffix not in (*_BY_SUFFIX, *_SHEETS):
                refuse_text(source.text)
            raise
    file.suffix = file.suffix or source.suffix
    names = [str(parameter.get("name")) for parameter in file.parameters]
    if source.is_guessed and (doubtful := [name for name in names if not name.isascii()]):
        file.notes.append(
            f"not Unicode, so read as Windows-1252. If {doubtful[0]!r} is wrong, give --encoding."
        )
    return file


def _parse(source: Source, folder: Path, encoding: str | None) -> ParameterFile:
    text = source.text
    if source.sheets is not None:
        return read_pest_table(source.sheets) or read_sheet(source.sheets)
    if not text.strip():
        raise InputError(
            "it is empty. It needs a header such as name,start,min,max and a row a parameter."
        )
    if source.suffix in _BY_SUFFIX:
        return _BY_SUFFIX[source.suffix](text)
    file = read_uci_options(text) or read_fishtest_results(text)
    if file := file or read_pest_lines(text, folder, encoding):
        return file
    if source.suffix not in _SHEETS:
        if file := read_tuners_lines(text, source.suffix):
            return file
        for sign, read in _BY_CONTENT.items():
            if re.search(sign, text):
                return read(text)
    is_pests = re.search("partrans|parval1|transform", text, re.I)
    return (read_pest_table(source.grids()) if is_pests else None) or read_sheet(source.grids())
