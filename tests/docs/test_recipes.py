"""Each recipe's blocks, run on the real programs, end at a good result."""

import ast
import csv
import os
import re
import shutil
from pathlib import Path

import pytest

from client import Client
from tests.support.manual import RECIPES, blocks
from tests.support.process import ROOT
from tests.support.tools import require
from tests.support.user import run, user_environment


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "reader").mkdir()
    return tmp_path / "reader"


@pytest.fixture
def follow(server, folder):
    def follow(page, tool):
        env = user_environment(folder.parent, SIDESTEP_URL=server.url, PYTHONPATH=str(ROOT))
        env["PATH"] += os.pathsep + str(Path(require(tool, package=tool)).parent)
        code = "".join(block.content for block in blocks(RECIPES / page, "sh"))
        return run(["bash", "-e", "-o", "pipefail", "-c", f"exec 2>&1\n{code}"], folder, env)

    return follow


def test_ngspice_fits_a_filter_with_four_jobs(follow, folder, server):
    printed = follow("simulator.md", "ngspice")
    assert "Nothing uses" not in printed and "same file" not in printed
    misfit = float(re.search(r"misfit = (\S+)", (folder / "result.txt").read_text())[1])
    assert misfit < 1.06  # a hundredth of the start's
    with Client(server.url) as client:
        readings = list(client.study("filter").readings())
    assert len({each.worker for each in readings}) == 4
    assert all("peak" in each.metrics for each in readings)
    assert not (folder / "sidestep-runs").exists()


def test_ngspice_is_fitted_to_a_curve_with_four_jobs(follow, folder, server):
    printed = follow("calibration.md", "ngspice")
    assert "fitting 15 values" in printed and "Nothing uses" not in printed
    with Client(server.url) as client:
        study = client.study("coil")
        interval, readings = study.uncertainty(), list(study.readings())
    for name, truth in {"r": 47, "l": 0.01}.items():
        assert 0.85 * truth < interval.low[name] < truth < interval.high[name] < 1.15 * truth
    assert len({each.worker for each in readings}) == 4
    assert "{" not in (folder / "coil.cir").read_text()


def test_a_lab_goes_from_its_sheets_to_better_settings(follow, folder, server):
    printed = follow("lab.md", "jq")
    assert re.search(r"Doubt: .*677", printed)
    with (folder / "readings.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 4 + 8 + 2
    assert [float(rows[-1][key]) for key in ("Temperature", "Time", "y")] == [200, 30, 67.7]
    with Client(server.url) as client:
        heat, time = client.study("oven").state().recommendation.values()
    assert (heat - 192) ** 2 / 50 + (time - 27) ** 2 / 9 < 1.42 / 2  # half of the start's loss


def test_a_real_engine_gains_elo(follow, folder):
    shutil.copy(ROOT / "examples/uci_match.py", folder)
    printed = follow("chess.md", "toga2")
    elo, error = map(float, re.search(r"Confirmed: (\S+) ± (\S+) Elo", printed).groups())
    assert elo > error > 0
    assert int(re.search(r"Material .* default (\d+)", (folder / "tuned.txt").read_text())[1]) > 40


def test_a_function_is_tuned_in_process_three_ways(folder):
    code = "".join(block.content for block in blocks(RECIPES / "python.md", "python"))
    env = user_environment(folder.parent, PYTHONPATH=str(ROOT))
    found = re.findall(r"^\w+: (\{.*\})$", run(["python", "-c", code], folder, env), re.MULTILINE)
    assert len(found) == 3
    for point in map(ast.literal_eval, found):
        assert 0.005 < point["rate"] < 0.02
        assert (point["layers"], point["norm"]) == (pytest.approx(6, abs=1), "batch")
