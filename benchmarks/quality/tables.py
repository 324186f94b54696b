"""Results as Markdown, padded so that it reads as well in a terminal."""

from collections.abc import Sequence
from statistics import median

from .peers import HINDSIGHT
from .problems import SETS
from .results import SIDESTEP, Results
from .suites import tasks
from .targets import check_targets

NOT_RUN = "–"


def report(results: Results) -> str:
    """The table of problems, then a summary of each set that is present and of both together."""
    parts = [
        f"## {results.round.title}",
        "The share of the starting gap that is left, "
        f"as the {'mean' if results.arithmetic else 'median'} over seeds. "
        f"A star marks the least, hindsight aside; {NOT_RUN} means not run.",
        _by_problem(results),
    ]
    for name, (group,) in _by_set([results]).items():
        parts += [f"### {name.capitalize()} problems", _summary(group)]
    return "\n\n".join(parts) + "\n"


def verdicts(rounds: Sequence[Results]) -> str:
    parts = ["## Targets"]
    for name, group in _by_set(rounds).items():
        lines = (
            f"- {'Met' if met else '**Missed**'}. {target} ({evidence})."
            for target, met, evidence in check_targets(group)
        )
        parts += [f"### {name.capitalize()} problems", "\n".join(lines)]
    return "\n\n".join(parts) + "\n"


def _by_set(rounds: Sequence[Results]) -> dict[str, list[Results]]:
    groups = {}
    for name in SETS:
        parts = (results.only(tasks(results.round.suite, name)) for results in rounds)
        if present := [part for part in parts if part.problems]:
            groups[name] = present
    return groups | ({"all": list(rounds)} if len(groups) > 1 else {})


def _by_problem(results: Results) -> str:
    columns = {name: results.by_problem(name) for name in results.optimizers}
    rows = [["problem", "p", *columns]]
    for problem in results.problems:
        scores = {name: ran[problem.name] for name, ran in columns.items() if problem.name in ran}
        least = min(score for name, score in scores.items() if name != HINDSIGHT.name)
        cells = {name: "★ " * (s == least) + share(s) for name, s in scores.items()}
        rows.append([problem.name, str(problem.size), *(cells.get(n, NOT_RUN) for n in columns)])
    return table(rows)


def _summary(results: Results) -> str:
    mean = "mean" if results.arithmetic else "geometric mean"
    header = ["optimizer", "problems", mean, "÷ Sidestep's on those", "Sidestep ahead"]
    rows = [[*header, "median run", "worse than start"]]
    for name in sorted(results.optimizers, key=results.lead_over):
        count, runs = len(results.by_problem(name)), results.every_run(name)
        wins = "" if name == SIDESTEP else str(count - len(results.losses_to(name)))
        row = [name, str(count), share(results.mean(name)), f"{results.lead_over(name):.3g}", wins]
        rows.append([*row, share(median(runs)), f"{results.count_worse(name)} of {len(runs)}"])
    absent = ", ".join(name for name in results.runs if name not in results.optimizers)
    return table(rows) + (f"\n\nNot run: {absent}." if absent else "")


def share(score: float) -> str:
    return f"{score:.2g}" if score >= 1e-3 else f"{score:.1e}".replace("e-0", "e-")


def table(rows: list[list[str]]) -> str:
    first, *others = (max(3, *map(len, column)) for column in zip(*rows, strict=True))
    rule = ["-" * first, *("-" * (width - 1) + ":" for width in others)]
    lines = (
        " | ".join([label.ljust(first), *map(str.rjust, cells, others)])
        for label, *cells in (rows[0], rule, *rows[1:])
    )
    return "\n".join(f"| {line} |" for line in lines)
