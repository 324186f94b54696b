"""Bars and results in a real Jupyter kernel."""

import pytest
from jupyter_client.manager import KernelManager

from tests.support.process import ROOT
from tests.support.user import user_environment

SETUP = """
import sidestep

settings = {"parameters": [{"name": "<b>kp", "start": 1}], "gains": {"a": 0.2, "c": 0.1}}
settings["budget"] = 40

def loss(point):
    return (point["<b>kp"] - 3) ** 2
"""


@pytest.fixture(scope="module")
def cell(tmp_path_factory, server):
    folder = tmp_path_factory.mktemp("kernel")
    manager = KernelManager(connection_file=str(folder / "kernel.json"))
    env = user_environment(folder, SIDESTEP_URL=server.url, IPYTHONDIR=str(folder))
    manager.start_kernel(cwd=ROOT, env=env)
    kernel = manager.client()

    def cell(code):
        """The outputs that it leaves, by their kind."""
        messages = []
        reply = kernel.execute_interactive(code, output_hook=messages.append, timeout=120)
        assert reply["content"]["status"] == "ok", reply["content"]
        return {each["msg_type"]: each["content"] for each in messages}

    try:
        kernel.wait_for_ready(120)
        cell(SETUP)
        yield cell
    finally:
        kernel.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.mark.parametrize(
    "call",
    [
        "sidestep.minimize(loss, **settings{})",
        "sidestep.Optimizer(**settings).optimize(loss, jobs=2{})",
        "sidestep.Client().study('notebook', **settings).optimize(loss, jobs=2{})",
    ],
)
def test_a_cell_shows_a_bar_and_then_a_table(cell, call):
    outputs = cell(call.format(""))
    bar = outputs["update_display_data"]
    assert bar["transient"] == outputs["display_data"]["transient"]
    assert "40/40" in bar["data"]["text/html"]
    assert "<td>&lt;b&gt;kp</td><td>2." in outputs["execute_result"]["data"]["text/html"]
    assert "stream" not in outputs
    assert "display_data" not in cell(call.format(", progress=False"))
