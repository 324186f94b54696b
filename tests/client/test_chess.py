"""fishtest's and OpenBench's lines, and their gain conventions."""

import re
from pathlib import Path

import numpy as np
import pytest

from client import Result
from client._params.chess import round_at_random
from client._program.confirmation import of_matches
from client._program.elo import tuning_lead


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


def test_a_batch_moves_as_far_as_openbench_moves(sidestep, client, name):
    Path("spsa.txt").write_text("King, float, 100, -900, 900, 10, 0.002\n")
    pairs, steps = 32, 3
    options = ["--params", "spsa.txt", "--budget", 2 * pairs * steps, "--set", f"batch={pairs}"]
    sidestep("create", name, *options)
    study = client.study(name)
    state = study.optimize(lambda plus, minus: np.sign(plus["King"] - minus["King"]))
    c, a = 10 * steps**0.101, 0.002 * 10**2 * (0.1 * steps + steps) ** 0.602
    moves = [a / (0.1 * steps + k) ** 0.602 / (c / k**0.101) * pairs for k in range(1, steps + 1)]
    assert state.theta["King"] == pytest.approx(100 + sum(moves))


def test_result_lines_keep_their_gains(sidestep, name):
    Path("done.txt").write_text(
        "Iter: 900, A: 300, alpha 0.5, gamma 0.1\n"
        "param: x, best: 10.62, start: 8.00, min: 0.00, max: 30.00, c 2.5, a 4.0\n"
    )
    study = sidestep("create", name, "--params", "done.txt", "--budget", 100, "--json")
    assert study["settings"]["gains"] == {
        "a": 8,
        "c": 2.5,
        "A": 300,
        "alpha": 0.5,
        "gamma": 0.1,
    }
    shown = sidestep("show", name, "--params", "done.txt").stdout
    assert "best: 11," in shown
    assert shown.splitlines()[4].split()[:3] == ["x", "10.62", "11"]


def test_option_lines_make_a_match_unless_the_command_takes_one_point(sidestep, name):
    Path("uci.txt").write_text("option name King Safety type spin default 16 min 1 max 99\n")
    options = ["--params", "uci.txt", "--budget", 2, "--set", "gains.a=1", "--set", "gains.c=1"]
    script = 'printf "%s\\n" "$@" > seen; echo Score of a vs b: 1 - 0 - 1'
    match = ["sh", "-c", script, "sh", "{plus.options}", "{minus.options}"]
    assert sidestep("run", name, *options, "--json", "--", *match)["evaluations"] == 2
    seen = sorted(Path("seen").read_text().splitlines())
    assert seen == ["option.King Safety=15", "option.King Safety=17"]
    alone = sidestep("run", f"{name}-2", *options, "--json", "--", "echo", "{King Safety}")
    assert alone["settings"]["feedback"] == "values"


def test_elo_has_its_usual_scale_and_an_error_that_covers_it():
    rng, misses = np.random.default_rng(0), 0
    elo = 400 * np.log10(0.6 / 0.4)  # for a score of 60%
    for _ in range(300):
        pairs = rng.multinomial(2, [0.35, 0.15, 0.5], size=60).tolist()
        found = of_matches([{"wins": w, "losses": x, "draws": d} for w, x, d in pairs])
        misses += abs(found.change - elo) > 1.96 * found.standard_error
    assert 5 <= misses <= 27  # 15 are expected, with a deviation of 3.8


def test_a_match_is_told_by_hand(sidestep, client, name):
    Path("spsa.txt").write_text("x,100,0,200,10,0.002\n")
    sidestep("create", name, "--params", "spsa.txt", "--budget", 8)
    sidestep("tell", name, sidestep("ask", name, "--json")["trials"][0]["id"], 5, 2, 9)
    (entry,) = client.study(name).history()
    assert (entry.wins, entry.losses, entry.draws, entry.difference) == (5, 2, 9, 3)


def test_progress_is_shown_in_elo(sidestep, client, name):
    Path("uci.txt").write_text("option name Tempo type spin default 20 min 0 max 100\n")
    sidestep("create", name, "--params", "uci.txt", "--budget", 16, "--seed", 0)
    rng = np.random.default_rng(0)

    def elo(point):
        return -((point["Tempo"] - 60) ** 2) / 40

    def match(plus, minus):
        wins = rng.binomial(4000, 1 / (1 + 10 ** ((elo(minus) - elo(plus)) / 400)))
        return {"wins": wins, "losses": 4000 - wins}

    gain = elo(client.study(name).optimize(match).recommendation) - elo({"Tempo": 20})
    shown = re.search(r"(\S+) ± (\S+) Elo against the start", sidestep("show", name).stdout)
    assert gain > 30
    assert abs(float(shown[1]) - gain) < 3 * float(shown[2]) < 30


@pytest.mark.parametrize("options", [[], ["--model"]])
def test_a_perturbation_of_zero_holds_the_parameter(sidestep, client, name, options):
    lines = "Held, int, 7, 7, 7, 0, 0.002\nKing, int, 100, 0, 200, 10, 0.002\n"
    Path("spsa.txt").write_text(lines)
    options = [*options, "--params", "spsa.txt", "--budget", 4]
    printed = sidestep("run", name, *options, "--", "echo", "{plus.Held}").stdout
    assert lines.splitlines()[0] in printed
    assert [each.point["Held"] for each in client.study(name).readings()] == [7] * 4


OPTION = "option name Tempo type spin default 100 min 0 max 200\n"
FACTORY = '{"Tempo": {"value": 100, "min_value": 0, "max_value": 200, "step": 20}}'


@pytest.mark.parametrize(
    ("content", "options", "offset"),
    [
        (OPTION, [], 67),
        (OPTION, ["--set", "batch=4"], 67),
        (OPTION.replace("max 200", "max 400"), [], 67),
        (FACTORY, [], 20),
    ],
)
def test_a_long_tune_gets_gains_that_suit_games(sidestep, client, name, content, options, offset):
    Path("options.txt").write_text(content)
    created = sidestep("create", name, "--params", "options.txt", *options, "--json")
    assert (created["method"], created["warnings"]) == ("textbook", [])
    study, trials = client.study(name), 4 if options else 1
    for trial in study.exchange([], ask=trials).trials:
        plus, minus = (point["Tempo"] for point in trial.points)
        assert abs(plus - minus) / 2 == pytest.approx(offset, abs=1)
        study.tell(trial, wins=int(plus > minus), losses=int(plus < minus), draws=1)
    reach = np.sqrt(200 * created["settings"]["parameters"][0]["max"])
    assert study.state().theta["Tempo"] - 100 == pytest.approx(trials * reach / 1000, rel=0.02)


@pytest.mark.parametrize(
    "options", [["--budget", 1200], ["--model"], ["--tracking"], ["--set", "gains=auto"]]
)
def test_a_short_tune_or_one_that_asks_for_it_gets_a_model(sidestep, name, options):
    Path("options.txt").write_text(OPTION)
    created = sidestep("create", name, "--params", "options.txt", *options, "--json")
    assert created["method"] == "model"
    longer = sidestep("create", name, "--params", "options.txt", *options, "--budget", 9999, code=1)
    assert "another budget" in longer.stderr


@pytest.mark.parametrize("options", [[], ["--model"]])
@pytest.mark.parametrize(
    "lines",
    [
        (OPTION, "option name King type spin default 10 min 0 max 50\n"),
        ("Tempo,100,0,200,10,0.002\n", "King,10,0,50,2,0.01\n"),
    ],
    ids=["options", "fishtest"],
)
def test_an_added_line_gets_the_gains_that_it_would_have_had(sidestep, name, lines, options):
    Path("one.txt").write_text(lines[0])
    Path("both.txt").write_text("".join(lines))
    options = [*options, "--budget", 2000, "--json"]
    sidestep("create", name, "--params", "one.txt", *options)
    grown = sidestep("change", name, "--add", "both.txt", "--json")
    whole = sidestep("create", f"{name}-2", "--params", "both.txt", *options)
    assert grown["theta"] == whole["theta"] == {"Tempo": 100, "King": 10}
    assert grown["settings"]["gains"] == whole["settings"]["gains"]


def test_progress_is_shown_in_elo_with_no_model_too(sidestep, client, name):
    Path("options.txt").write_text(OPTION)
    sidestep("create", name, "--params", "options.txt", "--seed", 0)
    study, rng = client.study(name), np.random.default_rng(0)

    def elo(point):
        return -((point["Tempo"] - 135) ** 2) / 30

    def match(trial):
        plus, minus = map(elo, trial.points)
        wins = rng.binomial(8, 1 / (1 + 10 ** ((minus - plus) / 400)))
        return Result(trial.id, wins=wins, losses=8 - wins, draws=0)

    def shown():
        printed = sidestep("show", name).stdout
        return map(float, re.search(r"(\S+) ± (\S+) Elo against the start", printed).groups())

    trials = []
    for _ in range(30):
        trials = study.exchange(list(map(match, trials)), ask=5).trials
    study.exchange([Result(trials[0].id, wins=0, losses=9999, draws=0)])
    study.exchange([Result(trials[0].id, failed="a slip", correct=True)])
    gain = elo(study.state().recommendation) - elo({"Tempo": 100})
    estimate, error = shown()
    assert gain > 30
    assert abs(estimate - gain) < 3 * error < gain


def test_a_tune_that_followed_noise_claims_no_gain():
    rng, scores = np.random.default_rng(0), []
    for _ in range(10):
        flips, leads = rng.choice([-1.0, 1.0], (2000, 12)), rng.binomial(4, 0.5, 2000) - 2.0
        steps = 0.02 * leads[:, None] * flips
        theta = steps.cumsum(axis=0) - steps
        best = theta[1000:].mean(axis=0)
        lead, error = tuning_lead(theta + flips, theta - flips, leads, np.full(2000, 2.0), best)
        scores.append(lead / error)
    assert np.abs(scores).max() < 2
