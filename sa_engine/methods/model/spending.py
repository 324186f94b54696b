"""What each source has been given so far, and what an evaluation there costs."""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.memory import Memory
from sa_engine.methods.model.table import Table
from sa_engine.problem.sources import Sources

_GOLDEN = 0.618033988749895


def prices(sources: Sources, table: Table) -> Array:
    """Of an evaluation at each source: what results have said, or else in proportion to that."""
    if sources.row is None:
        return np.ones(sources.count)
    tried = table.measured & (table.keys >= 0)
    points, rungs = table.points[tried], len(sources.rungs)
    costs, rung = sources.costs(points, table.metrics[tried]), sources.rung[table.sources(sources)]
    counts, totals = (np.bincount(rung[tried], each, rungs) for each in (None, costs))
    usual = costs.sum() / sources.shares(points).sum() if len(costs) else 1.0
    guessed = usual * sources.rungs / sources.rungs[0]
    return np.asarray(np.where(counts, totals / np.maximum(counts, 1), guessed)[sources.rung])


def has_full(sources: Sources, table: Table) -> bool:
    return sources.row is None or not sources.rung[table.sources(sources)][table.measured].all()


def least_price(sources: Sources, table: Table) -> float:
    """Of a full evaluation. A guess must not end a study before it has run one."""
    price, tried = float(prices(sources, table)[0]), table.measured & (table.keys >= 0)
    if not tried.any() or (sources.rung[table.sources(sources)] == 0)[tried].any():
        return price
    dearest = float(sources.costs(table.points[tried], table.metrics[tried]).max())
    return min(price, max(dearest, 1.0))


def tallies(sources: Sources, memory: Memory) -> Array:
    """For each source, the points that have been read or are out, and those that failed."""
    table, which = memory.table, memory.table.sources(sources)
    flying = np.repeat([pair.source for pair in memory.in_flight], 2).astype(int)
    read, failed = np.append(which[table.measured], flying), which[~table.measured]
    return np.array([np.bincount(each, minlength=sources.count) for each in (read, failed)], float)


def least_run(sources: Sources, runs: Array) -> np.ndarray:
    """The instances, by their `runs` at each source. Files are often in order of size: not ties."""
    totals = np.bincount(sources.instance, runs)
    return np.lexsort((np.arange(sources.instances) * _GOLDEN % 1, totals))
