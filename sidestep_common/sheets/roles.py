"""What each column of a measured table is for: a key, the time, a quantity, or its error."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sidestep_common.sheets import SheetError
from sidestep_common.sheets.cells import is_blank
from sidestep_common.sheets.fields import heading
from sidestep_common.sheets.layout import is_value
from sidestep_common.sheets.moments import is_moment
from sidestep_common.sheets.numbers import looks_like_number
from sidestep_common.sheets.units import bare, column_headed, split_unit

_TIME = re.compile(
    r"(time|zeit|temps|tiempo|freq|frequency)(_\w+)?|t|t_(m?s|min|h|d)|timestamp|datetime|date"
    r"|datum|seconds?|minutes?|hours?|days?|weeks?|months?|years?"
)
_AXIS = re.compile(r"x|f|step|distance|depth|position|wavelength|angle|temperature|dose|age|\d+")
_NAME = re.compile(r"(\w+_)?id|key|name|detector|station|sensor|site|link|edge|node|well|zone")
_ASIDE = re.compile(
    r"|unnamed_\d+|index|row|no|nr|run|rep|replicate|seed|notes?|comments?|remarks?|units?|flag"
)
_ERRORS = (
    "standard_?(?:error|deviation)|std_?(?:err|error|dev)|st_?dev|errors?|err|std|sd|se|sem|sigma"
    "|σ|uncertainty|unc|fehler"
)
_ERROR_OF = re.compile(rf"(?:{_ERRORS})(?:_(?:of_)?(.+))?|(.+)_(?:{_ERRORS})|(y)err")


class Stated(NamedTuple):
    """The values of --fit-column, --fit-key, --fit-time and --fit-error."""

    columns: Sequence[str] = ()
    keys: Sequence[str] = ()
    time: str | None = None
    errors: Sequence[str] = ()


@dataclass
class Roles:
    quantities: list[int] = field(default_factory=list)
    keys: list[int] = field(default_factory=list)
    optional: list[int] = field(default_factory=list)  # keys that no two rows need, to differ
    time: int | None = None
    errors: dict[int, int | str] = field(default_factory=dict)  # a column, or such as 0.1 or 5%
    theirs: dict[int, str] = field(default_factory=dict)  # the program's headings, where stated


def roles_of(headings: list[str], columns: list[list[str]], stated: Stated) -> Roles:
    roles = Roles()

    def place(text: str) -> int:
        ours, _, theirs = (text, "", "") if text in headings else text.partition("=")
        at = _column(ours, headings)
        if theirs.strip():
            roles.theirs[at] = theirs.strip()
        return at

    roles.quantities = list(dict.fromkeys(map(place, stated.columns)))
    roles.keys = list(dict.fromkeys(map(place, stated.keys)))
    roles.time = place(stated.time) if stated.time else None
    given = [_stated_error(text, headings) for text in stated.errors]
    taken = [*roles.quantities, *roles.keys, roles.time]
    if twice := [at for at in taken if at is not None and taken.count(at) > 1]:
        raise SheetError(f"the options give {headings[twice[0]]!r} two roles. Choose one.")
    taken += [error for _, error in given if isinstance(error, int)]
    free = [
        at
        for at, title in enumerate(headings)
        if at not in taken and not all(map(is_blank, columns[at]))
        if "±" in title or title == "NO" or not _ASIDE.fullmatch(heading(title))
    ]
    errors = {at: of for at in free if (of := _error_of(at, headings)) is not None}
    free = [at for at in free if at not in errors]
    if not stated.keys:
        _guess_rows(roles, headings, columns, free)
    elif roles.time is None:
        roles.time = _time_among(free, headings, columns)
    if not roles.quantities:
        rest = [at for at in free if at not in (*roles.keys, *roles.optional, roles.time)]
        roles.quantities = [at for at in rest if _is_numeric(columns[at])]
    if not roles.quantities:
        raise SheetError("no column of numbers is left to compare. Name one with --fit-column.")
    for at, of in errors.items():
        roles.errors |= dict.fromkeys(_served(at, of, errors, roles), at)
    for quantity, error in sorted(given, key=lambda each: each[0] is not None):
        roles.errors |= dict.fromkeys(roles.quantities if quantity is None else [quantity], error)
    return roles


def _column(title: str, headings: list[str]) -> int:
    if (at := column_headed(title.strip(), headings)) is None:
        listed = ", ".join(repr(each) for each in headings if each)
        raise SheetError(f"no column is headed {title.strip()!r}. There are {listed}.")
    return at


def _stated_error(text: str, headings: list[str]) -> tuple[int | None, int | str]:
    quantity, _, error = (part.strip() for part in text.rpartition("="))
    is_size = error not in headings and looks_like_number(error.removesuffix("%"))
    return (
        _column(quantity, headings) if quantity else None,
        error if is_size else _column(error, headings),
    )


def _error_of(at: int, headings: list[str]) -> int | str | None:
    """For a column of errors, the column that its heading names, or "" if it names none."""
    title = re.sub(r"±|\+/?-", " error ", headings[at])
    others = [each if index != at else "" for index, each in enumerate(headings)]
    for text in (title, split_unit(title)[0]):
        if found := _ERROR_OF.fullmatch("_".join(re.findall(r"[^\W_]+", text.lower()))):
            if not (name := found[1] or found[2] or found[3]):
                return ""
            for index, each in enumerate(others):
                if bare(name) in (bare(each), bare(split_unit(each)[0])):
                    return index
    # Such as dy beside y.
    name = split_unit(title)[0]
    names = [split_unit(each)[0] for each in others]
    return names.index(name[1:]) if name[:1] in "dΔ" and name[1:] in filter(None, names) else None


def _served(at: int, of: int | str, errors: dict[int, int | str], roles: Roles) -> list[int]:
    """The quantities that a column of errors is for."""
    if isinstance(of, int):
        return [of] if of in roles.quantities else []
    is_alone = list(errors.values()).count("") == 1
    if is_alone and (len(roles.quantities) == 1 or at > max(roles.quantities)):
        return [each for each in roles.quantities if each not in errors.values()]
    return [at - 1] if at - 1 in roles.quantities else []


def _is_numeric(cells: list[str]) -> bool:
    kinds = [is_value(cell) and not is_moment(cell) for cell in cells if not is_blank(cell)]
    return 2 * sum(kinds) >= len(kinds)


def _time_among(free: list[int], headings: list[str], columns: list[list[str]]) -> int | None:
    def is_time(at: int) -> bool:
        cells = [cell for cell in columns[at] if not is_blank(cell)]
        if 2 * sum(map(is_moment, cells)) > len(cells):
            return len(set(cells)) > 1
        is_temperature = at > 0 and split_unit(headings[at])[0] == "T"
        is_named = bool(_TIME.fullmatch(heading(headings[at]))) and not is_temperature
        # After a column that names each row, a last column of times is a result.
        names = [columns[other] for other in free if other < at and not _is_numeric(columns[other])]
        is_result = at == free[-1] and any(len(set(each)) == len(each) for each in names)
        return is_named and _is_numeric(cells) and len(cells) > 1 and not is_result

    return next(filter(is_time, free), None)


def _guess_rows(
    roles: Roles, headings: list[str], columns: list[list[str]], free: list[int]
) -> None:
    """Words name a row, and so does the time. Failing those, the first column does."""
    if roles.time is None and (roles.quantities or len(free) > 1):
        roles.time = _time_among(free, headings, columns)
    free = [at for at in free if at != roles.time]
    names = [
        x for x in free if _NAME.fullmatch(heading(headings[x])) or not _is_numeric(columns[x])
    ]
    numbers = [at for at in free if at not in names]

    def distinct(*more: int) -> int:
        used = [columns[at] for at in (*roles.keys, roles.time, *more) if at is not None]
        return len(set(zip(*used, strict=True))) or 1

    for at in names:
        if 2 * sum(map(is_blank, columns[at])) < len(columns[at]):
            (roles.keys if distinct(at) > distinct() else roles.optional).append(at)
    is_spare = len(numbers) > (0 if roles.quantities else 1)
    is_first = is_spare and numbers[0] < min(roles.quantities, default=len(headings))
    if roles.time is None and is_first and distinct() < len(columns[0]):
        first = numbers[0]
        is_counted = all(re.fullmatch(r"\d+", cell) for cell in columns[first])
        if is_counted and not (
            _AXIS.fullmatch(heading(headings[first])) or split_unit(headings[first])[1]
        ):
            roles.keys.append(first)  # nothing lies between two names
        else:
            roles.time = first
