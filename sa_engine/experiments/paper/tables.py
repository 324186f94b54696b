"""Compute any of the ten tables, on all the cores there are."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from sa_engine.experiments.paper import examples, formulas, printed, tuning
from sa_engine.experiments.paper.plan import Comparison, Job, Options, Plan

TABLES: dict[int, Callable[[Options], Plan]] = {
    1: formulas.moments_table,
    2: formulas.weights_table,
    3: formulas.odds_table,
    6: tuning.grid_table,
    **{number: partial(examples.mse_table, number) for number in printed.EXAMPLES},
}

_WORTH_A_PROCESS = 2e6  # work that takes about as long as starting one


def reproduce(
    numbers: Sequence[int], options: Options, on_progress: Callable[[float], object]
) -> dict[int, Comparison]:
    """`on_progress` hears each share of the work as it is done. A table's numbers depend on the
    options alone: not on the cores, nor on which other tables are asked for.
    """
    plans = {number: TABLES[number](options) for number in numbers}
    jobs = [job for plan in plans.values() for job in plan.jobs]
    total, results = sum(job.work for job in jobs), {}
    for index, result in _run_all(jobs, min(_cores(), int(total / _WORTH_A_PROCESS))):
        results[index] = result
        on_progress(jobs[index].work / total)
    in_order = (results[index] for index in range(len(jobs)))
    return {n: plan.compare([next(in_order) for _ in plan.jobs]) for n, plan in plans.items()}


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run_all(jobs: list[Job], processes: int) -> Iterator[tuple[int, Any]]:
    longest_first = sorted(enumerate(jobs), key=lambda entry: -entry[1].work)
    if processes < 2:
        yield from map(_run, longest_first)
        return
    # Ctrl-C is the parent's to handle: leaving the pool ends the workers.
    ignore_interrupts = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    context = multiprocessing.get_context("spawn")
    with context.Pool(min(processes, len(jobs)), ignore_interrupts) as pool:
        yield from pool.imap_unordered(_run, longest_first)


def _run(entry: tuple[int, Job]) -> tuple[int, Any]:
    index, job = entry
    return index, job.run()
