"""AsyncClient."""

import asyncio
import inspect

import pytest

from client import AsyncClient, AsyncStudy, Client, NotFoundError, Study


@pytest.mark.parametrize(("blocking", "twin"), [(Client, AsyncClient), (Study, AsyncStudy)])
def test_it_has_the_same_methods_with_the_same_arguments(blocking, twin):
    def surface(kind):
        names = [name for name in dir(kind) if not name.startswith("_")]
        return {name: inspect.signature(getattr(kind, name)).parameters for name in names}

    assert surface(twin) == surface(blocking)


def test_it_reaches_the_same_result(server, client, name, settings):
    async def main():
        loop = asyncio.get_running_loop()

        async def loss(x):
            assert asyncio.get_running_loop() is loop
            await asyncio.sleep(0)
            return x @ x

        async with AsyncClient(server.url) as own:
            study = await own.study(f"{name}-async", **settings)
            trial = await study.ask()
            await study.tell(trial, [await loss(x) for x in trial.points])
            await study.optimize(lambda x: x @ x, max_trials=3)
            await study.export("saved")
            copy = await own.import_study(f"{name}-copy", "saved")
            await study.delete()
            with pytest.raises(NotFoundError):
                await study.state()
            return await copy.optimize(loss), [entry.outcome async for entry in copy.history()]

    state, outcomes = asyncio.run(main())
    expected = client.study(name, **settings).optimize(lambda x: x @ x)
    assert state.theta.tolist() == expected.theta.tolist()
    assert outcomes == ["applied"] * 20


def test_cancelling_ends_the_measurements_and_gives_trials_back(server, name, settings):
    async def main():
        measuring, ended = asyncio.Barrier(3), []

        async def loss(x):
            try:
                await measuring.wait()
                await asyncio.Event().wait()
            finally:
                ended.append(x)

        async with AsyncClient(server.url) as client:
            study = await client.study(name, **settings | {"budget": 4})
            task = asyncio.create_task(study.optimize(loss, jobs=2))
            await measuring.wait()
            task.cancel()
            with pytest.raises(asyncio.CancelledError):
                await task
            assert len(ended) == 2
            assert len((await study.exchange(ask=2)).trials) == 2
            assert (await study.state()).failures == 0

    asyncio.run(main())
