"""Run Sidestep on the benchmark, and compare it with the peers' stored scores."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from .peers import BUDGETS, PEERS
from .problems import SETS, Problem, problem_set
from .results import Results, sidestep_name
from .sidestep import sidestep_scores
from .store import Store
from .tables import report
from .targets import HEADLINE_BUDGET, MANY_WORKERS


def main() -> None:
    options = _parse()
    available = problem_set("all" if options.problems else options.set)
    problems = [available[name] for name in dict.fromkeys(options.problems or available)]
    in_flight = sorted({1, *options.in_flight})
    budgets = []
    for budget in options.budget:
        budgets.append(_measure(problems, budget, in_flight, options.jobs))
        print(report(budgets[-1]), flush=True)
    if options.markdown:
        options.markdown.parent.mkdir(parents=True, exist_ok=True)
        options.markdown.write_text("\n".join(map(report, budgets)), encoding="utf-8")
    if options.plot:
        from .plot import save_plot

        save_plot(budgets, options.plot)


def _measure(problems: list[Problem], budget: int, in_flight: list[int], jobs: int) -> Results:
    with ProcessPoolExecutor(jobs) as pool:
        started = {
            sidestep_name(n): {
                p.name: pool.submit(sidestep_scores, p.name, budget, n) for p in problems
            }
            for n in in_flight
        }
    runs = {
        name: {problem: job.result() for problem, job in by_problem.items()}
        for name, by_problem in started.items()
    }
    store = Store(budget)
    for peer in PEERS:
        runs[peer.name] = {p.name: scores for p in problems if (scores := store.get(peer, p))}
    return Results(budget, problems, runs)


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.quality", description=__doc__)
    add = parser.add_argument
    add("--budget", type=int, nargs="+", choices=BUDGETS, default=[HEADLINE_BUDGET])
    add("--set", choices=[*SETS, "all"], default="dev", help="default: %(default)s")
    names = list(problem_set("all"))
    add("--problems", nargs="+", choices=names, metavar="NAME", help="just these: %(choices)s")
    add(
        "--in-flight",
        type=_count,
        nargs="+",
        default=[MANY_WORKERS],
        metavar="N",
        help="besides one trial at a time, run with this many out (default: %(default)s)",
    )
    add("--jobs", type=_count, default=1, metavar="N", help="processes (default: %(default)s)")
    add("--markdown", type=Path, metavar="FILE", help="also write the tables here")
    add("--plot", type=_image_path, metavar="FILE", help="draw the scores in this .svg or .png")
    return parser.parse_args()


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def _image_path(text: str) -> Path:
    if Path(text).suffix not in (".svg", ".png"):
        raise argparse.ArgumentTypeError(f"{text!r} must end in .svg or .png")
    return Path(text)


if __name__ == "__main__":
    main()
