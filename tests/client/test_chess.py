"""fishtest's and OpenBench's lines, and their gain conventions."""

from pathlib import Path

import numpy as np
import pytest

from client._params.chess import round_at_random


def test_gains_match_the_worked_value(sidestep, name):
    Path("spsa.txt").write_text("x,100,0,200,10,0.002\n")
    study = sidestep("create", name, "--params", "spsa.txt", "--budget", 60000, "--json")
    settings = study["settings"]
    assert (settings["direction"], settings["feedback"]) == ("maximize", "difference")
    assert settings["gains"]["A"] == 3000
    assert np.ravel(settings["gains"]["c"]) == pytest.approx([28.326261])
    assert np.ravel(settings["gains"]["a"]) == pytest.approx([2 * 104.996637])


@pytest.mark.parametrize(("alpha", "gamma"), [(0.602, 0.101), (0, 0)])
def test_a_match_follows_fishtests_update(sidestep, client, name, alpha, gamma):
    Path("spsa.txt").write_text("King,100,-900,900,10,0.02\nPawn,-35,-500,500,4,0.05\n")
    exponents = [] if alpha else ["--set", "gains.alpha=0", "--set", "gains.gamma=0"]
    pairs = 100
    sidestep("create", name, "--params", "spsa.txt", "--budget", 2 * pairs, *exponents)
    study, rng = client.study(name), np.random.default_rng(0)

    theta, c_end, r_end = np.array([[100.0, -35], [10, 4], [0.02, 0.05]])
    stability = 0.1 * pairs
    c, a = c_end * pairs**gamma, r_end * c_end**2 * (stability + pairs) ** alpha
    for k in range(1, pairs + 1):
        trial = study.ask()
        plus, minus = (np.array([point["King"], point["Pawn"]]) for point in trial.points)
        flips, c_k = np.sign(plus - minus), c / k**gamma
        assert plus == pytest.approx(theta + c_k * flips)
        lead = np.abs(minus - [160, 0]).sum() - np.abs(plus - [160, 0]).sum()
        wins = rng.binomial(2, 1 / (1 + 10 ** (-lead / 100)))
        result = wins - (2 - wins)
        study.tell(trial, difference=result)
        r_k = a / (stability + k) ** alpha / c_k**2
        theta = theta + r_k * c_k * result * flips
    state = study.state()
    assert state.status == "finished"
    assert list(state.theta.values()) == pytest.approx(theta, rel=1e-10)
    assert theta[0] > 100


@pytest.mark.parametrize(
    "lines",
    ["King,{},0,200,10,0.5\n", "King, int, {}, 0, 200, 10, 0.5\n"],
    ids=["fishtest", "openbench"],
)
def test_the_engine_gets_whole_numbers_and_results_come_back_as_lines(sidestep, name, lines):
    Path("spsa.txt").write_text(lines.format(100))
    match = ["sh", "-c", "echo $(( {plus.King} > $SIDESTEP_MINUS_KING ? 1 : -1 ))"]
    options = ["--params", "spsa.txt", "--budget", 12, "--output", "tuned.txt", "--json"]
    study = sidestep("run", name, *options, "--", *match)
    best = round(study["recommendation"]["King"])
    assert best > 110
    assert Path("tuned.txt").read_text() == lines.format(best)
    assert sidestep("show", name, "--params", "spsa.txt").stdout.endswith(lines.format(best))


def test_rounding_is_unbiased():
    draws = [round_at_random({"x": -2.3}, {"x"}, seed)["x"] for seed in range(2000)]
    assert set(draws) == {-3, -2}
    assert np.mean(draws) == pytest.approx(-2.3, abs=4 * np.sqrt(0.21 / 2000))


def test_the_lines_need_a_budget(sidestep, name):
    Path("spsa.txt").write_text("x,100,0,200,10,0.002\n")
    assert "--budget" in sidestep("create", name, "--params", "spsa.txt", code=2).stderr
