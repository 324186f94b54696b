"""The paper's seven figures. This module needs matplotlib."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from sa_engine.experiments.paper import printed
from sa_engine.experiments.paper.plan import Comparison

# Okabe and Ito's colours, which colour-blind readers can tell apart. RDSA is dashed.
_STYLES = {
    "bernoulli": ("#0072B2", "-"),
    "u-shape": ("#009E73", "-"),
    "gaussian": ("#D55E00", "--"),
    "spherical": ("#CC79A7", "--"),
}


def draw(comparisons: Mapping[int, Comparison], folder: Path) -> list[Path]:
    """Save the figures that belong to these tables, under the paper's numbers."""
    figures = {1: _odds(comparisons[3])} if 3 in comparisons else {}
    for table, example in printed.EXAMPLES.items():
        if table in comparisons:
            figures[example.figure] = _curves(comparisons[table], example)
    paths = [folder / f"figure{number}.png" for number in figures]
    for path, figure in zip(paths, figures.values(), strict=True):
        figure.savefig(path, dpi=130)
    return paths


def _curves(comparison: Comparison, example: printed.Example) -> Figure:
    figure = Figure(figsize=(10, 4), layout="constrained")
    figure.suptitle(comparison.title)
    whole, end = figure.subplots(1, 2)
    steps, last = np.arange(example.iterations + 1), slice(-example.plotted, None)
    for place, (name, curve) in enumerate(comparison.curves.items(), 1):
        colour, line = _STYLES[name]
        whole.semilogy(steps, curve, line, color=colour, label=name)
        end.plot(steps[last], curve[last], line, color=colour)
        beyond = example.iterations + place * example.plotted / 50
        end.vlines(beyond, *comparison.data[name]["ci"], color=colour, linewidth=3)
    whole.set(title="Whole run", xlabel="iteration", ylabel="mean squared error")
    end.set(title=f"Last {example.plotted} iterations, and 95% intervals", xlabel="iteration")
    whole.legend()
    return figure


def _odds(comparison: Comparison) -> Figure:
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    region, decay = figure.subplots(1, 2)
    x, y = np.meshgrid(*2 * [np.linspace(-1, 1, 600)])
    region.contourf(x, y, 8 * x**2 + 4 * x * y, levels=[0, np.inf], colors=["#BBDAEE"])
    region.axline((0, 0), slope=-2, color="black", linewidth=1)
    region.axvline(0, color="black", linewidth=1)
    region.set(title="Shaded: Bernoulli beats Gaussian", xlabel="x = √S·u₁", ylabel="y = √S·u₂")
    region.set(aspect="equal", xticks=[-1, 0, 1], yticks=[-1, 0, 1])

    sizes = [int(p) for p in comparison.data]
    for key, style, label in (
        ("bound", "k:", "Chebyshev bound"),
        ("probability", "o-", "simulated"),
        ("printed", "x", "printed"),
    ):
        chances = [entry[key] or np.nan for entry in comparison.data.values()]
        decay.semilogy(sizes, chances, style, label=label)
    decay.set(title="Chance that it does not", xlabel="p", ylabel="P(z ≤ 0)", xticks=sizes)
    decay.legend()
    return figure
