"""The recommendation against the start, on fresh seeds: a gain with no optimism in it."""

import math
import random
import statistics
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from client._errors import LossError
from client._models import StudyState
from client._optimize.measurement import MeasurementError
from client._program.loss import ProgramLoss
from sidestep_common.values import Point


class Confirmation(NamedTuple):
    """`change` is the recommendation's reading less the start's; after `games`, it is in Elo."""

    runs: int
    change: float
    standard_error: float
    games: dict[str, int] | None = None


def confirm(
    loss: ProgramLoss, start: Point, state: StudyState, runs: int, jobs: int
) -> Confirmation:
    best = state.recommendation
    seeds = random.Random(f"{state.settings['seed']} {state.evaluations}")

    def compare(seed: int) -> Any:
        try:
            if loss.inputs.paired:
                return loss(best, start, seed=seed)
            return _y(loss(best, seed=seed)) - _y(loss(start, seed=seed))
        except MeasurementError as error:
            return error

    with ThreadPoolExecutor(jobs) as pool:
        try:
            outcomes = list(pool.map(compare, seeds.sample(range(1, 2**31), runs)))
        except BaseException:
            loss.children.close()  # or the pool would wait for them
            raise
    errors = [each for each in outcomes if isinstance(each, MeasurementError)]
    results = [each for each in outcomes if not isinstance(each, MeasurementError)]
    if len(results) < 2:
        raise LossError(f"{len(errors)} of the {runs} runs to confirm it failed. {errors[0]}")
    if all(isinstance(each, dict) for each in results):
        return of_matches(results)
    changes = [x["wins"] - x["losses"] if isinstance(x, dict) else x for x in results]
    error = statistics.stdev(changes) / math.sqrt(len(changes))
    return Confirmation(len(changes), statistics.fmean(changes), error)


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


def _y(reading: Any) -> float:
    if isinstance(reading, dict) and "residuals" in reading:
        return math.fsum(x * x for x in reading["residuals"] if not math.isnan(x))
    return float(reading["y"] if isinstance(reading, dict) else reading)
