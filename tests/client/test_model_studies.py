"""What needs a model, through the blocking client and the asynchronous one."""

import asyncio
import inspect
from itertools import pairwise

import pytest

from client import AsyncClient, Client, InputError, Observation

PARAMETERS = [
    {"name": "heat", "start": 2, "min": 0, "max": 10},
    {"name": "gas", "choices": ["air", "argon", "neon"]},
]


async def done(call):
    return await call if inspect.isawaitable(call) else call


@pytest.fixture(params=[Client, AsyncClient])
def on_study(request, server, name):
    def run(work, **settings):
        async def main():
            client = request.param(server.url)
            try:
                await work(await done(client.study(name, seed=0, **settings)))
            finally:
                await done(client.close())

        asyncio.run(main())

    return run


def kiln(point):
    y = point["heat"] + 3 * (point["gas"] == "argon")
    return {"y": y, "standard_error": 0.01, "smoke": point["heat"] / 10}


def test_a_limit_and_a_choice_are_learnt_from_observations_and_trials(on_study):
    async def work(study):
        assert (await done(study.state())).limits["smoke"].met is None
        with pytest.raises(InputError, match="smoke"):
            await done(study.observe({"heat": 1, "gas": "air"}, 1))
        points = [{"heat": h, "gas": gas} for h in (1, 4, 7, 9) for gas in PARAMETERS[1]["choices"]]
        earlier = [
            Observation(point, kiln(point)["y"], 0.01, {"smoke": kiln(point)["smoke"]})
            for point in points
        ]
        assert {each.outcome for each in await done(study.observe_many(earlier))} == {"applied"}

        state = await done(study.optimize(kiln))
        assert (state.method, state.evaluations, state.failures) == ("model", 8, 0)
        assert state.recommendation == {"heat": pytest.approx(5.5, abs=0.5), "gas": "argon"}
        smoke = state.limits["smoke"]
        assert smoke.met and smoke.mean == pytest.approx(0.55, abs=0.05)
        prediction = await done(study.predict([{"heat": 3, "gas": "argon"}]))
        assert prediction.mean == pytest.approx([6], abs=0.3)
        with pytest.raises(InputError, match="argon"):
            await done(study.predict({"heat": 3, "gas": "argn"}))

    limits = {"smoke": {"max": 0.6}}
    on_study(work, parameters=PARAMETERS, direction="maximize", limits=limits, budget=8)


def test_a_tracking_study_moves_gently_and_takes_a_correction(on_study):
    async def work(study):
        measured = [[0, 0]]
        for _ in range(5):
            trial = await done(study.ask())
            measured += trial.points
            y = [(x[0] - 1) ** 2 + x[1] ** 2 for x in trial.points]
            assert await done(study.tell(trial, y)) == "applied"
        assert all(abs(b - a).max() <= 0.2 + 1e-9 for a, b in pairwise(measured))
        assert await done(study.tell(trial, failed="wrong rig", correct=True)) == "corrected"
        state = await done(study.patch(fixed={"x[1]": 0}))
        assert (state.evaluations, state.recommendation[1]) == (8, 0)
        with pytest.raises(InputError, match="needs a model") as caught:
            await done(study.patch(gains={"a": 0.1, "c": 0.1}))
        assert caught.value.field == "tracking"

    on_study(work, x0=[0, 0], min=-2, max=2, max_move=0.2, tracking=True)
