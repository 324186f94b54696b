import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from sa_engine.errors import SettingsError
from sa_engine.problem.settings import Settings
from tests.support.driver import Run, noisy

GAINS = {"a": 0.3, "c": 0.05, "A": 10}
METHODS = {
    "automatic": {"model": False},
    "matches": {"model": False, "feedback": "difference"},
    "automatic fdsa": {"algorithm": "fdsa"},
    "automatic gradients": {"algorithm": "robbins-monro"},
    "spsa": {"gains": GAINS},
    "rdsa": {"gains": GAINS, "algorithm": "rdsa"},
    "fdsa": {"gains": GAINS, "algorithm": "fdsa"},
    "2spsa": {"gains": GAINS | {"a": 1}, "second_order": True},
    "2rdsa": {"gains": GAINS | {"a": 1}, "second_order": True, "algorithm": "rdsa"},
}


def space_of(**given):
    return Settings.from_dict({"seed": 0, **given}).space()


def assert_feasible(space, points):
    points = points.reshape(-1, points.shape[-1])
    totals, constraints = points @ space.constraints.matrix.T, space.constraints
    assert np.maximum(constraints.low - totals, totals - constraints.high).max() <= 1e-9
    assert (
        space.to_search(points) == np.clip(space.to_search(points), space.low, space.high)
    ).all()


def random_problem(rng, kind):
    p, unit = int(rng.integers(3, 8)), 1.0
    if kind == "units":
        unit = 10.0 ** rng.integers(-9, 5, p)
    inside, constraints = rng.integers(2, 5, p) * unit, []
    for index in range(rng.integers(1, 5)):
        row = rng.choice([-2, -1, 1, 2, 0], p, p=[0.2, 0.2, 0.3, 0.2, 0.1]) / unit
        row[0] = 1 / np.ravel(unit)[0]
        total = float(row @ inside)
        ends = (total, total) if index == 1 else (None, total + 1)
        constraints.append({"terms": row, "min": ends[0], "max": ends[1]})
    extra = {"int": {"type": ["float", *["int"] * (p - 1)]}, "log": {"log": True}}
    start = rng.integers(1, 7, p) * unit
    given = {"x0": start, "min": unit, "max": 6 * unit, "constraints": constraints}
    return space_of(**given, **extra.get(kind, {}))


@pytest.mark.parametrize("kind", ["plain", "units", "int", "log"])
def test_every_way_to_a_point_meets_the_constraints(kind):
    rng = np.random.default_rng(0)
    for _ in range(12):
        space = random_problem(rng, kind)
        wanted, halves = space.widest * rng.standard_normal((2, 8, len(space.start)))
        centres = space.project(space.start + 2 * wanted)
        pairs, half = space.pair(centres, halves * rng.choice([0.1, 1]), rng)
        plus, minus = space.to_search(pairs)
        np.testing.assert_allclose(
            (plus - minus) / 2 / space.widest, half / space.widest, atol=1e-9
        )
        settable = np.vstack((*pairs, space.nearest(centres), space.place(centres[0], halves, rng)))
        assert_feasible(space, np.vstack((settable, space.to_user(centres))))
        assert kind != "int" or (settable[:, 1:] % 1 == 0).all()


def test_the_projection_is_the_nearest_point():
    rng = np.random.default_rng(1)
    for _ in range(10):
        space = random_problem(rng, "plain")
        rows, wanted = space.constraints, space.start + 4 * rng.standard_normal(len(space.start))
        best = minimize(
            lambda x, wanted=wanted: np.sum((x - wanted) ** 2),
            space.start,
            bounds=list(zip(space.low, space.high, strict=True)),
            constraints=[
                LinearConstraint(*row) for row in zip(rows.matrix, rows.low, rows.high, strict=True)
            ],
            tol=1e-12,
        )
        np.testing.assert_allclose(space.project(wanted), best.x, atol=1e-4)


def test_a_pair_on_an_edge_moves_inward_whole():
    space = space_of(x0=[0.5, 0.5], constraints=["x[0] + x[1] <= 1"])
    points, half = space.pair(space.start, np.array([0.1, 0.1]), np.random.default_rng(0))
    np.testing.assert_allclose(points, [[0.5, 0.5], [0.3, 0.3]])
    np.testing.assert_allclose(half, 0.1)


@pytest.mark.parametrize("constraints", [["sum(x) == 1"], ["sum(x) <= 1", "2*sum(x) >= 2"]])
def test_an_equality_never_joins_the_sides_of_a_pair(constraints):
    space = space_of(x0=[0.5, 0.5], constraints=constraints)
    _, half = space.pair(space.start, np.full((20, 2), 0.1), np.random.default_rng(0))
    np.testing.assert_allclose(np.abs(half), 0.1)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_every_method_finds_an_optimum_on_an_edge_of_a_mixture(method):
    target, weights = np.array([0.7, 0.4, 0.2]), np.array([1, 3, 0.5])
    loss = noisy(lambda x: weights @ (x - target) ** 2, 0.001)

    def measure(trial):
        if method.get("algorithm") == "robbins-monro":
            return 2 * weights * (trial.points[0] - target)
        y = [loss(x) for x in trial.points]
        return [y[0] - y[1]] if "feedback" in method else y

    constraints = ["sum(x) == 1", "x[0] <= x[1]"]
    given = {"x0": [0.1, 0.2, 0.7], "min": 0, "max": 1, "constraints": constraints}
    run = Run(measure=measure, budget=300, **given, **method).go()
    assert_feasible(run.engine.space, np.vstack((run.points, run.x)))
    # Explicit gains scatter by about 0.025 along the edge, since the slope into it never fades.
    np.testing.assert_allclose(run.x, [0.45, 0.45, 0.1], atol=0.06 if "gains" in method else 0.02)
    assert run.x[1] - run.x[0] < 0.005


def test_whole_numbers_with_a_total():
    def loss(x):
        return float(np.sum((x - [9, 7, 3, 5]) ** 2))

    given = {"x0": [2, 2, 8, 8], "min": 0, "max": 20, "type": "int", "model": False}
    run = Run(loss, constraints=["sum(x) == 20"], budget=300, **given).go()
    assert (run.points % 1 == 0).all()
    assert (run.points.sum(axis=1) == 20).all()
    assert run.x.tolist() == [8, 6, 2, 4]


def test_a_simplex_of_a_thousand_weights():
    best = np.random.default_rng(0).dirichlet(np.ones(1000))
    given = {"x0": [0.001] * 1000, "min": 0, "max": 1, "constraints": ["sum(x) == 1"]}
    run = Run(lambda x: np.sum((x - best) ** 2), budget=1500, **given).go()
    assert_feasible(run.engine.space, np.vstack((run.points, run.x)))
    assert np.sum((run.x - best) ** 2) < 0.75 * np.sum((0.001 - best) ** 2)


def test_a_start_that_breaks_them_is_moved_with_a_warning():
    run = Run(x0=[0.9, 0.5], min=0, max=1, constraints=["x[0] + x[1] <= 1"], model=False)
    np.testing.assert_allclose(run.x, [0.7, 0.3])
    assert "moved to the nearest point that meets them: x[0] = 0.7, x[1] = 0.3" in run.warnings


@pytest.mark.parametrize(
    ("constraints", "named"),
    [
        (["sum(x) <= 1", "x[2] <= x[0]", "x[0] + x[1] >= 2"], [0, 2]),
        (["x[0] <= x[1]", "x[0] + x[1] >= 30"], [1]),
        (["x[0] - x[1] <= -1", "sum(x) <= 9", "x[1] <= x[2]", "x[2] <= x[0]"], [0, 2, 3]),
        (["2*x[0] + 2*x[1] == 3", "x[2] <= 4"], [0]),
    ],
)
def test_a_clash_is_named(constraints, named):
    given = {"seed": 0, "x0": [0, 0, 0], "min": 0, "max": 5, "type": "int"}
    with pytest.raises(SettingsError, match="cannot be met") as refusal:
        Settings.from_dict(given | {"constraints": constraints}).space()
    settings = Settings.from_dict(given | {"constraints": constraints})
    texts = [settings.constraints.text(row, settings.parameters) for row in range(len(constraints))]
    assert [row for row, text in enumerate(texts) if f"`{text}`" in str(refusal.value)] == named


def test_equalities_that_leave_one_point_are_refused():
    with pytest.raises(SettingsError, match="only one point"):
        space_of(x0=[0, 0], constraints=["sum(x) == 1", "x[0] == x[1]"])
