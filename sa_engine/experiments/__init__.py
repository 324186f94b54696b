"""Many independent runs at once, on the recursion that the service uses.

>>> problem, gains = exponential_bowl(p=5), {"a": 0.1, "c": 0.3}
>>> runs = simulate(problem, "bernoulli", gains, iterations=500)
>>> runs.curve.shape, runs.mse < 0.01
((501,), True)
"""

from sa_engine.experiments.problems import Problem, ackley, exponential_bowl, skewed_quartic
from sa_engine.experiments.runner import simulate
from sa_engine.experiments.runs import Runs, t_test
from sa_engine.experiments.search import GridSearch, grid_search

__all__ = [
    "GridSearch",
    "Problem",
    "Runs",
    "ackley",
    "exponential_bowl",
    "grid_search",
    "simulate",
    "skewed_quartic",
    "t_test",
]
