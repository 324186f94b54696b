"""The options of `run` that describe the program, and the loss that they make."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from client._cli.context import imposed_in
from client._cli.definition import stated_parameters
from client._cli.output import note
from client._cli.report import parameters_of, start_of
from client._errors import InputError

if TYPE_CHECKING:
    from client import StudyState
    from client._cli.fit import Fit
    from client._program.loss import ProgramLoss
    from client._program.reading import ReadingFinder
    from client._program.residuals import ListedResiduals, TableResiduals


def _option(*names: str, help: str, **options: Any) -> Any:
    return Option(*names, help=help, rich_help_panel="The command", show_default=False, **options)


Jobs = Annotated[int, _option("--jobs", "-j", min=1, metavar="N", help="Copies to run at once.")]
Timeout = Annotated[
    float | None, _option("--timeout", metavar="SECONDS", help="Fail a run that takes longer.")
]
Pattern = Annotated[
    str | None, _option("--pattern", metavar="REGEX", help="Read the group of the last match.")
]
Key = Annotated[
    str | None,
    _option("--key", metavar="KEY", help="Read this key of JSON output; a.b looks inside."),
]
Templates = Annotated[
    list[Path] | None,
    _option(
        "--template",
        metavar="FILE",
        help="Write deck.cir.tpl as deck.cir, with its placeholders filled. Repeatable.",
    ),
]
Read = Annotated[
    Path | None,
    _option("--read", metavar="FILE", help="Look for the reading here, not in standard output."),
]
Metrics = Annotated[
    list[str] | None,
    _option("--metric", metavar="NAME=REGEX", help="Read another quantity too. Repeatable."),
]
Confirm = Annotated[
    int | None,
    _option(
        "--confirm",
        min=2,
        metavar="N",
        help="At the end, compare the recommendation with the start N times, on fresh seeds.",
    ),
]
ContextCommand = Annotated[
    str | None,
    _option(
        "--context-command",
        metavar="'COMMAND'",
        help="Run this before each trial, for the context. It prints NAME=VALUE lines, or JSON.",
    ),
]
Isolate = Annotated[
    bool,
    _option(
        "--isolate",
        help="Give each job a copy of the folder. With several jobs, --template and --read do too.",
    ),
]


@dataclass
class Program:
    command: list[str]
    jobs: int
    timeout: float | None
    pattern: str | None
    key: str | None
    metric_options: list[str]
    template_paths: list[Path]
    read: Path | None
    isolate: bool
    fit: Fit | None = None
    late_warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Refuse what can be refused before a study is made."""
        from client._program.folders import IsolatedFolders, SharedFolder, local_path
        from client._program.reading import MetricFinder, ReadingFinder
        from client._program.templates import Template

        if self.timeout is not None and not 0 < self.timeout < 1e9:
            raise InputError(f"--timeout must be a positive number of seconds, not {self.timeout}.")
        ReadingFinder(self.pattern, self.key, match=True)
        self.metrics = [MetricFinder(option) for option in self.metric_options]
        self.templates = [Template(path) for path in self.template_paths]
        self.read = self.read and local_path(self.read)
        files = [local_path(each.target) for each in self.templates]
        files += [self.read] if self.read else []
        if self.fit and (self.pattern or self.key):
            raise InputError(
                "--fit finds the program's table itself. Leave out --pattern and --key."
            )
        if self.fit and local_path(self.fit.file) in files:
            raise InputError(f"Each run would replace {self.fit.file}, which --fit compares with.")
        for file in files:
            if files.count(file) > 1 or file in map(local_path, self.template_paths):
                raise InputError(
                    f"--template and --read name {file} twice. Give each its own file."
                )
            if file.exists() and not file.is_file():
                raise InputError(f"Each run replaces {file}, so it must be an ordinary file.")
        self._files = files
        self.isolate = self.isolate or bool(files and self.jobs > 1)
        self._folders = IsolatedFolders(files, self.jobs) if self.isolate else SharedFolder(files)

    def takes_one_point(self, names: list[str]) -> bool:
        """Whether it asks for a parameter as {gain}, and never as {plus.gain}."""
        text = "\n".join([*self.command, *(each.text for each in self.templates)])
        signs = ["SIDESTEP_PARAM_", *(f"{{{name}{end}" for name in names for end in "}:")]
        return "{plus." not in text and any(sign in text for sign in signs)

    def check(self, settings: dict[str, Any]) -> str | None:
        """Refuse settings that it cannot serve. Returns a warning, if there is one."""
        from client._program.instances import check_instances

        limits, objectives = (
            list(named) if isinstance(named := settings.get(key), dict) else []
            for key in ("limits", "objectives")
        )
        self._check_objectives(objectives)
        for name in limits:
            if name not in (*objectives, *(each.name for each in self.metrics)):
                raise InputError(
                    f"There is a limit on {name}. Read it with --metric '{name}=REGEX'."
                )
        if not (isinstance(instances := settings.get("instances"), list) and instances):
            return None
        names = list(stated_parameters(settings))
        return check_instances(self.command, self.templates, names, list(map(str, instances)))

    def _check_objectives(self, objectives: list[str]) -> None:
        read = {each.name for each in self.metrics}
        unread = [name for name in objectives if name not in read]
        if len(objectives) > 1 and unread:
            remedy = " ".join(f"--metric {shlex.quote(f'{name}=REGEX')}" for name in unread)
            raise InputError(
                f"Each objective is read from the output as a metric. Add {remedy}. A REGEX "
                r"has brackets around the number: 'mass: (\S+)' reads the line 'mass: 4.2'."
            )
        if objectives and not unread and (self.pattern or self.key):
            raise InputError("--metric reads each objective. Leave out --pattern and --key.")
        if len(objectives) > 1 and "standard_error" in read:
            raise InputError(
                "--metric standard_error could be that of any of the objectives. Leave it out."
            )

    @contextmanager
    def loss(
        self, state: StudyState, whole: frozenset[str], sources: list[Path]
    ) -> Iterator[ProgramLoss]:
        """`sources` are the files that the study was made from."""
        from client._program import runners
        from client._program.collisions import CollisionWatch
        from client._program.folders import local_path
        from client._program.inputs import Inputs
        from client._program.loss import ProgramLoss
        from client._program.mistakes import review
        from client._program.originals import Originals
        from client._program.reading import ReadingFinder
        from sidestep_common.values import by_name

        paired = state.settings["feedback"] == "difference"
        gradient = state.settings["algorithm"] == "robbins-monro"
        if self.metrics and (paired or gradient):
            raise InputError("--metric needs a study that takes one reading for each point.")
        doubt = self.check(state.settings)
        parameters = parameters_of(state)
        if self.jobs > 1 and any(p.get("max_move") and not p.get("fixed") for p in parameters):
            raise InputError("With max_move, points are measured in order. Leave out --jobs.")
        names = [parameter["name"] for parameter in parameters]
        # Where null is also a choice, it is passed as one: inactive, it does no harm.
        conditional = [
            p["name"] for p in parameters if p.get("when") and None not in (p.get("choices") or ())
        ]
        inputs = Inputs(self.command, names, self.templates, paired=paired, conditional=conditional)
        finder = ReadingFinder(self.pattern, self.key, match=paired)
        if paired and not (self.pattern or self.key):
            runners.check_order(self.command)
        integers = frozenset(each["name"] for each in parameters if each.get("type") == "int")
        is_match = paired or "-engine" in self.command
        # A file that each run replaces is set aside already.
        kept = [path for path in sources if local_path(path) not in self._files]
        originals = Originals(
            kept, self._warn, matches=is_match and runners.STATE_FILE not in self._files
        )
        watch = CollisionWatch(
            self.jobs,
            self._warn_of_collision,
            lambda path: is_match and runners.is_runners_own(path),
        )
        loss = ProgramLoss(
            inputs,
            self._folders,
            watch,
            finder,
            self.metrics,
            self.read,
            self.timeout,
            gradient,
            whole,
            integers,
            originals,
            self._residuals(state, finder),
            start_of(state),
            tuple(state.settings.get("objectives") or ()),
        )
        active = {name: x for name, x in by_name(state.recommendation).items() if x is not None}
        sample = loss.as_passed({each["name"]: each["start"] for each in parameters} | active, 0)
        instance = next(iter(state.settings.get("instances") or ()), None)
        for warning in filter(None, [doubt, *review(inputs, sample, instance, imposed_in(state))]):
            note(f"Warning: {warning}")
        if pairs := [each.places for each in inputs.omissions if len(each.places) > 1]:
            shown = ", ".join(" ".join(self.command[at] for at in places) for places in pairs)
            note(f"Left out while the parameter is inactive: {shown}")
        with self._folders, ExitStack() as stack:
            stack.callback(originals.check)  # a match that is cut short saves its state too
            stack.callback(loss.children.close)
            yield loss

    def _residuals(
        self, state: StudyState, finder: ReadingFinder
    ) -> TableResiduals | ListedResiduals | None:
        from client._program.residuals import ListedResiduals, TableResiduals

        if state.settings["feedback"] != "residuals":
            return None
        if taken := {"residuals", "standard_error"} & {each.name for each in self.metrics}:
            raise InputError(f"With residuals, no --metric can be called {taken.pop()}.")
        if self.fit:
            return TableResiduals(self.fit.comparison, self._say, is_proven=state.evaluations > 0)
        measured = state.settings.get("measured")
        return ListedResiduals(finder, note, len(measured["value"]) if measured else None)

    def _say(self, remark: str) -> None:
        (self._warn if remark.startswith("Warning") else note)(remark)

    def _warn_of_collision(self, files: list[Path]) -> None:
        remedy = "Have it use relative paths" if self.isolate else "Add --isolate"
        self._warn(
            f"Warning: several jobs write the same file: {', '.join(map(str, files[:3]))}. If the "
            f"program reads it back, the readings are mixed up. {remedy}, and start a new study."
        )

    def _warn(self, warning: str) -> None:
        self.late_warnings.append(warning)
        note(warning)
