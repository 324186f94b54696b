"""The stages of the pipeline, each alone."""

import numpy as np
import pytest

from sa_engine.methods.model.acquisition import ExpectedImprovement, VarianceReduction
from sa_engine.methods.model.candidates import Candidates
from sa_engine.methods.model.encoding import Embedding
from sa_engine.methods.model.evidence import Evidence
from sa_engine.methods.model.objectives import Metric, Utility
from sa_engine.methods.model.optimum import locate
from sa_engine.methods.model.placement import Walk
from sa_engine.methods.model.recommendation import Recommender
from sa_engine.methods.model.regions import trust_region
from sa_engine.methods.model.screening import censored, screened
from sa_engine.problem.limits import Limit
from tests.support.parts import dataset, frame_with, pipeline_for, smooth_gp

SQUARE = {"x0": [0.2, 0.2], "min": 0, "max": 1}
LINE = np.linspace(-1, 1, 21)
BOWL = (LINE - 0.35) ** 2


def column(*values):
    return np.array(values, dtype=float)[:, None]


@pytest.mark.parametrize(
    ("settings", "explores"),
    [
        ({}, True),
        ({"max": [1, None]}, True),
        ({"max": None, "constraints": ["sum(x) == 0.4"]}, True),
        ({"max": None}, False),
        ({"local": True}, False),
        ({"tracking": True}, False),
        ({"max_move": 0.1}, False),
    ],
    ids=str,
)
def test_the_whole_box_is_searched_where_there_is_one_and_the_system_may_roam(settings, explores):
    assert (pipeline_for(**SQUARE | settings).explorer is not None) == explores


@pytest.mark.parametrize(
    ("points", "values", "exact"),
    [
        ([0, 1, 2, 0], [3.1, 4.2, 5.3, 3.1], True),
        ([0, 1, 2, 0], [3.1, 4.2, 5.3, 3.2], False),
        ([0, 1, 2, 3], [3.1, 4.2, 5.3, 3.1], False),
        ([0, 1, 2, 3, 4, 5, 0], [1, 2, 1, 3, 2, 1, 1], False),  # coarse counts agree by chance
    ],
)
def test_readings_are_exact_once_a_point_has_read_the_same_again(points, values, exact):
    assert dataset(points, values).exact == exact


@pytest.mark.parametrize(
    ("more", "part", "expected"),
    [
        ([(5, -60)], "unconfirmed", [-60]),
        ([(5, -60), (5, 0.5)], "refuted", [-60]),
        ([(5, -60), (5, -59)], "unconfirmed", []),
        ([(5, 1000), (6, 1000)], "penalties", [1000, 1000]),
        ([(5, 1e3), (6, 1e5), (7, 1e8)], "penalties", []),  # a steep wall
    ],
)
def test_screening_sets_apart_luck_and_penalties_and_nothing_else(more, part, expected):
    points, values = np.transpose([*zip(LINE, BOWL, strict=True), *more])
    found = screened(pipeline_for(x0=[0]).loss, dataset(points, values))
    assert getattr(found, part).values.tolist() == expected
    assert found.usable.size == len(values) - len(expected)


def test_readings_at_a_limit_that_is_their_floor_are_put_inside_it():
    data, limit = dataset(range(4), [0, 0, 2, 4]), Limit("faults", -np.inf, 0)
    moved, floor = censored(data, limit)
    assert (moved.values.tolist(), floor) == ([-3, -3, 2, 4], 0)
    assert censored(data, limit._replace(high=2)) == (data, None)


def test_an_angle_is_a_circle_and_choices_are_equally_far_apart():
    angle = {"name": "a", "min": 0, "max": 6, "periodic": True}
    space = pipeline_for(parameters=[angle, {"name": "k", "choices": list("xyz")}]).space
    u = Embedding(space, frame_with(2))(np.array([[0.05, 0], [5.95, 0], [0.05, 1], [0.05, 2.0]]))
    assert np.linalg.norm(u[0] - u[1:], axis=1) == pytest.approx([0.1, 2**0.5, 2**0.5], rel=1e-3)


def test_the_box_is_drawn_from_whole_with_its_faces_and_within_the_constraints():
    box = pipeline_for(**SQUARE, constraints=["x[0] + x[1] <= 1.5"]).explorer.box
    z = box.draw(np.array([0.2, 0.2]), 500, np.random.default_rng(0))
    assert (z.min(), z.max(), z.sum(axis=1).max()) == pytest.approx((0, 1, 1.5))
    assert np.histogram2d(*z.T, bins=3, range=[(0, 1)] * 2)[0].min() > 10


def test_a_walk_goes_straight_along_a_constraint_and_a_move_at_a_time():
    mixture = {"x0": [0.2, 0.3, 0.5], "min": 0, "max": 1, "constraints": ["sum(x) == 1"]}
    walk = Walk(pipeline_for(**mixture, max_move=[0.1, None, None]).space)
    [pair] = walk.reached(np.array([[[1, 0, 0], [0.6, 0.3, 0.1]]]), np.array([mixture["x0"]]))
    assert pair[0] == pytest.approx([0.3, 0.3, 0.4])
    assert (pair[1, 0], pair[1].sum()) == pytest.approx((0.4, 1))


def test_expected_improvement_is_the_mean_over_draws_and_falls_for_a_pending_point():
    gp, rng = smooth_gp([-1, 0, 0.2], [1, -0.5, 0], noise=1e-4), np.random.default_rng(0)
    posterior = gp.at(column(0, -0.4, 3))
    draws = posterior.sample(200_000, rng)
    acquisition = ExpectedImprovement(posterior[:1], optimism=1)
    before = acquisition.values(posterior[1:])
    gains = np.maximum(draws[0] - draws[1:], 0)
    assert (abs(before - gains.mean(axis=1)) < 4 * gains.std(axis=1) / 200_000**0.5).all()
    acquisition.condition_on_pending(column(3), np.ones(1))
    assert acquisition.values(posterior[2:]) < before[1] / 100


def test_variance_reduction_is_what_a_refit_with_the_pair_would_show():
    x, y, minimizers = [-1, 0, 1], [1, 0, 1], column(0, 0.3)
    before = smooth_gp(x, y).at(minimizers)
    after = smooth_gp([*x, -0.4, 0.5], [*y, 0, 0]).at(minimizers).gaps()[1][1] ** 2
    acquisition = VarianceReduction(before, before.gp.at(column(-0.4, 0.5)))
    variance = before.gaps()[1][1] ** 2
    expected = (1 - after / variance) * variance**0.4
    assert acquisition.values() == pytest.approx([expected], rel=1e-3)
    acquisition.condition_on_pending(column(-0.4, 0.5))
    assert acquisition.values() < expected / 2


def test_theta_is_the_surrogates_minimum_and_pairs_stay_in_its_region():
    pipeline = pipeline_for(x0=[0], min=-1, max=1)
    utility = Utility(smooth_gp(LINE, BOWL, noise=0.001, min=-1, max=1), [])
    region = trust_region(utility, np.zeros(1))
    assert region.theta == pytest.approx([0.35], abs=0.01)
    candidates = Candidates(pipeline, utility, locate(utility, region), np.random.default_rng(0))
    minimizers = candidates.minimizers().z
    assert np.median(minimizers) == pytest.approx(0.35, abs=0.02)
    pairs = candidates.pairs(minimizers, 50, failing=0)
    assert region.low[0] - 1e-9 <= pairs.min() < pairs.max() <= region.high[0] + 1e-9


def test_a_limit_moves_the_best_point_to_its_edge():
    load = Metric(smooth_gp(LINE, LINE, noise=0.001), Limit("load", -np.inf, 0.05))
    utility = Utility(smooth_gp(LINE, BOWL, noise=0.001), [load])
    assert utility.ranked[0][0] == pytest.approx([0], abs=1e-9)
    assert 0.04 < trust_region(utility, np.zeros(1)).theta[0] < 0.05
    assert utility.chance_allowed(column(0, 0.1)) == pytest.approx([1, 0], abs=1e-3)


def test_a_points_own_readings_outrank_a_surrogate_that_cannot_follow_them():
    gp = smooth_gp([*LINE, *[0.05] * 4], [*0.01 * LINE, -0.5, -0.52, -0.48, -0.5])
    assert gp.mean(column(0.05)) > -0.3
    mean, error = Evidence(gp).estimate(np.array([0.05]))
    assert mean == pytest.approx(-0.5, abs=2 * error)
    assert error < 0.1


@pytest.mark.parametrize(
    ("noise", "theta", "favourite", "answer"),
    [
        (0.01, 0.35, None, 0.35),  # among readings that the surrogate fits
        (0.01, 0.35, 0.4, 0.4),  # but a confirmed answer is a measured one
        (0.01, 3.0, None, 0.4),  # far from every reading
        (5.0, 0.35, None, -1.0),  # nothing is known
    ],
)
def test_the_answer_leaves_the_measured_points_only_where_that_is_safe(
    noise, theta, favourite, answer
):
    utility = Utility(smooth_gp(LINE, BOWL - 0.002 * np.isclose(LINE, 0.4), noise), [])
    favourite = favourite and np.array([favourite])
    found = Recommender(utility, np.array([-1.0]), np.array([theta]), favourite).answer()
    assert found == pytest.approx([answer])
