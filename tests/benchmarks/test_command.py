import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from benchmarks.quality.__main__ import main
from benchmarks.quality.objective import Objective
from benchmarks.quality.problems import problem_set
from benchmarks.quality.sidestep import Sidestep, sidestep


@pytest.mark.parametrize("in_flight", [1, 8])
def test_sidestep_spends_its_budget_and_improves_on_the_start(in_flight):
    problem = problem_set("small-dev")["branin"]
    f = Objective(problem, budget=40, seed=0)
    answer = f.to_point(sidestep(f, in_flight))
    assert f.used == 40
    assert problem.score(answer) < 1


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    def run(*options):
        monkeypatch.setattr(sys, "argv", ["quality", "--cache", *map(str, [tmp_path, *options])])
        main()
        return capsys.readouterr().out

    return run


def test_the_command_writes_tables_and_a_plot(tmp_path):
    tables, plot = tmp_path / "tables.md", tmp_path / "plot.svg"
    options = ["--suite", "small", "--budget", "20", "40", "--problems", "branin"]
    options += ["--seeds", "1", "--jobs", "2"]
    options += ["--cache", tmp_path, "--markdown", tables, "--plot", plot]
    printed = subprocess.check_output(
        [sys.executable, "-X", "utf8", "-m", "benchmarks.quality", *options],
        cwd=Path(__file__).parents[2],
        encoding="utf-8",
    )
    assert printed.strip() == tables.read_text(encoding="utf-8").strip()
    assert "40 evaluations: at most 0.5× the gap of Optuna GP" in printed
    drawn = "".join(ElementTree.parse(plot).getroot().itertext())
    for word in ("evaluations", "Sidestep a3985dc", "Optuna GP", "Optuna TPE"):
        assert word in printed
        assert word in drawn
    assert "#0d1117" not in plot.read_text(encoding="utf-8")
    assert "#0d1117" in (tmp_path / "plot-dark.svg").read_text(encoding="utf-8")


def test_a_run_is_made_once_for_each_engine_and_choice_of_settings(command, monkeypatch):
    made = []

    def score(self, problem, round_, seed):
        made.append((self.settings, seed))
        return 0.5

    def runs(*options):
        made.clear()
        command("--suite", "small", "--problems", "branin", "--budget", 40, *options)
        return made

    monkeypatch.setattr(Sidestep, "score", score)
    assert runs("--seeds", 1) == [({}, 0)]
    assert runs("--seeds", 2) == [({}, 1)]
    assert runs("--seeds", 1, "--with", "second_order=true") == [({"second_order": True}, 0)]
    monkeypatch.setattr("benchmarks.quality.sidestep.engine_digest", lambda: "edited")
    assert runs("--seeds", 1) == [({}, 0)]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--problems", "branin"], "no 'branin' among"),
        (["--budget", 40], "200, 2000, 20000"),
        (["--with", "algorithm"], "KEY=VALUE"),
        (["--with", "algorithm=guess"], "--with: "),
        (["--suite", "small", "exact", "--plot", "both.svg"], "one suite at a time"),
    ],
)
def test_a_wrong_option_is_explained(command, capsys, options, complaint):
    with pytest.raises(SystemExit):
        command(*options)
    assert complaint in capsys.readouterr().err
