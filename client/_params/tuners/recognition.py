"""Which tuner a file is for. Each reader gives None for a file that is not its own."""

from typing import Any

from client._params.model import ParameterFile
from client._params.tuners.chess_tuning_tools import read_chess_tuning_tools
from client._params.tuners.configspace import read_configspace
from client._params.tuners.irace import read_irace
from client._params.tuners.katib import read_katib
from client._params.tuners.olympus import read_olympus
from client._params.tuners.pcs import read_pcs
from client._params.tuners.unsupported import refuse_document
from client._params.tuners.wandb import read_sweep
from client._params.tuners.xopt import read_vocs

_READERS = (
    read_katib,
    read_configspace,
    read_vocs,
    read_olympus,
    read_chess_tuning_tools,
    read_sweep,
)


def read_tuners_document(document: Any) -> ParameterFile | None:
    if not isinstance(document, dict):
        return None
    for read in _READERS:
        if file := read(document):
            return file
    refuse_document(document)
    return None


def read_tuners_lines(text: str, suffix: str) -> ParameterFile | None:
    # Spaces that were pasted from a web page are spaces.
    lines = [line.partition("#")[0].strip() for line in text.replace("\xa0", " ").split("\n")]
    numbered = {number: line for number, line in enumerate(lines, 1) if line}
    return read_irace(numbered) or read_pcs(numbered, suffix)
