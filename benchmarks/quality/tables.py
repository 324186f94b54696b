"""Results as Markdown, padded so that it reads as well in a terminal."""

from collections.abc import Sequence
from statistics import median

from .peers import HINDSIGHT, RELEASE
from .problems import SETS
from .problems.problem import Breach
from .results import NOT_RUN, SIDESTEP, Results, portion
from .suites import COSTED_SUITES, SUITES, tasks
from .targets import check_targets, worse_than_start

TIMED = "The targets for time are measured by `benchmarks.quality.thinking` and `benchmarks.speed`."


def report(results: Results) -> str:
    """The table of problems, then a summary of each set that is present and of both together."""
    parts = [
        f"## {results.round.title}",
        _legend(results),
        _by_problem(results),
    ]
    for name, (group,) in _by_set([results]).items():
        parts += [f"### {name.capitalize()} problems", _summary(group)]
    return "\n\n".join(parts) + "\n"


def _legend(results: Results) -> str:
    measure = "The share of the starting gap that is left"
    if results.round.suite.startswith("drift"):
        measure = "The mean loss above the moving best, as a share of that of staying at the start"
    if results.round.suite == "fronts":
        measure = "The share of the true hypervolume that the reported front misses"
    if results.round.suite in ("instances", *COSTED_SUITES, "context", "conditional"):
        measure = "The share that is left of the gap from the median of the space"
    breaches = " Each ! is a run that breaks a constraint or a limit, and scores 1 or worse."
    return (
        f"{measure}, as the {'mean' if results.arithmetic else 'median'} over seeds. "
        f"A star marks the least; {NOT_RUN} means not run.{breaches * results.has_limits}"
    )


def overview(rounds: Sequence[Results]) -> str:
    """A table a suite, with a column a round, and then the runs that ended worse than the start."""
    parts = [
        "## Overview",
        "Sidestep's row is its mean score. The others are how many times more each leaves, on the "
        "problems that it ran: below 1, it beats Sidestep. In brackets: development; held-out. "
        "A peer's problems and seeds are given where it has fewer than Sidestep.",
    ]
    for suite, title in SUITES.items():
        if group := [results for results in rounds if results.round.suite == suite]:
            names = dict.fromkeys(name for results in group for name in results.optimizers)
            rows = [[name, *(_standing(results, name) for results in group)] for name in names]
            parts.append(table([[title, *(results.round.terms for results in group)], *rows]))
    parts.append(_shares(rounds))
    if limited := [results for results in rounds if results.has_limits]:
        parts.append(_holding(limited))
    return "\n\n".join([*parts, _worse(rounds)]) + "\n"


def _standing(results: Results, name: str) -> str:
    def figure(part: Results) -> str:
        if name not in part.optimizers:
            return NOT_RUN
        return share(part.mean(name)) if name == SIDESTEP else f"{part.lead_over(name):.3g}"

    if name not in results.optimizers:
        return NOT_RUN
    sets = [figure(group[0]) for set_name, group in _by_set([results]).items() if set_name in SETS]
    cell = figure(results) + f" ({'; '.join(sets)})" * (len(sets) > 1)
    fewer = results.shortfall(name)
    return f"{cell}, {fewer}" if fewer else cell


def _shares(rounds: Sequence[Results]) -> str:
    rows = [["Sidestep's gap over a peer's, ± its error", "peer", "all", *SETS]]
    for results in rounds:
        parts = [results, *(results.only(tasks(results.round.suite, name)) for name in SETS)]
        for peer in results.optimizers[1:]:
            cells = (
                "{:.2f} ± {:.2f}".format(*part.share_of(peer)) if part.by_problem(peer) else NOT_RUN
                for part in parts
            )
            rows.append([results.round.title, peer, *cells])
    return table(rows)


def _holding(rounds: Sequence[Results]) -> str:
    names = dict.fromkeys(name for results in rounds for name in results.optimizers)
    rows = [["Runs whose constraints and true limits hold", *names]]
    for results in rounds:
        counts = [(results.count_holding(name), len(results.every_run(name))) for name in names]
        rows.append([results.round.title, *(portion(*count) for count in counts)])
    return table(rows)


def _worse(rounds: Sequence[Results]) -> str:
    names = (SIDESTEP, RELEASE.name)
    groups = {title: [r for r in rounds if r.round.suite == s] for s, title in SUITES.items()}
    rows = [["Runs that end over 5% of the gap worse than the start", *names]]
    for title, group in {**groups, "All suites": rounds}.items():
        counts = [worse_than_start(group, name) for name in names]
        if counts[0][1]:
            rows.append([title, *(portion(*count) for count in counts)])
    return table(rows)


def verdicts(rounds: Sequence[Results]) -> str:
    parts = ["## Targets"]
    for name, group in _by_set(rounds).items():
        lines = (
            f"- {'Met' if met else '**Missed**'}. {target} ({evidence})."
            for target, met, evidence in check_targets(group)
        )
        parts += [f"### {name.capitalize()} problems", "\n".join(lines)]
    return "\n\n".join([*parts, TIMED]) + "\n"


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
        for name in cells:
            cells[name] += "!" * sum(
                isinstance(s, Breach) for s in results.runs[name][problem.name]
            )
        rows.append([problem.name, str(problem.size), *(cells.get(n, NOT_RUN) for n in columns)])
    return table(rows)


def _summary(results: Results) -> str:
    mean = "mean" if results.arithmetic else "geometric mean"
    header = ["optimizer", "problems", "seeds", mean, "÷ Sidestep's on those", "Sidestep ahead"]
    rows = [[*header, "median run", "worse than start"]]
    for name in sorted(results.optimizers, key=results.lead_over):
        count, runs = len(results.by_problem(name)), results.every_run(name)
        wins = "" if name == SIDESTEP else str(count - len(results.losses_to(name)))
        row = [name, str(count), results.seeds(name), share(results.mean(name))]
        row += [f"{results.lead_over(name):.3g}", wins]
        rows.append([*row, share(median(runs)), f"{results.count_worse(name)} of {len(runs)}"])
    if results.has_limits:
        rows[0] += ["limits hold", f"{mean} where they hold"]
        for row in rows[1:]:
            held, runs = results.count_holding(row[0]), results.every_run(row[0])
            row += [
                f"{held} of {len(runs)}",
                share(results.holding().mean(row[0])) if held else NOT_RUN,
            ]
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
