"""A study's settings, checked as a whole."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from sa_engine.arrays import Array, Json
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.clauses import read_forbidden
from sa_engine.problem.columns import read_parameters
from sa_engine.problem.conditions import Clause
from sa_engine.problem.constraints import Constraints, read_constraints
from sa_engine.problem.criteria import Criterion, criteria_to_dict, read_criteria
from sa_engine.problem.feasible.ruled import RuledSpace
from sa_engine.problem.feasible.space import build_space
from sa_engine.problem.gains import Gains, read_gains
from sa_engine.problem.goals import check_goals
from sa_engine.problem.limits import Limit, limits_to_dict, read_limits
from sa_engine.problem.measured import Measured, read_measured_values
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.perturbations import PERTURBATIONS
from sa_engine.problem.residuals import MOST_FOR_RESIDUALS, Affects, affects_to_dict, read_affects
from sa_engine.problem.sources import COST, Sources, read_instances
from sa_engine.problem.space import Space
from sidestep_common.settings import COLUMNS, SETTINGS, Declared

MOST_FOR_FDSA = 500  # one trial holds 2p² numbers
MOST_FOR_SECOND_ORDER = 100  # the state holds p² numbers, and a step costs up to p³
MOST_FOR_MODEL = 500  # a fit costs p³, and takes seconds at this size
_DEFAULT_PERTURBATION = {"spsa": "bernoulli", "rdsa": "spherical"}
# What only a model can honour, by the field that asks for it, and what to use without one.
_WITHOUT_A_MODEL = {
    "objectives": "tell a weighted sum of them",
    "instances": "pick an instance by each trial's `seed`",
    "context": "run a study for each condition",
    "fidelity": "hold it at one value",
    "exact": "leave it out",
    "limits": "add a penalty to the reading",
    "tracking": "use explicit gains with `alpha` and `gamma` at 0",
    "max_move": "have the worker ramp from one point to the next",
    "choices": "run a study for each choice",
    "when": "run a study for each branch",
    "forbidden": "state it as one of the `constraints`",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings(Declared):
    parameters: Parameters
    gains: Gains | None  # None: automatic
    constraints: Constraints
    forbidden: tuple[Clause, ...]
    objectives: tuple[Criterion, ...]
    instances: tuple[str, ...]
    limits: tuple[Limit, ...]
    affects: Affects | None
    measured: Measured | None

    @classmethod
    def from_dict(cls, given: Mapping[str, Any]) -> "Settings":
        """Read the settings of the HTTP API. None means the default; `seed` is required."""
        fields.refuse_unknown(given, ("x0", "parameters", *COLUMNS, *SETTINGS))
        given = {key: value for key, value in given.items() if value is not None}
        parameters = read_parameters(given)
        for name in sorted(parameters.arrays.shapes.keys() & set(parameters.names or ())):
            raise SettingsError("parameters", f"repeats {fields.shown(name)}. Rename one.")
        said = {name: _read(name, given.get(name)) for name in SETTINGS}
        algorithm = said["algorithm"]
        said |= {
            "perturbation": _read_perturbation(said["perturbation"], algorithm),
            "gains": read_gains(said["gains"], parameters, needs_c=algorithm != "robbins-monro"),
            "model": _read_model(said["model"]),
            "constraints": read_constraints(said["constraints"], parameters),
            "forbidden": read_forbidden(said["forbidden"], parameters),
            "objectives": read_criteria(given.get("objectives", {})),
            "instances": read_instances(said["instances"]),
            "limits": read_limits(given.get("limits", {})),
            "affects": read_affects(said["affects"], parameters),
            "measured": read_measured_values(said["measured"]),
        }
        # Sums, gradients and the covariance of a fit are in the parameters' own units.
        if parameters.levels and algorithm != "robbins-monro" and said["feedback"] != "residuals":
            parameters = replace(parameters, evened=~said["constraints"].matrix.any(axis=0))
        settings = cls(parameters=parameters, **said)
        settings._check_residuals()
        settings._check_combination()
        check_goals(settings, parameters, settings.needs_model + ("front",) * settings.has_front)
        settings._check_needs()
        rows = given.get("parameters", ())
        midway = len(rows) and all(row.get("start") is None for row in rows)
        return settings.with_feasible_start() if midway else settings

    def to_dict(self) -> Json:
        """The canonical form, with every default filled in."""
        return {
            **self.parameters.to_dict(),
            **{name: getattr(self, name) for name in SETTINGS},
            "gains": "auto" if self.gains is None else self.gains.to_dict(),
            "constraints": self.constraints.to_list(self.parameters),
            "objectives": criteria_to_dict(self.objectives),
            "instances": list(self.instances),
            "forbidden": [*map(self.parameters.stated, self.forbidden)],
            "limits": limits_to_dict(self.limits),
            "affects": affects_to_dict(self.affects, self.parameters),
            "measured": self.measured and self.measured.to_dict(),
        }

    def space(self) -> Space:
        """Refuses constraints that cannot be met. A fidelity is held where the answer is wanted."""
        p = self.parameters.holding(self.parameters.fidelity, self.parameters.start)
        space = build_space(p, self.constraints, explicit=self.gains is not None)
        return RuledSpace(space, p, self.forbidden) if p.when or self.forbidden else space

    def in_context(self, x: Array) -> "Settings":
        """The problem that is left once the context is that of this point."""
        return replace(self, parameters=self.parameters.holding(self.parameters.context, x))

    def with_feasible_start(self) -> "Settings":
        if not (len(self.constraints) or self.forbidden):
            return self
        if (space := self.space()).feasible(self.parameters.start):
            return self
        return replace(self, parameters=replace(self.parameters, start=space.nearest(space.start)))

    def without_fixed(self) -> "Settings":
        """The same problem, in the parameters that are free."""
        p, gains = self.with_feasible_start().parameters, self.gains
        if gains is not None:
            a, c = (each[~p.fixed] if isinstance(each, np.ndarray) else each for each in gains[:2])
            gains = gains._replace(a=a, c=c)
        free, constraints = (
            np.flatnonzero(~p.fixed).tolist(),
            self.constraints.given(p.fixed, p.start),
        )
        affects = self.affects and tuple(self.affects[row] for row in free)
        own = replace(self, parameters=p.only(free), constraints=constraints, forbidden=())
        return replace(own, gains=gains, affects=affects)

    @property
    def size(self) -> int:
        return len(self.parameters.start)

    @cached_property
    def sources(self) -> Sources:
        return Sources(self.parameters, self.instances)

    @cached_property
    def metric_names(self) -> tuple[str, ...]:
        """The metrics that the engine takes, in the order of their columns: the limits' first."""
        names = [each.name for each in self.limits] + [each.name for each in self.objectives]
        return tuple(dict.fromkeys(names + [COST] * (self.sources.row is not None)))

    @property
    def has_front(self) -> bool:
        """Whether there is more to the goal than making one reading low or high."""
        return len(self.objectives) > 1 or any(each.target is not None for each in self.objectives)

    @property
    def sign(self) -> float:
        """−1 where the highest reading is best. With `objectives`, the reading is the first."""
        if self.objectives:
            return self.objectives[0].sign
        return -1.0 if self.direction == "maximize" else 1.0

    @property
    def trial_cost(self) -> int:
        """The evaluations that one gradient trial takes."""
        if self.second_order and self.gains is not None:
            return 4 if self.algorithm == "spsa" else 3
        if self.algorithm == "fdsa":
            return 2 * int((~self.parameters.fixed).sum())
        return 1 if self.algorithm == "robbins-monro" else 2

    @property
    def needs_model(self) -> tuple[str, ...]:
        """The fields in use that only a model can honour."""
        p = self.parameters
        used = {
            "objectives": self.objectives,
            "instances": self.instances,
            "context": p.context.any(),
            "fidelity": p.fidelity.any(),
            "exact": self.exact,
            "limits": self.limits,
            "tracking": self.tracking,
            "max_move": (np.isfinite(p.max_move) & ~p.fixed).any(),
            "when": p.when,
            "forbidden": self.forbidden,
            "choices": any(len(each) > 2 and not p.fixed[row] for row, each in p.choices.items()),
        }
        return tuple(field for field, given in used.items() if given)

    @property
    def obstacle_to_model(self) -> str | None:
        """Why no model can steer this study, and the remedy; None if one can."""
        if self.gains is not None:
            return "explicit gains run the textbook recursion. Leave out `gains`"
        if self.perturbation is None:
            return f"a model chooses pairs, which `{self.algorithm}` does not issue. Use `spsa`"
        if self.size > MOST_FOR_MODEL and (self.feedback != "residuals" or self.limits):
            return f"a model takes at most {MOST_FOR_MODEL} parameters. Use fewer"
        return None

    def _check_needs(self) -> None:
        obstacle = self.obstacle_to_model
        if self.model is False:
            obstacle = obstacle or '`model` is false. Set it to "auto"'
        for field in self.needs_model:
            what = "of more than two values need" if field == "choices" else "needs"
            remedy = _WITHOUT_A_MODEL[field]
            if obstacle:
                raise SettingsError(field, f"{what} a model, and {obstacle}, or {remedy}.")
        if "max_move" in self.needs_model and (self.batch or 1) > 1:
            raise SettingsError(
                "batch", "cannot go with `max_move`, which needs one trial at a time. Leave it out."
            )
        if self.tracking and self.tolerance is not None:
            raise SettingsError(
                "tolerance", "cannot go with `tracking`, which never settles. Leave it out."
            )

    def _check_residuals(self) -> None:
        if self.feedback != "residuals":
            for name in ("affects", "measured"):
                if getattr(self, name) is not None:
                    raise SettingsError(
                        name, 'needs "feedback": "residuals". Add that, or leave it out.'
                    )
            return
        unsuited = {
            "direction": self.direction == "maximize",
            "tracking": self.tracking,
            "algorithm": self.perturbation is None,
            "second_order": self.second_order,
            "model": self.model is False and self.gains is None,
        }
        if field := next((name for name, given in unsuited.items() if given), None):
            problem = "cannot be so with residuals. Leave it out, or tell their sum of squares"
            raise SettingsError(field, f'{problem} with "feedback": "values".')
        if self.size > MOST_FOR_RESIDUALS:
            problem = f"can be `residuals` with at most {MOST_FOR_RESIDUALS:,} parameters"
            raise SettingsError("feedback", f"{problem}. Tell their sum of squares as a value.")

    def _check_combination(self) -> None:
        if self.model is True and (obstacle := self.obstacle_to_model):
            raise SettingsError("model", f'cannot be true: {obstacle}, or set it to "auto".')
        if self.perturbation is None and self.second_order:
            raise SettingsError("second_order", "needs the algorithm `spsa` or `rdsa`.")
        if self.feedback == "difference" and (self.perturbation is None or self.second_order):
            raise SettingsError(
                "feedback",
                "can be `difference` only for first-order `spsa` or `rdsa`, "
                "whose trials have two points.",
            )
        if self.algorithm == "fdsa" and self.size > MOST_FOR_FDSA:
            raise SettingsError(
                "algorithm", f"`fdsa` takes at most {MOST_FOR_FDSA} parameters. Use `spsa`."
            )
        if self.second_order and self.size > MOST_FOR_SECOND_ORDER:
            raise SettingsError(
                "second_order", f"takes at most {MOST_FOR_SECOND_ORDER} parameters. Leave it out."
            )
        step_cost = self.trial_cost * (self.batch or 1)
        if self.budget is not None and self.budget < step_cost:
            raise SettingsError(
                "budget", f"is too small: one step takes {step_cost} evaluations. Raise it."
            )


def _read(name: str, given: Any) -> Any:
    """A setting as it is declared. One with a reader of its own is left as it is."""
    setting = SETTINGS[name]
    if given is None and name != "seed":
        return setting.default
    if setting.kind == "flag":
        return fields.flag(name, given)
    if setting.kind == "word":
        return fields.choice(name, given, setting.options)
    if setting.kind == "whole":
        return fields.whole(name, given, setting.least, setting.most)
    if setting.kind != "number":
        return given
    if not setting.above < (number := fields.number(name, given)) <= setting.most:
        wanted = f"at most {setting.most:,}" if number > setting.above else f"above {setting.above}"
        raise SettingsError(name, f"must be {wanted}. Change it, or leave it out.")
    return number


def _read_model(given: Any) -> bool | Literal["auto"]:
    if isinstance(given, bool):
        return given
    if not isinstance(given, str) or given != "auto":
        raise SettingsError("model", f'must be "auto", true or false, not {fields.shown(given)}.')
    return "auto"


def _read_perturbation(given: Any, algorithm: str) -> str | None:
    if given is None:
        return _DEFAULT_PERTURBATION.get(algorithm)
    options = [name for name, kind in PERTURBATIONS.items() if kind.algorithm == algorithm]
    if not options:
        raise SettingsError("perturbation", f"has no meaning for `{algorithm}`. Leave it out.")
    if algorithm == "spsa" and str(given) in ("gaussian", "spherical", "axis", "uniform"):
        raise SettingsError(
            "perturbation",
            f"cannot be `{given}` for SPSA, which divides by each entry and so needs finite "
            'inverse moments. Use `bernoulli` or `u-shape`, or set "algorithm": "rdsa".',
        )
    return fields.choice("perturbation", given, options)
