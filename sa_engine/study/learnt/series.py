"""The readings and the paths of θ, each from a bounded number of history entries."""

import math
from collections.abc import Sequence

import numpy as np

from sa_engine.study import store
from sa_engine.study.arrays import Array, unpack
from sa_engine.study.learnt.documents import ThinnedReadings, Trend
from sa_engine.study.learnt.insight_documents import Course
from sa_engine.study.learnt.thinning import moving_average, spaced, stride_for
from sa_engine.study.rows import ReadingRow
from sa_engine.study.store import Tables
from sa_engine.study.study import Snapshot

MOST_READINGS = 800
MOST_PATH_POINTS = 160
# Where entries are large, fewer are read: about this many numbers, and never too few to draw.
_READING_NUMBERS = 100_000
_THETA_NUMBERS = 1_000_000
_FEWEST = 16


def readings(tables: Tables, study: Snapshot, after: int) -> tuple[ThinnedReadings, Trend, Course]:
    row, engine = study.row, study.engine
    gradients = engine.expects == "gradient"
    width = engine.size if gradients else engine.settings.trial_cost
    stride = stride_for(row.entries - after, affordable(_READING_NUMBERS // width, MOST_READINGS))
    entries = tables.samples.readings(row.id, counted_entries(study, after, stride))
    applied = _as_corrected(entries)
    low, mean, high = _summarise([entry.reading or b"" for entry in applied], gradients)

    mended = {entry.seq for entry in applied}
    steps = [index for index, entry in enumerate(applied) if entry.kind != "probe"]
    at, smooth = moving_average(mean[steps], from_start=after == 0)
    thinned: ThinnedReadings = {
        "stride": stride,
        "seq": [entry.seq for entry in applied],
        "low": low.tolist(),
        "high": high.tolist(),
        "probes": [entry.seq for entry in applied if entry.kind == "probe"],
        "failures": [e.seq for e in entries if e.outcome == "failed" and e.seq not in mended],
        "changes": [entry.seq for entry in entries if entry.outcome is None],
    }
    trend: Trend = {"seq": [applied[steps[index]].seq for index in at], "value": smooth.tolist()}
    return thinned, trend, _course(entries)


def counted_entries(study: Snapshot, after: int, stride: int) -> list[int]:
    aside = study.aside
    return [seq for seq in spaced(after, study.row.entries, stride) if seq not in aside]


def _as_corrected(entries: list[ReadingRow]) -> list[ReadingRow]:
    """The readings that were used, each as the last of these entries to correct it has it."""
    later = {entry.trial: entry.reading for entry in entries if entry.outcome == "corrected"}
    return [
        entry._replace(reading=later[entry.trial]) if entry.trial in later else entry
        for entry in entries
        if entry.outcome in ("applied", "failed")
        and later.get(entry.trial, entry.outcome == "applied" and entry.reading)
    ]


def _course(entries: list[ReadingRow]) -> Course:
    known = [entry for entry in entries if entry.estimate]
    mean, error = unpack(b"".join(entry.estimate or b"" for entry in known)).reshape(-1, 2).T
    return {
        "seq": [entry.seq for entry in known],
        "mean": mean.tolist(),
        "standard_error": error.tolist(),
    }


def paths(
    tables: Tables, study: Snapshot, after: int, columns: Sequence[int]
) -> tuple[list[int], Array]:
    """Entries that keep θ, and a row of values at those entries for each of the `columns`."""
    row, size = study.row, study.engine.size
    part = range(columns[0], columns[-1] + 1) if columns else range(1)
    stride = stride_for(row.entries - after, affordable(_THETA_NUMBERS // size, MOST_PATH_POINTS))
    if size <= store.DETAILED_PARAMETERS:
        found = tables.samples.thetas(row.id, counted_entries(study, after, stride), part)
    else:
        found = []
        for start in range(after - after % stride, row.entries + 1, stride):
            stretch = range(max(start, after + 1), start + stride)
            found += tables.samples.first_theta(row.id, stretch, part)
        found = [each for each in found if each[0] not in study.aside]
    wanted = np.array(columns, dtype=int) - part.start
    earlier = study.engine.settings.parameters.earlier[part.start : part.stop]
    thetas = (unpack(theta or b"") for _, theta in found)  # short, from before an addition
    values = np.array([np.append(theta, earlier[len(theta) :])[wanted] for theta in thetas])
    return [seq for seq, _ in found], values.reshape(len(found), len(columns)).T


def affordable(count: int, most: int) -> int:
    return min(max(count, _FEWEST), most)


def _summarise(packed: list[bytes], gradients: bool) -> tuple[Array, Array, Array]:
    """Each trial's least, mean and greatest reading; or its gradient's length, three times."""
    values = unpack(b"".join(packed))
    if not packed:
        return values, values, values
    widths = np.array([len(reading) for reading in packed]) // values.itemsize
    starts = np.cumsum(widths) - widths
    if gradients:
        peaks = np.maximum(np.maximum.reduceat(np.abs(values), starts), math.ulp(0))
        squares = np.square(values / np.repeat(peaks, widths))  # scaled, so as not to overflow
        with np.errstate(over="ignore"):
            lengths = peaks * np.sqrt(np.add.reduceat(squares, starts))
        return lengths, lengths, lengths
    means = np.add.reduceat(values / np.repeat(widths, widths), starts)
    return np.minimum.reduceat(values, starts), means, np.maximum.reduceat(values, starts)
