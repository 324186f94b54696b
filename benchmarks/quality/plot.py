"""One panel a budget, one row a problem, one marker an optimizer."""

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .peers import HINDSIGHT, PEERS, RELEASE
from .results import SIDESTEP, Results
from .suites import tasks

# Shape and colour both differ, so that the figure survives print and colour blindness.
SHAPES, COLOURS = "sD^v<>P*h", ("C1", "C1", "C2", "C2", "C4", "C4", "C4", "C5", "C3")
FIXED_STYLES: dict[str, dict[str, Any]] = {
    SIDESTEP: {"marker": "o", "color": "#0b57d0", "markersize": 8, "zorder": 3},
    RELEASE.name: {"marker": "o", "color": "#0b57d0", "markersize": 8, "fillstyle": "none"},
    HINDSIGHT.name: {"marker": "|", "color": "black", "markersize": 13, "zorder": 4},
}


def _styles(suite: str) -> dict[str, dict[str, Any]]:
    others = [peer.name for peer in PEERS[suite] if peer.name not in FIXED_STYLES]
    return FIXED_STYLES | {
        name: {"marker": SHAPES[i], "color": COLOURS[i], "markersize": 5.5, "fillstyle": "none"}
        for i, name in enumerate(others)
    }


def save_plot(budgets: list[Results], path: Path) -> None:
    """The rounds must be of one suite."""
    suite = budgets[0].round.suite
    problems, held_out = budgets[0].problems, tasks(suite, "held-out")
    size = (3 + 3.4 * max(len(budgets), 1.5), 2.2 + 0.27 * len(problems))
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(1, len(budgets), sharex=True, sharey=True, squeeze=False)[0]
    for panel, results in zip(panels, budgets, strict=True):
        _draw(panel, results)
    labels = [f"{p.name}{' †' * (p.name in held_out)} ({p.size})" for p in problems]
    mean = "mean" if budgets[0].arithmetic else "geometric mean"
    panels[0].set_yticks(range(len(problems) + 1), [mean, *labels])
    panels[0].get_yticklabels()[0].set_fontweight("bold")
    panels[0].set_ylim(len(problems) + 0.5, -0.5)
    panels[0].set_ylabel("problem (parameters); † held out")
    marks = {line.get_label(): line for panel in panels for line in panel.lines}
    names = [name for name in _styles(suite) if name in marks]
    figure.legend([marks[name] for name in names], names, loc="outside lower center", ncols=4)
    figure.suptitle("Share of the starting gap that is left (further left is better)")
    path.parent.mkdir(parents=True, exist_ok=True)
    # With no date and fixed ids, the same scores give the same file.
    with matplotlib.rc_context({"svg.hashsalt": "quality", "svg.fonttype": "none"}):
        figure.savefig(path, dpi=130, metadata={"Date": None})


def _draw(panel: Axes, results: Results) -> None:
    rows = {problem.name: row for row, problem in enumerate(results.problems, start=1)}
    for name, style in _styles(results.round.suite).items():
        points = {rows[problem]: score for problem, score in results.by_problem(name).items()}
        if len(points) == len(rows):  # a mean over fewer problems would not be comparable
            points[0] = results.mean(name)
        if points:
            panel.plot(list(points.values()), list(points), ls="none", label=name, **style)
    panel.axhspan(-0.5, 0.5, color="0.93", zorder=0)
    panel.axvline(1, color="0.6", linewidth=0.8, zorder=1)  # no better than the start
    least = min(min(results.by_problem(name).values()) for name in results.optimizers)
    panel.set(xscale="log", title=results.round.terms)
    panel.set_xlim(min(panel.get_xlim()[0], least / 2), 20)
    panel.grid(color="0.9", linewidth=0.6)
    panel.minorticks_off()
