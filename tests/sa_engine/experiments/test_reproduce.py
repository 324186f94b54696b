import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from sa_engine.experiments import GridSearch
from sa_engine.experiments.paper import printed, tables
from sa_engine.experiments.paper.command import app
from sa_engine.experiments.paper.examples import agreement
from sa_engine.experiments.paper.plan import Options


def reproduce(*arguments):
    return CliRunner().invoke(app, ["reproduce", *arguments], env={"COLUMNS": "200"})


def test_table_4_as_json_with_its_figure(tmp_path):
    command = [sys.executable, "-m", "sa_engine", "reproduce", "table4", "--json", "--runs", "25"]
    done = subprocess.run(
        [*command, "--plots", tmp_path / "new"], capture_output=True, encoding="utf-8", check=True
    )
    table = json.loads(done.stdout)
    assert list(table) == ["bernoulli", "u-shape", "gaussian", "spherical"]
    for row in table.values():
        # References from an independent implementation, with 1000 runs.
        for found, reference in ((row, 0.0130), (row["true_minimizer"], 0.00186)):
            low, high = found["ci"]
            assert low < found["mse"] < high
            assert abs(found["mse"] - reference) < high - low < reference / 2
    assert "100%" in done.stderr
    assert (tmp_path / "new/figure2.png").read_bytes().startswith(b"\x89PNG")


def test_only_the_spherical_weight_differs_in_the_formulas():
    lines = reproduce("table2", "table1").stdout.splitlines()
    (differing,) = (line for line in lines if "differs" in line)
    assert differing.split() == ["spherical", "Q2", "0.87891", "0.9375", "differs"]
    assert sum("agrees" in line for line in lines) == 15


def test_several_tables_as_json_are_keyed_by_name(tmp_path):
    found = json.loads(reproduce("table1", "table3", "--json", "--plots", str(tmp_path)).stdout)
    assert list(found) == ["table1", "table3"]
    assert found["table3"]["1"]["probability"] == pytest.approx(1 / 8, abs=0.0015)
    assert [path.name for path in tmp_path.iterdir()] == ["figure1.png"]


def test_a_verdict_weighs_the_gap_against_both_intervals():
    scatter = np.tile([-1.0, 1.0], 50)  # a standard error of 0.1
    stated = printed.Estimate(5.0, 4.8, 5.2)
    assert agreement(5.0 + scatter, stated, 0) == pytest.approx(1)
    assert agreement(5.28 + scatter, stated, 0) == pytest.approx(0.05, abs=0.005)
    assert agreement(5.28 + scatter, stated, last_digit=1) == pytest.approx(1)


@pytest.mark.parametrize("full_grid", [False, True])
def test_table_6_judges_the_printed_gains_against_the_best_cell(full_grid):
    plan = tables.TABLES[6](Options(seed=0, runs=10, full_grid=full_grid))
    rows = []
    for job in plan.jobs:  # in place of minutes of runs, errors whose least is at a = 0.1
        a, c = (np.array(job.run.args[2][key]) for key in "ac")
        rows.append(GridSearch(a, c, 100 * a + np.tile([-0.1, 0.1], (1, len(c), 5))))
    found = plan.compare(rows)
    assert [row.verdict for row in found.rows] == ["differs", "agrees", "agrees", "agrees"]
    assert ("coarse" in found.notes[0]) != full_grid
    assert len(found.data["gaussian"]["grid"]["c"]) == (46 if full_grid else 5)


def test_worker_processes_change_no_number(monkeypatch):
    short = printed.EXAMPLES[7]._replace(iterations=20)
    monkeypatch.setitem(printed.EXAMPLES, 7, short)
    options, shares = Options(seed=3, runs=4, full_grid=False), []
    alone = tables.reproduce([7], options, shares.append)[7]
    monkeypatch.setattr(tables, "_WORTH_A_PROCESS", 1)
    monkeypatch.setattr(tables, "_cores", lambda: 2)
    assert tables.reproduce([1, 7], options, lambda share: None)[7].data == alone.data
    assert tables.reproduce([7], options._replace(seed=4), lambda share: None)[7].data != alone.data
    assert sum(shares) == pytest.approx(1)


def test_mistakes_are_refused_before_any_work(tmp_path):
    (tmp_path / "file").touch()
    for arguments, message in (
        (["table11"], "Choose table1 to table10"),
        (["all", "--plots", str(tmp_path / "file")], "needs a folder"),
    ):
        result = reproduce(*arguments)
        assert result.exit_code == 2
        assert message in result.output
