"""When should a warehouse reorder, and how much? A SimPy model with common random numbers.

All the points of a trial get the same seed, so they meet the same customers and the same delays.
Their difference then shows the policy and little of the luck.
"""

import random
import statistics
from collections.abc import Generator, Mapping

import simpy

from client import Client

Process = Generator[simpy.Event, None, None]

DAYS = 365
ORDER_COST, HOLDING_COST, LOST_SALE_COST = 60.0, 0.1, 8.0  # an order, a unit a day, a unit
START = {"reorder_point": 15, "order_size": 25}


class Warehouse:
    def __init__(self, policy: Mapping[str, float], seed: int) -> None:
        self.env = simpy.Environment()
        self.policy = policy
        self.stock, self.on_order, self.cost = 60.0, 0.0, 0.0
        # A stream for each source of chance. With only one, a policy that ordered once more
        # would shift every later customer, and the two runs would part ways.
        self.demand = random.Random(f"demand {seed}")
        self.delays = random.Random(f"delays {seed}")
        self.env.process(self.serve_customers())

    def serve_customers(self) -> Process:
        while True:
            gap = self.demand.expovariate(2.0)
            yield self.env.timeout(gap)
            wanted = self.demand.randint(1, 7)
            sold = min(wanted, self.stock)
            self.cost += HOLDING_COST * self.stock * gap + LOST_SALE_COST * (wanted - sold)
            self.stock -= sold
            if self.stock + self.on_order <= self.policy["reorder_point"]:
                self.on_order += self.policy["order_size"]
                self.env.process(self.deliver(self.policy["order_size"]))

    def deliver(self, amount: float) -> Process:
        self.cost += ORDER_COST
        yield self.env.timeout(self.delays.uniform(3, 9))
        self.stock += amount
        self.on_order -= amount


def daily_cost(policy: Mapping[str, float], seed: int) -> float:
    warehouse = Warehouse(policy, seed)
    warehouse.env.run(until=DAYS)
    return warehouse.cost / DAYS


def average_cost(policy: Mapping[str, float]) -> float:
    """Over 50 years that the tuner never saw: the seeds of its trials are below 2³¹."""
    return statistics.mean(daily_cost(policy, 2**31 + year) for year in range(50))


if __name__ == "__main__":
    with Client() as client:
        study = client.study(
            "warehouse",
            parameters=[
                {"name": name, "start": start, "min": 5, "max": 300, "type": "int"}
                for name, start in START.items()
            ],
            budget=80,
            seed=1,
        )
        tuned = study.optimize(daily_cost, pass_seed=True).recommendation
    assert isinstance(tuned, dict)
    print(f"policy {tuned}")
    print(f"before {average_cost(START):.2f}")
    print(f"after  {average_cost(tuned):.2f}")
