"""The examples in Python, each held to a mark that is worked out without Sidestep."""

import numpy as np
from scipy.stats import gamma

from examples import simpy_warehouse
from tests.support.process import ROOT
from tests.support.user import run


def share_gained(script, env, best=None):
    """Run an example, and return how much of the way from its start to the best it went."""
    lines = run(["python", script], ROOT / "examples", env).splitlines()
    printed = dict(line.split(maxsplit=1) for line in lines)
    before, after = float(printed["before"]), float(printed["after"])
    return (after - before) / ((best or float(printed["ground"])) - before)


def test_the_circuit_nears_its_ground_state(env):
    assert share_gained("quantum_circuit.py", env) > 0.8


def test_the_warehouse_nears_the_textbook_policy(env):
    # 8 units a day: the economic order quantity, and the demand over the longest delay.
    textbook = {"order_size": (2 * 60 * 8 / 0.1) ** 0.5, "reorder_point": 8 * 9}
    assert share_gained("simpy_warehouse.py", env, simpy_warehouse.average_cost(textbook)) > 0.9


def test_the_warehouses_seed_takes_most_of_the_luck_out_of_a_difference():
    def costs(reorder_point, seeds):
        policy = {"reorder_point": reorder_point, "order_size": 100}
        return np.array([simpy_warehouse.daily_cost(policy, seed) for seed in seeds])

    low = costs(20, range(30))
    assert np.var(low - costs(25, range(30))) < np.var(low - costs(25, range(30, 60))) / 2


def test_the_bakery_on_dask_nears_the_newsvendors_optimum(env):
    # Bake to the 3/5 quantile of demand. The profit is then 5 E[demand; demand < baked].
    best = 5 * (20 + 35 + 50 + 80) * gamma.cdf(gamma.ppf(3 / 5, 9), 10)
    assert share_gained("dask_cluster.py", env, best) > 0.9
