import numpy as np
import pytest

from benchmarks.chess import START, Engines, Kind, fishtest, play, sidestep


def test_games_score_as_elo_says():
    wins, losses, draws = play(np.array(100.0), 10**6, np.random.default_rng(0))
    assert wins + losses + draws == 10**6
    assert (wins + draws / 2) / 10**6 == pytest.approx(1 / (1 + 10**-0.25), abs=0.002)


def test_option_lines_gain_more_than_fishtest_with_half_the_games():
    engines = Engines.draw(Kind(12), seeds=1)
    theirs = engines.elo(fishtest(engines, games=6000)) - engines.elo(START)
    ours, _ = sidestep(engines.only(0), games=3000, games_a_trial=2, seed=0)
    assert ours > theirs[0] > 0
