from typing import NamedTuple

import numpy as np
import pytest

from sa_engine.engine import Engine
from sa_engine.errors import FormatError
from sa_engine.records import codec, names
from tests.support.driver import RunWithoutModel as Run
from tests.support.driver import bowl

GAINS = {"a": 0.1, "c": 0.1}
METHODS = [
    {},
    {"min": -1, "max": 3, "step": 0.01},
    {"feedback": "difference"},
    {"algorithm": "fdsa"},
    {"algorithm": "robbins-monro"},
    {"gains": GAINS},
    {"gains": GAINS, "second_order": True},
    {"gains": GAINS, "second_order": True, "algorithm": "rdsa"},
]


def run_of(settings):
    def measure(trial):
        noise = np.random.default_rng(trial.serial).normal(0, 0.1, max(3, len(trial.points)))
        if settings.get("algorithm") == "robbins-monro":
            return 2 * trial.points[0] + noise
        y = [bowl(x * [1, 3, 9]) + e for x, e in zip(trial.points, noise, strict=False)]
        return [y[0] - y[1]] if "feedback" in settings else y

    return Run(measure=measure, x0=[1, 2, 1], budget=400, **settings)


@pytest.mark.parametrize("settings", METHODS, ids=str)
def test_storing_everything_at_every_step_changes_nothing(settings):
    run = run_of(settings)
    state = run.state
    while (engine := Engine(run.engine.settings)).next_cost(state):
        state, trial = engine.ask(state)
        state = codec.state_from_bytes(codec.state_to_bytes(state))
        trial = codec.trial_from_bytes(codec.trial_to_bytes(trial))
        state = engine.tell(state, [(trial, np.array(run.measure(trial)))])
    assert codec.state_to_bytes(state) == codec.state_to_bytes(run.go().state)


def test_a_long_array_is_cut_into_pieces_that_stay_as_it_grows():
    state, rows = run_of({}).state, np.random.default_rng(0).normal(size=(9000, 10))
    assert codec.state_to_pieces(state) == [codec.state_to_bytes(state)]
    states = [state._replace(memory=(rows[:n], "text", rows[:n].T[:2])) for n in (8500, 9000)]
    earlier, later = ([*map(bytes, codec.state_to_pieces(each))] for each in states)
    assert [b"".join(earlier), b"".join(later)] == [*map(codec.state_to_bytes, states)]
    assert sum(map(len, {*later} - {*earlier})) < 0.3 * sum(map(len, later))


def test_a_newer_format_is_refused():
    data = codec.state_to_bytes(run_of({}).state)
    with pytest.raises(FormatError, match="Upgrade"):
        codec.state_from_bytes(bytes([codec.FORMAT + 1]) + data[1:])


def test_every_truncation_is_noticed():
    data = codec.state_to_bytes(run_of({}).go(50).state)
    for length in range(0, len(data), 7):
        with pytest.raises(FormatError):
            codec.state_from_bytes(data[:length])


def test_a_changed_byte_is_read_or_refused_and_never_crashes():
    data = codec.state_to_bytes(run_of({}).go(50).state)
    rng, refused = np.random.default_rng(0), 0
    for place in range(len(data)):
        try:
            codec.state_from_bytes(data[:place] + rng.bytes(1) + data[place + 1 :])
        except FormatError:
            refused += 1
    assert 0 < refused < len(data)


@pytest.fixture
def undeclared(monkeypatch):
    """Lets a test declare records, and forget them as a restart would."""
    known = dict(names.READERS[names.FORMAT])
    return lambda: monkeypatch.setitem(names.READERS, names.FORMAT, dict(known))


def test_a_renamed_record_reads_what_it_wrote_before(undeclared):
    undeclared()

    @names.stored("test.step")
    class Before(NamedTuple):
        size: float
        rest: tuple

    rest = (None, "text", (), tuple(Before(n, ()) for n in range(20)))
    data = codec.state_to_bytes(run_of({}).state._replace(memory=Before(0.5, rest)))
    assert codec.state_from_bytes(data).memory == Before(0.5, rest)
    undeclared()

    @names.stored("test.step", length="size")
    class After(NamedTuple):
        rest: tuple
        length: float
        added: int = 7

    memory = codec.state_from_bytes(data).memory
    assert (memory.length, memory.added, memory.rest[3][19]) == (0.5, 7, After((), 19))
    with pytest.raises(ValueError, match="Two records"):
        names.stored("test.step")(Before)
