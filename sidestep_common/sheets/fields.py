"""The fields of a parameter, and the headings that people put over them."""

import re
import unicodedata

NUMBERS = ("start", "min", "max", "scale", "step", "max_move", "c_end", "r_end", "simulated_elo")
FLAGS = ("log", "periodic", "fixed", "vary", "context", "fidelity")
FIELDS = ("name", "type", "range", "choices", "levels", "when", *FLAGS, *NUMBERS)

# Where two columns could give one field, the surer heading wins: its own name, then these in turn.
_SYNONYMS = (
    {
        "name": "parameter param parameter_name",
        "start": "initial init ini initial_value start_value value default",
        "min": "minimum min_value lower low lower_bound",
        "max": "maximum max_value upper high upper_bound",
    },
    {
        "name": "factor factor_name variable variable_name var parameters factors variables "
        "param_name parameter_id parnme",
        "start": "x0 guess initial_guess starting_value default_value nominal nominal_value "
        "baseline current current_value val parval1 ini_val ini_value init_val init_value "
        "initial_val start_val initial_point starting_point start_point starting best_guess "
        "first_guess default_val startwert",
        "min": "lb lo from lbound lower_limit low_limit low_level low_value min_val "
        "minimum_value x_min bound_min range_min parlbnd",
        "max": "ub hi to ubound upper_limit high_limit high_level high_value max_val "
        "maximum_value x_max bound_max range_max parubnd",
        "range": "bounds limits interval domain min_max",
        "choices": "options categories values",
        "when": "only_if only_when active_if active_when",
        "type": "kind dtype data_type",
        "step": "increment resolution",
        "scale": "parameter_scale",
        "log": "log_scale logarithmic",
        "periodic": "cyclic circular",
        "fixed": "frozen locked",
        "vary": "tune optimize optimise",
    },
    {"name": "input setting knob component option label", "start": "center centre setpoint"},
)
# These may stand over anything. They give their field only where each cell is a yes or a no.
_SWITCHES = {
    "vary": "calib_flag calib calibrate calibrated calibration active enable enabled include "
    "included use used estimate estimated fit free opt opt_flag optimized optimised tune_flag "
    "tuned tunable adjust adjustable selected on on_off is_active",
    "fixed": "fix is_fixed freeze lock hold held constant exclude excluded disable disabled "
    "inactive skip ignore",
}
SWITCH_HEADINGS = {
    word.replace("_", "")
    for words in (*_SWITCHES.values(), "context fidelity")
    for word in words.split()
}
_RANKED = {field: (0, field) for field in FIELDS} | {
    synonym: (rank, field)
    for rank, tier in enumerate((*_SYNONYMS, _SWITCHES), 1)
    for field, synonyms in tier.items()
    for synonym in synonyms.split()
}
USUAL_HEADINGS = (
    {word for word, (rank, _) in _RANKED.items() if rank < 2} - SWITCH_HEADINGS - {"levels"}
)
# LowerBound and lower_bound are one heading, the second being the surer.
_JOINED = {word.replace("_", ""): (max(rank, 2), field) for word, (rank, field) in _RANKED.items()}
# A name that starts so would be a formula to a spreadsheet, or a comment to us.
FORMULA_STARTS = ("=", "+", "-", "@", "#", "//")


def heading(cell: str) -> str:
    """A heading without its case, units and decoration: 'Lower bound (mm)' gives 'lower_bound'."""
    words = re.findall(
        r"[^\W_]+", re.sub(r"\(.*\)|\[.*\]", "", unicodedata.normalize("NFKC", cell))
    )
    return "_".join(words).lower()


def fields_of(headings: list[str]) -> list[str | None]:
    """The field under each heading, or None."""
    words = map(heading, headings)
    ranked = [_RANKED.get(word) or _JOINED.get(word.replace("_", ""), (0, "")) for word in words]
    best = {field: rank for rank, field in sorted(ranked, reverse=True) if field}
    if {"min", "max"} <= best.keys():
        best.pop("range", None)
    return [field if best.get(field) == rank else None for rank, field in ranked]
