"""Every setting, declared once.

The engine's `Settings` inherits these fields and reads the plain kinds by what is said here. The
request schema, the flags and the form are built from it as the program runs, and
`scripts/declare.py` writes the SDK's types and the manual's tables from it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

LONGEST_LEASE = 365 * 86_400
PARAMETER_TYPES = ("float", "int", "choice", "bool")

Plain = Literal["flag", "whole", "number", "word"]
# Each of these has a reader of its own in the engine, and a form of its own in the schema.
Shaped = Literal[
    "objectives",
    "instances",
    "constraints",
    "forbidden",
    "limits",
    "gains",
    "model",
    "perturbation",
    "affects",
    "measured",
]
OfParameter = Literal["bound", "value", "choices", "levels", "when"]


class Setting(NamedTuple):
    kind: Plain | Shaped | OfParameter
    default: Any
    meaning: str  # one sentence
    see: str | None = None  # its section of the manual
    options: tuple[str, ...] = ()  # of a word
    least: int = 1  # of a whole number
    above: float = 0  # what any other number must exceed: -math.inf for none
    most: int = 2**63 - 1
    changes: bool = False  # whether a running study can be given another value
    unstated: str | None = None  # what a default of None means, unless "none"
    flag: str | None = None  # of `run` and `create`, where `--set` reaches all settings
    label: str | None = None  # on the form for a new study
    answers: Mapping[str, str] | None = None  # its menu there: the words for each value


def _declare(*said: Any, **more: Any) -> Any:
    setting = Setting(*said, **more)
    return field(default=setting.default, metadata={"setting": setting})


@dataclass(frozen=True, eq=False, kw_only=True)
class Declared:
    """The settings of a study, apart from its parameters."""

    direction: str = _declare(
        "word",
        "minimize",
        "Whether the lowest or the highest reading is best.",
        options=("minimize", "maximize"),
        flag="--maximize",
        label="Goal",
        answers={"minimize": "Minimize", "maximize": "Maximize"},
    )
    objectives: Any = _declare(
        "objectives",
        (),
        "In place of `direction`: up to four, by name, each `minimize`, `maximize` or `{target}`.",
        "goals.md#several-objectives",
        flag="--objective",
    )
    instances: Any = _declare(
        "instances",
        (),
        "Names of inputs or scenarios. Each trial runs on one, and their mean is the objective.",
        "goals.md#instances",
        flag="--instances",
    )
    budget: int | None = _declare(
        "whole",
        None,
        "The most successful evaluations to spend.",
        changes=True,
        unstated="no limit",
        flag="--budget",
        label="Budget, in evaluations",
    )
    constraints: Any = _declare(
        "constraints",
        (),
        "Linear rules that no point breaks, such as `a + b <= 1`.",
        "constraints.md#linear-constraints",
        flag="--constraint",
    )
    forbidden: Any = _declare(
        "forbidden",
        (),
        "Combinations of values that are never issued or recommended.",
        "spaces.md#forbidden-combinations",
        flag="--forbid",
    )
    limits: Any = _declare(
        "limits",
        (),
        "Bounds on the means of other measured quantities, by name.",
        "constraints.md#limits",
        flag="--limit",
    )
    tracking: bool = _declare(
        "flag",
        False,
        "The best point moves: keep following it.",
        "settings.md#a-best-point-that-moves",
        flag="--tracking",
        label="The best point",
        answers={"false": "Stays put", "true": "Moves: keep following it"},
    )
    local: bool = _declare(
        "flag",
        False,
        "Stay near the start, and move on only as that pays.",
        "settings.md#where-it-looks",
        flag="--local",
        label="Where to look",
        answers={"false": "Everywhere within the bounds", "true": "Only near the start"},
    )
    exact: bool = _declare(
        "flag",
        False,
        "A point always reads the same, so none is issued twice.",
        "goals.md#exact-readings",
        flag="--exact",
        label="The same point reads",
        answers={"false": "With noise", "true": "Exactly the same: never repeat one"},
    )
    gains: Any = _declare(
        "gains",
        "auto",
        "`{a, c, A, alpha, gamma}` runs the textbook recursion, with no safeguard.",
        "settings.md#explicit-gains",
        changes=True,
    )
    model: bool | Literal["auto"] = _declare(
        "model",
        "auto",
        "Whether a model of the readings chooses the trials: always, never, or wherever one can.",
        "settings.md#with-or-without-a-model",
        flag="--model/--no-model",
        label="Steer by a model",
        answers={"auto": "Wherever one can", "true": "Always", "false": "Never"},
    )
    algorithm: str = _declare(
        "word",
        "spsa",
        "How a trial's points lie around θ.",
        "settings.md#algorithms",
        options=("spsa", "rdsa", "fdsa", "robbins-monro"),
        label="Algorithm",
        answers={"spsa": "SPSA", "rdsa": "RDSA", "fdsa": "Finite differences"},
    )
    perturbation: str | None = _declare(
        "perturbation",
        None,
        "How a direction is drawn: the first two suit `spsa`, and the others `rdsa`.",
        options=("bernoulli", "u-shape", "gaussian", "spherical", "axis"),
        unstated="`bernoulli`; `spherical` for `rdsa`",
    )
    second_order: bool = _declare("flag", False, "Estimate the Hessian as well.")
    feedback: str = _declare(
        "word",
        "values",
        "`difference` if you can only compare two points, and `residuals` to fit measurements.",
        "readings.md",
        options=("values", "difference", "residuals"),
        flag="--feedback",
        label="Readings",
        answers={"values": "A value for each point", "difference": "Only the difference"},
    )
    affects: Any = _declare(
        "affects",
        None,
        "With residuals: those that each parameter can change, if you know.",
        "calibration.md#a-map",
        unstated="all",
    )
    measured: Any = _declare(
        "measured",
        None,
        "With residuals: the measurements behind them, to draw beside the simulation.",
        "readings.md#what-was-measured",
    )
    batch: int | None = _declare(
        "whole",
        None,
        "Average this many trials into each step, so that the order of results has no effect.",
        most=10_000,
    )
    tolerance: float | None = _declare(
        "number",
        None,
        "Finish early once θ has settled to within this fraction of its scale.",
        "settings.md#stopping-early",
        changes=True,
    )
    stop_at: float | None = _declare(
        "number",
        None,
        "Finish once the objective at the recommendation is probably at least this good.",
        "settings.md#stopping-early",
        above=-math.inf,
        most=10**60,
        changes=True,
        flag="--stop-at",
        label="Stop at",
    )
    seed: int = _declare(
        "whole",
        None,
        "The same seed and readings give the same run.",
        least=0,
        unstated="random",
        flag="--seed",
        label="Seed",
    )
    lease_seconds: float = _declare(
        "number",
        3600.0,
        "How long a silent worker keeps a trial.",
        "http.md#ask",
        most=LONGEST_LEASE,
        changes=True,
    )
    max_failures: int = _declare("whole", 20, "This many failed trials in a row pause the study.")


SETTINGS: dict[str, Setting] = {each.name: each.metadata["setting"] for each in fields(Declared)}
CHANGEABLE = tuple(name for name, each in SETTINGS.items() if each.changes)
REMOVABLE = tuple(name for name in CHANGEABLE if SETTINGS[name].default is None)

# Of one parameter. Those in `COLUMNS` may also stand beside `x0`, one for all or one each.
PARAMETER_SETTINGS = {
    "min": Setting("bound", None, "No issued point and no θ goes below it."),
    "max": Setting("bound", None, "Nor above it."),
    "scale": Setting(
        "bound",
        None,
        "How far a useful move typically goes.",
        "settings.md#what-helps-most",
        unstated="inferred; 1 with explicit gains",
    ),
    "type": Setting("word", "float", "The kind of value.", options=PARAMETER_TYPES),
    "choices": Setting(
        "choices", None, "Values with no order, of any JSON type.", "spaces.md#choices-and-bools"
    ),
    "levels": Setting(
        "levels", None, "The only numbers that it can be set to, in order.", "spaces.md#levels"
    ),
    "when": Setting(
        "when",
        None,
        "The values of other parameters under which it exists.",
        "spaces.md#conditions",
    ),
    "step": Setting("bound", None, "The finest change that the system accepts.", "spaces.md#steps"),
    "log": Setting("flag", False, "Move by factors, for a positive value that spans decades."),
    "periodic": Setting(
        "flag", False, "`max` meets `min`, as for an angle.", "settings.md#periodic-parameters"
    ),
    "fixed": Setting("flag", False, "Held at its start."),
    "context": Setting("flag", False, "Measured or imposed, never chosen.", "goals.md#context"),
    "fidelity": Setting(
        "flag",
        False,
        "Lower values are cheaper and rougher. The answer is for its `max`.",
        "goals.md#fidelity",
    ),
    "max_move": Setting(
        "bound",
        None,
        "The most that it may change from one point to the next.",
        "settings.md#rigs-that-must-not-jump",
    ),
    "array": Setting(
        "flag", False, "Set by Python: it is an element of an array.", "in-process.md#arrays"
    ),
    "earlier": Setting("value", None, "Set by `add`: its value in the readings before that."),
}
COLUMNS = tuple(
    name for name in PARAMETER_SETTINGS if name not in ("choices", "levels", "when", "array")
)
