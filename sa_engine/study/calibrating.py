"""What a study's residuals say of its fit, as plain documents. Each is as slow as a fit."""

from typing import cast

from sa_engine.engine import Engine
from sa_engine.errors import SettingsError
from sa_engine.records.calibration import Calibration
from sa_engine.records.state import State
from sa_engine.study.documents import Identification, Residuals, Uncertainty

MOST_FOR_COVARIANCE = 200  # parameters
_TOO_MANY = (
    f"The covariance is left out above {MOST_FOR_COVARIANCE} parameters, for its size. "
    "`low` and `high` give each parameter's interval."
)


def uncertainty(engine: Engine, state: State, level: float) -> Uncertainty:
    document = engine.interval(state, level)
    if engine.expects == "residuals":
        document |= identification(engine, state, engine.calibration(state))
    return cast(Uncertainty, document)


def identification(engine: Engine, state: State, found: Calibration | None) -> Identification:
    if found is None:
        reason = engine.why_no_model(state)
        return {"covariance": None, "covariance_reason": reason, "unidentified": None}
    is_small = engine.size <= MOST_FOR_COVARIANCE
    return {
        "covariance": found.covariance.tolist() if is_small else None,
        "covariance_reason": None if is_small else _TOO_MANY,
        "unidentified": named_groups(engine, found),
    }


def named_groups(engine: Engine, found: Calibration) -> list[list[str]]:
    return [list(map(engine.settings.parameters.label, group)) for group in found.unidentified]


def check_has_residuals(engine: Engine) -> None:
    if engine.expects != "residuals":
        problem = f'is "{engine.settings.feedback}", so this study has no residuals.'
        raise SettingsError("feedback", f'{problem} Create one with "feedback": "residuals".')


def residuals(engine: Engine, state: State) -> Residuals:
    if (found := engine.calibration(state)) is None:
        return {"start": None, "current": None, "noise": None, "reason": engine.why_no_model(state)}
    return {
        "start": found.start.tolist(),
        "current": found.current.tolist(),
        "noise": found.noise.tolist(),
        "reason": None,
    }
