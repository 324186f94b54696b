import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from benchmarks.quality.objective import Objective
from benchmarks.quality.problems import problem_set
from benchmarks.quality.sidestep import sidestep


@pytest.mark.parametrize("in_flight", [1, 8])
def test_sidestep_spends_its_budget_and_improves_on_the_start(in_flight):
    problem = problem_set("dev")["kinks"]
    f = Objective(problem, budget=200, seed=0)
    answer = f.to_point(sidestep(f, in_flight))
    assert f.used >= 195
    assert problem.score(answer) < 1


def test_the_command_writes_tables_and_a_plot(tmp_path):
    tables, plot = tmp_path / "tables.md", tmp_path / "plot.svg"
    options = ["--budget", "200", "--problems", "kinks", "--markdown", tables, "--plot", plot]
    printed = subprocess.check_output(
        [sys.executable, "-X", "utf8", "-m", "benchmarks.quality", *options],
        cwd=Path(__file__).parents[2],
        encoding="utf-8",
    )
    assert printed.strip() == tables.read_text(encoding="utf-8").strip()
    drawn = "".join(ElementTree.parse(plot).getroot().itertext())
    for word in ("kinks", "Sidestep", "pycma 40"):
        assert word in printed
        assert word in drawn
