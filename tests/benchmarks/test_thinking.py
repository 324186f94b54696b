from dataclasses import replace
from itertools import count
from types import SimpleNamespace

from benchmarks.quality import thinking


def test_the_engines_time_is_split_at_each_reading_and_leaves_the_reading_out(monkeypatch):
    clock = count()

    def slow_reading(x):
        next(clock)
        return float(x @ x)

    monkeypatch.setattr(thinking, "time", SimpleNamespace(process_time=clock.__next__))
    problem = replace(thinking.valley(2), noisy=lambda seed: slow_reading)
    spans = thinking.sidestep_seconds(problem, budget=20)
    assert 19 <= len(spans) <= 21
    assert set(spans) == {1}


def test_a_pairs_time_is_averaged_around_the_mark():
    spans = [9.0] * 130 + [0.5, 0.0] * 20 + [9.0]
    assert thinking.for_two_points(spans) == 0.5
