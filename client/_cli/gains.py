"""What a study has gained, in sentences. Each ± is one standard error."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

from client._cli.output import number

if TYPE_CHECKING:
    from client import Study, StudyState
    from client._program.confirmation import Confirmation

FIRST_ENTRIES = 50  # enough to tell whether the readings are games
LARGEST_LEAD = 0.9  # a model's lead may pass 1, which no Elo stands for


def gains(
    study: Study,
    state: StudyState,
    parameters: list[dict[str, Any]],
    confirmed: Confirmation | None,
) -> Iterator[str]:
    objective = state.objective
    if state.settings["feedback"] == "difference" and (lead := _lead(study, state, parameters)):
        yield f"Objective: {lead} against the start (estimated from the readings)."
    elif objective.start is None and objective.current is None:
        yield "Objective: the readings give no estimate of it."
    else:
        before = _with_error(objective.start, objective.start_error)
        after = _with_error(objective.current, objective.standard_error)
        yield f"Objective: {before} before, {after} after (estimated from the readings)."
        yield from filter(None, [objective.note])
    yield from _limits(state)
    if confirmed and (games := confirmed.games):
        yield (
            f"Confirmed: {confirmed.change:+.1f} ± {confirmed.standard_error:.1f} Elo against the "
            f"start ({games['wins']} wins, {games['losses']} losses, {games['draws']} draws)."
        )
    elif confirmed:
        change = _with_error(confirmed.change, confirmed.standard_error)
        yield f"Confirmed: a change of {change} from the start, in {confirmed.runs} comparisons."


def _limits(state: StudyState) -> Iterator[str]:
    for name, found in state.limits.items():
        ends = state.settings["limits"][name]
        low, high = ([] if ends.get(end) is None else [number(ends[end])] for end in ("min", "max"))
        rule = " <= ".join([*low, name, *high])
        if found.probability is None:
            yield f"Limit {rule}: too few readings to tell."
        else:
            yield (
                f"Limit {rule}: {'met' if found.met else 'not met'}. It reads "
                f"{_with_error(found.mean, found.standard_error)} at the recommendation, and holds "
                f"with a probability of {_percent(found.probability)}."
            )


def _lead(study: Study, state: StudyState, parameters: list[dict[str, Any]]) -> str | None:
    """A model of differences predicts the change from the start."""
    if state.method != "model":
        return _lead_in_games(study, state, parameters)
    found = study.predict([state.recommendation])
    if found.mean is None or found.standard_error is None:
        return None
    lead, error = float(found.mean[0]), float(found.standard_error[0])
    if all(entry.wins is None for entry in islice(study.history(), FIRST_ENTRIES)):
        return _with_error(lead, error)
    return _elo(lead if state.settings["direction"] == "maximize" else -lead, error)


def _lead_in_games(study: Study, state: StudyState, parameters: list[dict[str, Any]]) -> str | None:
    if all(entry.wins is None for entry in islice(study.history(), FIRST_ENTRIES)):
        return None
    from client._program.elo import lead_in_history
    from sidestep_common.values import by_name

    found = lead_in_history(study.history(), parameters, by_name(state.recommendation))
    return found and _elo(*found)


def _elo(lead: float, error: float) -> str:
    from client._program.confirmation import in_elo

    if abs(lead) >= LARGEST_LEAD:
        return f"over {in_elo(LARGEST_LEAD, 0)[0]:.0f} Elo"
    return "{:+.1f} ± {:.1f} Elo".format(*in_elo(lead, error))


def _percent(chance: float) -> str:
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def _with_error(value: float | None, error: float | None) -> str:
    if value is None:
        return "unknown"
    return number(value, 5) + (f" ± {number(error, 2)}" if error else "")
