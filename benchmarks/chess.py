"""Elo gained on simulated engines: Sidestep with half the games, against fishtest's SPSA.

python -m benchmarks.chess [--held-out]
"""

import argparse
import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.quality.tables import table
from client._params.chess import MATCHES
from client._params.match_gains import with_match_gains
from client._program.confirmation import in_elo
from client._program.elo import tuning_lead
from sa_engine import Optimizer
from sa_engine.arrays import Array

GAMES = 60_000
LOW, START = 0.0, 100.0
DRAW_RATE = 0.5
C_END_SHARE, R_END, ALPHA, GAMMA = 1 / 20, 0.002, 0.602, 0.101  # as Stockfish prints them


class Kind(NamedTuple):
    size: int
    cost: Callable[[Array], Array] = np.square  # of a gap from the best value, in hundreds
    farthest: float = 60  # that a best value lies from the start
    idle_share: float = 0.0  # of the parameters, which have no effect
    coupled: bool = False
    high: float = 2 * START


def _lopsided(gap: Array) -> Array:
    """As a pruning margin is: too low costs far more than too high."""
    return np.asarray((np.exp(-2 * gap) + 2 * gap - 1) / 2)


def _saturating(gap: Array) -> Array:
    """A term that is far off stops mattering."""
    return gap**2 / (1 + 4 * gap**2)


DEVELOPMENT = {
    "few": Kind(4),
    "lopsided": Kind(12, _lopsided),
    "many": Kind(40),
    "wide bounds": Kind(12, _lopsided, high=5 * START),
}
HELD_OUT = {
    "coupled": Kind(8, coupled=True),
    "nearly tuned": Kind(10, farthest=15),
    "saturating": Kind(16, _saturating),
    "mostly idle": Kind(30, _lopsided, idle_share=0.7),
    "a whole evaluation": Kind(100, farthest=40),
}


class Engines(NamedTuple):
    """A row for each seed. Being 100 from a best value costs about its `weight` in Elo."""

    kind: Kind
    best: Array
    weight: Array
    axes: Array | None

    @classmethod
    def draw(cls, kind: Kind, seeds: int) -> "Engines":
        size, rngs = kind.size, [np.random.default_rng([kind.size, seed]) for seed in range(seeds)]
        best = np.array([START + kind.farthest * rng.uniform(-1, 1, size) for rng in rngs])
        weight = np.array([np.exp(rng.uniform(np.log(2), np.log(50), size)) for rng in rngs])
        weight[:, : round(kind.idle_share * size)] = 0
        turns = [np.linalg.qr(rng.normal(size=(size, size)))[0] for rng in rngs]
        return cls(kind, best, weight, np.array(turns) if kind.coupled else None)

    def only(self, seed: int) -> "Engines":
        axes = None if self.axes is None else self.axes[seed]
        return Engines(self.kind, self.best[seed], self.weight[seed], axes)

    def elo(self, x: Array | float) -> Array:
        gap = (x - self.best) / 100
        if self.axes is not None:
            gap = (self.axes @ gap[..., None])[..., 0]
        return np.asarray(-(self.weight * self.kind.cost(gap)).sum(axis=-1))


def play(lead_in_elo: Array, games: int, rng: np.random.Generator) -> Array:
    """Wins, losses and draws, along the first axis. The expected score is Elo's logistic one."""
    lead = np.tanh(lead_in_elo * np.log(10) / 800)
    draws = DRAW_RATE * (1 - lead**2)
    chances = np.array([(1 - draws + lead) / 2, (1 - draws - lead) / 2, draws])
    return np.asarray(rng.multinomial(games, chances.T).T)


def fishtest(engines: Engines, games: int) -> Array:
    """Its last θ, for every seed at once, with a step after each pair of games."""
    rng, pairs = np.random.default_rng(0), games // 2
    stability, high = 0.1 * pairs, engines.kind.high
    c_end = C_END_SHARE * (high - LOW)
    c, a = c_end * pairs**GAMMA, R_END * c_end**2 * (stability + pairs) ** ALPHA
    theta = np.full(engines.best.shape, START)
    for k in range(1, pairs + 1):
        c_k, flips = c / k**GAMMA, rng.integers(2, size=theta.shape) * 2 - 1
        plus, minus = (np.clip(theta + side * c_k * flips, LOW, high) for side in (1, -1))
        wins, losses, _ = play(engines.elo(plus) - engines.elo(minus), 2, rng)
        step = a / (stability + k) ** ALPHA / c_k * (wins - losses)
        theta = np.clip(theta + step[:, None] * flips, LOW, high)
    return theta


def sidestep(engine: Engines, games: int, games_a_trial: int, seed: int) -> tuple[float, bool]:
    """Its gain as `sidestep run` tunes option lines, and whether its own estimate covers that."""
    rng, played = np.random.default_rng(seed), []

    def match(*points: dict[str, int]) -> dict[str, int]:
        plus, minus = (np.array(list(point.values())) for point in points)
        wins, losses, draws = play(
            engine.elo(plus) - engine.elo(minus), games_a_trial, rng
        ).tolist()
        played.append((plus - START, minus - START, wins - losses, games_a_trial))
        return {"wins": wins, "losses": losses, "draws": draws}

    option = {"start": START, "min": LOW, "max": engine.kind.high, "type": "int"}
    parameters = [{"name": f"x{row}", **option} for row in range(engine.kind.size)]
    settings = {"parameters": parameters, "budget": 2 * (games // games_a_trial), "seed": seed}
    optimizer = Optimizer(**with_match_gains(MATCHES | settings))
    state = optimizer.optimize(match)
    best = np.array(list(dict(state.recommendation).values()))
    gain = float(engine.elo(best) - engine.elo(START))
    if state.method == "model":
        found = optimizer.predict(state.recommendation)
        lead, error = np.ravel([found.mean, found.standard_error])
    else:
        plus, minus, leads, counts = map(np.array, zip(*played, strict=True))
        lead, error = tuning_lead(plus, minus, leads, counts, best - START)
    estimate, error = in_elo(lead, error)
    return gain, abs(estimate - gain) < 2 * error


def _mean(values: Array) -> str:
    return f"{values.mean():.1f} ± {values.std(ddof=1) / np.sqrt(len(values)):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held-out", action="store_true", help="only to report")
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--games", type=int, default=GAMES, help="fishtest's; Sidestep gets half")
    parser.add_argument("--games-a-trial", type=int, default=2)
    options = parser.parse_args()
    games, half = options.games, options.games // 2
    tuners = f"fishtest, {games:,} games", f"Sidestep, {half:,} games"
    rows = [["engine", "parameters", "Elo to gain", *tuners, "estimate within 2 errors"]]
    for name, kind in (HELD_OUT if options.held_out else DEVELOPMENT).items():
        engines, seeds = Engines.draw(kind, options.seeds), range(options.seeds)
        start = engines.elo(START)
        theirs = engines.elo(fishtest(engines, games)) - start
        runs = [sidestep(engines.only(seed), half, options.games_a_trial, seed) for seed in seeds]
        ours, covered = np.array(runs).T
        figures = f"{-start.mean():.1f}", _mean(theirs), _mean(ours)
        rows.append([name, str(kind.size), *figures, f"{covered.sum():.0f} of {len(runs)}"])
        print(*rows[-1], sep=" | ", file=sys.stderr)
    print(table(rows))


if __name__ == "__main__":
    main()
