"""What a study has gained, in sentences. Each ± is one standard error."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

from client._cli.output import number, setting

if TYPE_CHECKING:
    from client import Limit, Objective, Study, StudyState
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
    yield from _circumstances(state, parameters)
    if state.objectives:
        yield from _objectives(state)
    elif state.settings["feedback"] == "difference" and (lead := _lead(study, state, parameters)):
        yield f"Objective: {lead} against the start (estimated from the readings)."
    else:
        yield f"Objective: {_progress(objective)}"
        yield from filter(None, [objective.note])
    yield from limit_verdicts(state.limits, state.settings.get("limits") or {})
    if confirmed and (games := confirmed.games):
        yield (
            f"Confirmed: {confirmed.change:+.1f} ± {confirmed.standard_error:.1f} Elo against the "
            f"start ({games['wins']} wins, {games['losses']} losses, {games['draws']} draws)."
        )
    elif confirmed:
        change = ", ".join(
            f"{with_error(each['change'], each['standard_error'])} in {name}"
            for name, each in (confirmed.objectives or {}).items()
        ) or with_error(confirmed.change, confirmed.standard_error)
        yield f"Confirmed: a change of {change} from the start, in {confirmed.runs} comparisons."


def _circumstances(state: StudyState, parameters: list[dict[str, Any]]) -> Iterator[str]:
    from sidestep_common.values import by_name

    point = by_name(state.recommendation)
    imposed = [each for each in parameters if each.get("context") or each.get("fidelity")]
    if imposed:
        said = ", ".join(f"{x['name']}={setting(point[x['name']], x)}" for x in imposed)
        others = " `sidestep recommend --context` answers for another context."
        yield f"This is for {said}.{others * any(each.get('context') for each in imposed)}"
    if len(instances := state.settings.get("instances") or ()) > 1:
        yield f"The figures are means over the {len(instances):,} instances."


def _objectives(state: StudyState) -> Iterator[str]:
    for name, aim in state.settings["objectives"].items():
        goal = f"target {number(aim['target'])}" if isinstance(aim, dict) else aim
        yield f"{name} ({goal}): {_progress(state.objectives[name])}"
    if len(state.objectives) > 1:
        yield "This is a compromise with equal weights. `sidestep front` shows the trade-offs."


def _progress(objective: Objective) -> str:
    if objective.start is None and objective.current is None:
        return "the readings give no estimate of it."
    before = with_error(objective.start, objective.start_error)
    after = with_error(objective.current, objective.standard_error)
    return f"{before} before, {after} after (estimated from the readings)."


def limit_verdicts(verdicts: dict[str, Limit], limits: dict[str, Any]) -> Iterator[str]:
    for name, found in verdicts.items():
        ends = limits[name]
        low, high = ([] if ends.get(end) is None else [number(ends[end])] for end in ("min", "max"))
        rule = " <= ".join([*low, name, *high])
        if found.probability is None:
            yield f"Limit {rule}: too few readings to tell."
        else:
            yield (
                f"Limit {rule}: {'met' if found.met else 'not met'}. It reads "
                f"{with_error(found.mean, found.standard_error)} at the recommendation, and holds "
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
        return with_error(lead, error)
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


def with_error(value: float | None, error: float | None) -> str:
    if value is None:
        return "unknown"
    return number(value, 5) + (f" ± {number(error, 2)}" if error else "")
