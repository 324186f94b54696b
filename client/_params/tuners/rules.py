"""From statements to a study's `when`, `forbidden` and `constraints`."""

from collections.abc import Iterable
from itertools import product
from typing import Any

from client._errors import InputError
from client._params.tuners import logic
from client._params.tuners.domains import HAIR, Domain, Spans, common
from client._params.tuners.draft import Draft
from client._params.tuners.logic import Active, AllOf, AnyOf, Compare, Linear, Related, Statement
from client._params.tuners.shapes import at, number, shown, tidy

MOST_CASES = 1000  # that one statement may come to
Case = dict[str, Spans]  # each of these parameters is active, and within its spans
Placed = tuple[str, Statement]  # where the file says it


class Rules:
    """For a draft that has all its parameters. `lenient` lets a value be one that none takes."""

    def __init__(self, draft: Draft, *, lenient: bool = False) -> None:
        self._draft, self._lenient = draft, lenient
        self._domains = {name: Domain(draft, name) for name in draft.parameters}
        self._conditions: dict[str, list[Placed]] = {}
        self._forbidden: list[Placed] = []
        self._active: dict[str, list[Case] | None] = {}  # None while it is being worked out
        self._inactive: dict[str, list[Case]] = {}

    def require(self, place: str, name: str, condition: Statement) -> None:
        with at(place):
            self._domain(name)
        self._conditions.setdefault(name, []).append((place, condition))

    def forbid(self, place: str, statement: Statement) -> None:
        self._forbidden.append((place, statement))

    def apply(self) -> None:
        draft = self._draft
        for name in self._conditions:
            if not (cases := self._when_active(name)):
                draft.remark("leaving out what no setting makes active", name)
                del draft.parameters[name]
            elif {} not in cases:
                with at(self._conditions[name][0][0]):
                    whens = _capped(when for case in cases for when in self._as_stated(case))
                draft.parameters[name]["when"] = whens if len(whens) > 1 else whens[0]
        for place, statement in self._forbidden:
            with at(place):
                self._apply_forbidden(statement)

    def _domain(self, name: str) -> Domain:
        if name not in self._domains:
            raise InputError(f"{shown(name)} is no parameter. Check its spelling.")
        return self._domains[name]

    def _when_active(self, name: str) -> list[Case]:
        if name not in self._active:
            self._active[name] = None
            found: list[Case] = [{}]
            for place, condition in self._conditions.get(name, ()):
                with at(place):
                    found = _both(found, self._cases(condition))
            self._active[name] = found
        if (cases := self._active[name]) is None:
            raise InputError(f"{name!r} depends on itself. Remove one of these conditions.")
        return cases

    def _when_inactive(self, name: str) -> list[Case]:
        if name in self._inactive:
            return self._inactive[name]
        found: list[Case] = [{}]
        for case in self._when_active(name):
            ways: list[Case] = []
            for parent, spans in case.items():
                ways += self._within(parent, self._domains[parent].without(spans))
                ways += self._when_inactive(parent)
            found = _both(found, self._merged(ways))
        self._inactive[name] = found
        return found

    def _within(self, name: str, spans: Spans) -> list[Case]:
        if not (spans and (active := self._when_active(name))):
            return []
        return active if spans == self._domains[name].whole else [{name: spans}]

    def _cases(self, statement: Statement) -> list[Case]:
        """The statement holds if any of these does."""
        match statement:
            case AnyOf(parts):
                return self._merged(_capped(case for part in parts for case in self._cases(part)))
            case AllOf(parts):
                found: list[Case] = [{}]
                for part in parts:
                    found = _both(found, self._cases(part))
                return found
            case Active(name, holds):
                return self._when_active(name) if holds else self._when_inactive(name)
            case Compare(name, sign, values):
                self._check_values(name, values if sign in ("==", "!=") else [])
                return self._within(name, self._domain(name).where(sign, values))
            case Related(left, sign, right):
                return self._of_two(Linear({left: 1, right: -1}, sign, 0))
        return self._of_two(statement)

    def _check_values(self, name: str, values: list[Any]) -> None:
        for value in values:
            if not self._domain(name).has(value):
                problem = f"{shown(value)} is not among the values of {name!r}."
                if not self._lenient:
                    raise InputError(f"{problem} Check its spelling.")
                self._draft.notes.append(problem)

    def _of_two(self, statement: Linear) -> list[Case]:
        """Value by value, of the parameter that has fewer."""
        terms, sign, bound = statement
        one, *others = sorted(map(self._domain, terms), key=lambda each: each.count(each.whole))
        if len(others) != 1 or one.count(one.whole) > MOST_CASES:
            raise InputError(
                f"comparing {', '.join(map(repr, terms))} needs a constraint, which cannot be "
                "part of a condition or a longer clause, nor name a parameter that may be "
                f"inactive. Compare just two, of which one has at most {MOST_CASES:,} values."
            )
        other, found = others[0], []
        own, its = terms[one.name], terms[other.name]
        for position, value in enumerate(one.values(one.whole)):
            if bound or own != -its:  # otherwise they may be words
                value = tidy((bound - own * number(value, f"a value of {one.name!r}")) / its)
            spans = other.where(sign if its > 0 else logic.MIRRORED[sign], [value])
            here = self._within(one.name, ((position, position),))
            found += _both(here, self._within(other.name, spans))
        return found

    def _merged(self, cases: list[Case]) -> list[Case]:
        """a == 1 or a == 2 is one case."""
        alone: dict[str, list[tuple[float, float]]] = {}
        for case in cases:
            for name in case if len(case) == 1 else ():
                alone.setdefault(name, []).extend(case[name])
        joined = [{name: self._domains[name].joined(spans)} for name, spans in alone.items()]
        return joined + [case for case in cases if len(case) != 1]

    def _as_stated(self, case: Case) -> Iterable[dict[str, Any]]:
        ways = [_ways_to_say(self._domains[name], spans) for name, spans in case.items()]
        return (dict(zip(case, way, strict=True)) for way in product(*ways))

    def _apply_forbidden(self, statement: Statement) -> None:
        if isinstance(statement, AnyOf | AllOf) and (
            isinstance(statement, AnyOf) or len(statement.parts) == 1
        ):
            for part in statement.parts:
                self._apply_forbidden(part)
        elif constraint := self._as_constraint(statement):
            self._draft.settings.setdefault("constraints", []).append(constraint)
        else:
            for case in self._cases(statement):
                if not case:
                    raise InputError("it forbids every setting. Remove it.")
                if not self._narrow(case):
                    self._check_discrete(case)
                    self._draft.settings.setdefault("forbidden", []).extend(self._as_stated(case))

    def _check_discrete(self, case: Case) -> None:
        for name in case:
            if not self._domains[name].is_discrete:
                raise InputError(
                    f"a forbidden combination cannot name {name!r}, which is a real number. "
                    "List its values, or remove the clause."
                )

    def _as_constraint(self, statement: Statement) -> dict[str, Any] | None:
        """What must hold if a comparison of numbers is forbidden."""
        if isinstance(statement, Related):
            statement = Linear({statement.left: 1, statement.right: -1}, statement.sign, 0)
        if not isinstance(statement, Linear) or statement.sign == "==":
            return None
        terms, sign, bound = statement
        if len(terms) < 2 or not all(
            self._domain(name).is_number and {} in self._when_active(name) for name in terms
        ):
            return None
        if sign == "!=":
            return {"terms": terms, "min": bound, "max": bound}
        margin = self._least_change(terms, bound) if "=" in sign else 0
        if sign.startswith(">"):
            return {"terms": terms, "max": tidy(bound - margin)}
        return {"terms": terms, "min": tidy(bound + margin)}

    def _least_change(self, terms: dict[str, float], bound: float) -> float:
        """A constraint includes its edge, so one that may not be touched is moved by this."""
        parameters = [self._draft.parameters[name] for name in terms]
        is_whole = all(each.get("type") == "int" for each in parameters)
        if is_whole and not any(x % 1 for x in (*terms.values(), bound)):
            return 1
        ends = [x for each in parameters for x in (each.get("min", 0), each.get("max", 0))]
        return 1000 * HAIR * max(1, *map(abs, ends))  # well beyond the constraints' tolerance

    def _narrow(self, case: Case) -> bool:
        """Move a bound, if all that is forbidden is one end of a range."""
        name, spans = next(iter(case.items()))
        domain, parameter = self._domains[name], self._draft.parameters[name]
        if len(case) > 1 or domain.listed or len(left := domain.without(spans)) != 1:
            return False
        low = max(parameter["min"], domain.value(left[0][0]))
        high = min(parameter["max"], domain.value(left[0][1]))
        is_parent = any(name in each for cases in self._active.values() for each in cases or ())
        if domain.is_discrete and (is_parent or low >= high):  # `forbidden` can say it instead
            return False
        parameter |= {"min": low, "max": high}
        return True


def _both(one: list[Case], other: list[Case]) -> list[Case]:
    merged = (
        a | b | {name: common(a[name], b[name]) for name in a.keys() & b.keys()}
        for a, b in product(one, other)
    )
    return _capped(case for case in merged if all(case.values()))


def _capped(cases: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    distinct = {}
    for case in cases:
        distinct[repr(sorted(case.items()))] = case
        if len(distinct) > MOST_CASES:
            raise InputError(f"it comes to over {MOST_CASES:,} cases. Simplify it.")
    return list(distinct.values())


def _ways_to_say(domain: Domain, spans: Spans) -> list[Any]:
    if domain.listed or domain.count(spans) == len(spans):
        return [domain.values(spans)]
    ways = []
    for low, high in spans:
        ends = {"min": domain.value(low)} if low > domain.first or high == domain.last else {}
        ways.append(ends | ({"max": domain.value(high)} if high < domain.last else {}))
    return ways
