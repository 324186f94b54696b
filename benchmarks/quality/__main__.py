"""Run Sidestep on the benchmark's suites, and compare it with the peers' stored scores."""

import argparse
import json
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sa_engine import SettingsError

from .measuring import CACHE, Bench
from .outside import lab
from .peers import REQUIREMENTS
from .problems import SETS
from .sidestep import Sidestep
from .suites import (
    NEED_THE_LAB,
    ONLY_FOR_THE_PLOT,
    ROUNDS,
    SIMOPT_SUITES,
    SUITES,
    Round,
    Task,
    tasks,
)
from .tables import overview, report, verdicts


def main() -> None:
    parser = _parser()
    options = parser.parse_args()
    sidestep = Sidestep(dict(options.settings), shares_seeds=not options.no_shared_seeds)
    bench = Bench(sidestep, options.cache, options.jobs, options.seeds)
    parts, rounds = [f"# {sidestep.name}\n"], []
    plan = _plan(parser, options)
    print(parts[0])
    for round_, problems in plan.items():
        try:
            rounds.append(bench.results(round_, problems, options.in_flight))
        except SettingsError as error:
            parser.error(f"--with: {error}")
        parts.append(report(rounds[-1]))
        print(parts[-1], flush=True)
    parts += [overview(rounds), verdicts(rounds)]
    print(*parts[-2:], sep="\n")
    if options.markdown:
        options.markdown.parent.mkdir(parents=True, exist_ok=True)
        options.markdown.write_text("\n".join(parts), encoding="utf-8")
    if options.plot:
        from .plot import save_plot

        save_plot(rounds, options.plot)


def _plan(parser: argparse.ArgumentParser, options: argparse.Namespace) -> dict[Round, list[Task]]:
    suites = list(SUITES) if "all" in options.suite else options.suite
    for suite in suites:
        if not tasks(suite) or (suite in NEED_THE_LAB and not lab.is_given()):
            needs = "--lab FOLDER" if suite in NEED_THE_LAB else f"pip install -r {REQUIREMENTS}"
            parser.error(f"--suite {suite} needs {needs}")
    known = [name for suite in suites for name in tasks(suite)]
    if unknown := set(options.problems) - set(known):
        parser.error(f"--problems: no {min(unknown)!r} among {', '.join(known)}")
    chosen = options.problems or [name for suite in suites for name in tasks(suite, options.set)]
    rounds = [round_ for round_ in ROUNDS if round_.suite in suites]
    if not (options.plot or options.budget):
        rounds = [round_ for round_ in rounds if round_ not in ONLY_FOR_THE_PLOT]
    budgets = sorted({round_.budget for round_ in rounds})
    plan = {
        round_: problems
        for round_ in rounds
        if round_.budget in (options.budget or budgets)
        and (problems := [p for name, p in tasks(round_.suite).items() if name in chosen])
    }
    if not plan or not set(options.budget) <= {round_.budget for round_ in plan}:
        parser.error(f"--budget: these problems are not run at that. The suites have {budgets}")
    planned = {round_.suite for round_ in plan}
    if planned & set(SIMOPT_SUITES) and find_spec("simopt") is None:
        parser.error(f"SimOpt's problems need simoptlib: pip install -r {REQUIREMENTS}")
    if options.plot and len(planned) > 1:
        parser.error("--plot draws one suite at a time")
    return plan


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.quality", description=__doc__)
    add = parser.add_argument
    add(
        "--suite", nargs="+", choices=[*SUITES, "all"], default=["general"], help="default: general"
    )
    add("--set", choices=[*SETS, "all"], default="dev", help="default: %(default)s")
    add("--problems", nargs="+", default=[], metavar="NAME", help="just these, from either set")
    add("--budget", type=int, nargs="+", default=[], metavar="N", help="just these of the suite's")
    add("--seeds", type=_count, metavar="N", help="runs a problem (default: as the peers have)")
    add(
        "--with",
        dest="settings",
        type=_setting,
        nargs="+",
        default=[],
        metavar="KEY=VALUE",
        help="further settings of the study, such as algorithm=rdsa",
    )
    add("--no-shared-seeds", action="store_true", help="keep the trial's seed from the simulator")
    add("--in-flight", type=_count, nargs="+", default=[], metavar="N", help="also run with N out")
    add("--jobs", type=_count, default=1, metavar="N", help="processes (default: %(default)s)")
    add(
        "--cache",
        type=Path,
        default=CACHE,
        metavar="FOLDER",
        help="where runs are kept, by the engine's source (default: .cache/quality)",
    )
    add("--markdown", type=Path, metavar="FILE", help="also write the tables here")
    add("--plot", type=_image_path, metavar="FILE", help="draw progress here, and in FILE-dark")
    lab.add_option(parser)
    return parser


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    try:
        return key, json.loads(value)
    except ValueError:
        return key, value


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
