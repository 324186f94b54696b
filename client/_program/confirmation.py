"""The recommendation against the start, on fresh seeds: a gain with no optimism in it."""

import math
import random
import statistics
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice
from typing import Any, NamedTuple

from client._errors import LossError
from client._models import StudyState
from client._optimize.measurement import MeasurementError
from client._program.loss import ProgramLoss
from sidestep_common.values import Point


class Confirmation(NamedTuple):
    """`change` is the recommendation's reading less the start's; after `games`, it is in Elo.

    A study of `objectives` has both figures for each, and with several has none of its own.
    """

    runs: int
    change: float | None
    standard_error: float | None
    games: dict[str, int] | None = None
    objectives: dict[str, dict[str, float]] | None = None


def confirm(
    loss: ProgramLoss,
    rivals: Callable[[], tuple[Point, Point]],
    state: StudyState,
    runs: int,
    jobs: int,
) -> Confirmation:
    """`rivals` gives the recommendation and the start, for the conditions of the moment."""
    chance = random.Random(f"{state.settings['seed']} {state.evaluations}")
    names = state.settings.get("instances") or [None]
    seeds = chance.sample(range(1, 2**31), comparisons(state, runs))
    instances = list(islice(cycle(chance.sample(names, len(names))), len(seeds)))

    def compare(seed: int, instance: str | None) -> Any:
        best, start = rivals()
        try:
            if loss.inputs.paired:
                return loss(best, start, seed=seed)
            ours, theirs = (loss(point, seed=seed, instance=instance) for point in (best, start))
        except MeasurementError as error:
            return error
        return [_y(ours, name) - _y(theirs, name) for name in loss.objectives or [None]]

    with ThreadPoolExecutor(jobs) as pool:
        try:
            outcomes = list(pool.map(compare, seeds, instances))
        except BaseException:
            loss.children.close()  # or the pool would wait for them
            raise
    errors = [each for each in outcomes if isinstance(each, MeasurementError)]
    kept = [at for at, each in enumerate(outcomes) if not isinstance(each, MeasurementError)]
    results, instances = [outcomes[at] for at in kept], [instances[at] for at in kept]
    if len(results) < 2:
        raise LossError(f"{len(errors)} of the {len(seeds)} runs to confirm it failed. {errors[0]}")
    if all(isinstance(each, dict) for each in results):
        return of_matches(results)
    if loss.inputs.paired:
        results = [[x["wins"] - x["losses"] if isinstance(x, dict) else x] for x in results]
    found = [_mean(changes, instances, len(names)) for changes in zip(*results, strict=True)]
    objectives = {
        name: {"change": change, "standard_error": error}
        for name, (change, error) in zip(loss.objectives, found, strict=False)
    }
    change, error = found[0] if len(found) == 1 else (None, None)
    return Confirmation(len(results), change, error, objectives=objectives or None)


def comparisons(state: StudyState, runs: int) -> int:
    """Enough to reach every instance are rounded up, so that each gets as many."""
    count = len(state.settings.get("instances") or ()) or 1
    return runs if runs < count else math.ceil(runs / count) * count


def _mean(
    changes: Sequence[float], instances: Sequence[str | None], count: int
) -> tuple[float, float]:
    """Over `count` instances, with its error. How they differ is no error once each has two."""
    groups: dict[str | None, list[float]] = {}
    for instance, change in zip(instances, changes, strict=True):
        groups.setdefault(instance, []).append(change)
    means = [statistics.fmean(each) for each in groups.values()]
    if len(groups) == 1 or (len(groups) == count and min(map(len, groups.values())) > 1):
        variance = sum(statistics.variance(each) / len(each) for each in groups.values())
        return statistics.fmean(means), math.sqrt(variance) / len(groups)
    return statistics.fmean(means), statistics.stdev(means) / math.sqrt(len(means))


def of_matches(scores: Sequence[dict[str, int]]) -> Confirmation:
    """The error comes from the matches' spread, since the games of one share their openings."""
    games = {key: sum(score[key] for score in scores) for key in ("wins", "losses", "draws")}
    total = sum(games.values())
    lead = (games["wins"] - games["losses"]) / total
    # One more game's worth of spread, or a run of draws would claim to be exact.
    squares = 1 + sum((x["wins"] - x["losses"] - lead * sum(x.values())) ** 2 for x in scores)
    error = math.sqrt(squares * len(scores) / (len(scores) - 1)) / total
    most = 1 - 1 / total  # a clean sweep has no finite Elo
    return Confirmation(len(scores), *in_elo(max(-most, min(most, lead)), error), games)


def in_elo(lead: float, error: float) -> tuple[float, float]:
    """From (wins − losses) / games and its error."""
    unit = 800 / math.log(10)
    return unit * math.atanh(lead), unit * error / (1 - lead**2)


def _y(reading: Any, objective: str | None) -> float:
    if objective:
        return float(reading[objective])
    if isinstance(reading, dict) and "residuals" in reading:
        return math.fsum(x * x for x in reading["residuals"] if not math.isnan(x))
    return float(reading["y"] if isinstance(reading, dict) else reading)
