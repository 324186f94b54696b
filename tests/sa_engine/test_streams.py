import numpy as np

from sa_engine.streams import Streams


def test_a_generator_seeded_on_demand_draws_what_one_seeded_at_once_does():
    streams = Streams(3)
    eager = streams.generator(7)
    expected = [eager.random(4), eager.standard_normal(4)]

    lazy = streams.on_demand(7)
    streams.generator(8).random()

    np.testing.assert_array_equal([lazy.random(4), lazy.standard_normal(4)], expected)
