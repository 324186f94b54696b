"""Results as Markdown, padded so that it reads as well in a terminal."""

from .peers import HINDSIGHT
from .problems import SETS, problem_set
from .results import SIDESTEP, Results
from .targets import check_targets

NOT_RUN = "–"


def report(results: Results) -> str:
    """The table of problems, then a summary of each set that is present and of both together."""
    groups = {name: results.only(problem_set(name)) for name in SETS}
    groups = {name: group for name, group in groups.items() if group.problems}
    if len(groups) > 1:
        groups["all"] = results
    parts = [
        f"## {results.budget:,} evaluations",
        "The share of the starting gap that is left, as the median over seeds. "
        f"A star marks the least, hindsight aside; {NOT_RUN} means not run.",
        _by_problem(results),
    ]
    for name, group in groups.items():
        parts += [f"### {name.capitalize()} problems", _summary(group), _verdicts(group)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _by_problem(results: Results) -> str:
    columns = {name: results.medians(name) for name in results.optimizers}
    rows = [["problem", "p", *columns]]
    for problem in results.problems:
        scores = {name: ran[problem.name] for name, ran in columns.items() if problem.name in ran}
        least = min(score for name, score in scores.items() if name != HINDSIGHT.name)
        cells = {name: "★ " * (s == least) + share(s) for name, s in scores.items()}
        rows.append([problem.name, str(problem.size), *(cells.get(n, NOT_RUN) for n in columns)])
    return table(rows)


def _summary(results: Results) -> str:
    rows = [["optimizer", "problems", "geometric mean", "÷ Sidestep's on those", "Sidestep ahead"]]
    for name in sorted(results.optimizers, key=results.lead_over):
        count = len(results.medians(name))
        wins = "" if name.startswith(SIDESTEP) else str(count - len(results.losses_to(name)))
        lead = f"{results.lead_over(name):.2f}"
        rows.append([name, str(count), share(results.mean(name)), lead, wins])
    absent = ", ".join(name for name in results.runs if name not in results.optimizers)
    return table(rows) + (f"\n\nNot run: {absent}." if absent else "")


def _verdicts(results: Results) -> str:
    return "\n".join(
        f"- {'Met' if met else '**Missed**'}: {target}" + (f" ({evidence})." if evidence else ".")
        for target, met, evidence in check_targets(results)
    )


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
