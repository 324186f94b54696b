from itertools import product

import pytest

from sa_engine.problem.settings import Settings


def listed(parameters, most=1000, **more):
    rows = [{"name": name, **row} for name, row in parameters.items()]
    points = Settings.from_dict({"parameters": rows, "seed": 0, **more}).space().every_point(most)
    return None if points is None else sorted(map(tuple, points.tolist()))


def test_every_kind_of_discrete_parameter_is_listed():
    parameters = {
        "a": {"min": 0.1, "max": 0.35, "step": 0.1},
        "b": {"choices": ["x", "y"]},
        "c": {"min": 0, "max": 360, "step": 120, "periodic": True},
        "d": {"start": 0.7, "fixed": True},
    }
    assert listed(parameters, 18) == list(product((0.1, 0.2, 0.3), (0, 1), (0, 120, 240), (0.7,)))
    assert listed(parameters, 17) is None


@pytest.mark.parametrize("row", [{"min": 0, "max": 1}, {"type": "int", "start": 0}])
def test_an_endless_space_is_not(row):
    assert listed({"a": row, "b": {"type": "bool"}}) is None


def test_constraints_may_leave_few_of_very_many():
    bools = {f"b{i}": {"type": "bool"} for i in range(30)}
    points = listed(bools, constraints=[" + ".join(bools) + " == 2"])
    assert len(set(points)) == 435
    assert {sum(point) for point in points} == {2}
