from itertools import islice

import pytest

from benchmarks.quality.thinking import WORST, pair_times


@pytest.mark.parametrize("case", WORST)
def test_each_of_the_worst_cases_runs_at_a_small_size(case):
    times = list(islice(pair_times(2, earlier=10, **WORST[case][2]), 2))
    assert len(times) == 2
    assert min(times) >= 0
