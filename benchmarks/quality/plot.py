"""Progress against the peers: the gap that is left, by the number of evaluations."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator

from .peers import RELEASE
from .results import SIDESTEP, Results
from .suites import tasks

TITLES = {"dev": "problems that it was developed on", "held-out": "held-out problems"}
# Shape and colour both differ, so that the figure survives print and colour blindness.
PEER_STYLES = list(
    zip("sD^v<>P*h", ("C1", "C2", "C4", "C5", "C6", "C8", "C9", "C3", "C7"), strict=True)
)


class Theme(NamedTuple):
    ending: str  # of the file's name
    paper: str
    ink: str
    grid: str
    sidestep: str


THEMES = (
    Theme("", "#ffffff", "#1f2328", "#e4e7eb", "#0b57d0"),
    Theme("-dark", "#0d1117", "#e6edf3", "#2b313a", "#6cb0ff"),
)


def save_plot(rounds: Sequence[Results], path: Path) -> None:
    """Writes `path` for a light page, and beside it a file ending in -dark for a dark one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for theme in THEMES:
        with matplotlib.rc_context(_style(theme)):
            target = path.with_stem(path.stem + theme.ending)
            _figure(rounds, theme).savefig(target, dpi=130, metadata={"Date": None})


def _style(theme: Theme) -> dict[Any, Any]:
    inked = ("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color")
    return {
        **dict.fromkeys(inked, theme.ink),
        **dict.fromkeys(("figure.facecolor", "axes.facecolor"), theme.paper),
        "grid.color": theme.grid,
        "svg.fonttype": "none",
        "svg.hashsalt": "quality",  # with no date either, the same scores give the same file
    }


def _figure(rounds: Sequence[Results], theme: Theme) -> Figure:
    """One panel a set, from one suite's rounds. Those with trials in flight are left out."""
    rounds = [results for results in rounds if results.round.in_flight == 1] or rounds
    sets = {
        title: [results.only(names) for results in rounds]
        for name, title in TITLES.items()
        if rounds[0].only(names := tasks(rounds[0].round.suite, name)).problems
    }
    figure = Figure(figsize=(2 + 3.5 * len(sets), 4), layout="constrained")
    panels = figure.subplots(1, len(sets), sharey=True, squeeze=False)[0]
    for panel, (title, group) in zip(panels, sets.items(), strict=True):
        _draw(panel, group, theme)
        panel.set(title=f"{len(group[0].problems)} {title}", xlabel="evaluations")
    panels[0].set_ylabel("starting gap left (lower is better)")
    lines = {str(line.get_label()): line for panel in panels for line in panel.lines}
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw(panel: Axes, rounds: Sequence[Results], theme: Theme) -> None:
    styles = cycle(PEER_STYLES)
    for name in rounds[0].runs:
        marker, colour = ("o", theme.sidestep) if name in (SIDESTEP, RELEASE.name) else next(styles)
        # A mean over fewer problems would not be comparable.
        whole = [each for each in rounds if len(each.by_problem(name)) == len(each.problems)]
        if whole:
            panel.plot(
                [each.round.budget for each in whole],
                [each.mean(name) for each in whole],
                ":" if name == RELEASE.name else "-",
                label=name,
                marker=marker,
                color=colour,
                linewidth=2.8 if name == SIDESTEP else 1.3,
                fillstyle="full" if name == SIDESTEP else "none",
            )
    budgets = [each.round.budget for each in rounds]
    panel.set(xscale="log", yscale="log")
    panel.set_xticks(budgets, [f"{budget:,}" for budget in budgets])
    panel.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    panel.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    panel.minorticks_off()
    panel.grid(linewidth=0.6)
    panel.spines[["top", "right"]].set_visible(False)
