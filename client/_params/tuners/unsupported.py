"""Files that we know and do not read, so that the refusal can say what they are."""

import re
from typing import Any

from client._errors import InputError

_REMEDY = "List its parameters in a sheet with the columns name, min, max, type and choices."
# Each is known by a key, at the top or one table down, that no file of ours could have there.
_BY_KEYS = {
    "NNI's search space": {"_type", "_value"},
    "an experiment or search space that Ax has saved": {"__type"},
    "Ax's client, as saved": {"_type", "experiment"},
    "a Hydra sweep": {"sweeper"},
    "SageMaker's tuning job": {"ParameterRanges"},
    "SageMaker's parameter ranges": {"ContinuousParameterRanges"},
    "a study of Vertex AI": {"studySpec"},
    "an experiment of Determined": {"searcher", "hyperparameters"},
    "a sweep of Azure Machine Learning": {"search_space", "sampling_algorithm"},
    "KerasTuner's oracle": {"ongoing_trials", "hyperparameters"},
    "HyperMapper's scenario": {"input_parameters", "optimization_objectives"},
}
_BY_LINE = {
    "Dakota's input": r"(continuous_design|discrete_design_\w+)\b",
    "CLOP's experiment": r"(Linear|Integer|Gamma|IntegerGamma)Parameter\s",
    "NOMAD's parameter file": r"BB_OUTPUT_TYPE\s",
    "Python code": r"(import \w+|from [\w.]+ import )",
}
_SCENARIOS = {
    "irace": r"(parameterFile|targetRunner|maxExperiments)\s*(=|<-)",
    "SMAC": r"(paramfile|pcs[-_]fn|pcs-file|run[-_]obj)\s*=",
}


def refuse_document(document: dict[Any, Any]) -> None:
    tables = [document, *(each for each in document.values() if isinstance(each, dict))]
    if "parameters" in document:  # whose names are free
        tables = [document]
    for form, keys in _BY_KEYS.items():
        if any(keys <= each.keys() and not _is_parameter(each, keys) for each in tables):
            raise InputError(f"this is {form}, which is not read. {_REMEDY}")


def _is_parameter(table: dict[Any, Any], keys: set[str]) -> bool:
    """Whether a lone key is just a parameter's name."""
    entry = table[min(keys)]
    if isinstance(entry, dict):
        return len(keys) == 1 and bool(entry.keys() & {"start", "min", "max", "choices", "levels"})
    is_pair = isinstance(entry, list) and not any(isinstance(x, dict) for x in entry)
    return len(keys) == 1 and (is_pair or isinstance(entry, int | float))


def refuse_text(text: str) -> None:
    """For a file that could not be read."""
    for tool, sign in _SCENARIOS.items():
        if re.search(rf"(?m)^[ \t]*+{sign}", text):
            raise InputError(f"this is {tool}'s scenario. Give the parameter file that it names.")
    for form, sign in _BY_LINE.items():
        if re.search(rf"(?m)^[ \t]*+{sign}", text):
            raise InputError(f"this is {form}, which is not read. {_REMEDY}")
