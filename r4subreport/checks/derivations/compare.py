"""Compare what each record has with what it should have."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from r4subreport.checks.derivations.recomputation import IMPUTED, Recomputation, is_imputed, place
from r4subreport.checks.derivations.rounded import Rounding, can_be_rounded, find_rounding
from r4subreport.records.offending import Offending, offending
from r4subreport.records.sql import every, quote, some
from r4subreport.records.values import DATES, DAY, Value, is_missing, is_same
from r4subreport.wording import show

NEARLY_ALL, FEW = 0.8, 0.1  # shares of the records that have a value, or should have one
_ENOUGH = 5  # records, below which a share tells nothing
_EXAMPLES = 3
_ROUNDABLE = 0.51  # rounding moves a number by a half at most
_INCOMPARABLE = "with text that has no number or date"
# What becomes of a record. The reasons in `Recomputation.aside` are numbered from 1.
_AGREES, _BOTH_BLANK, _ROUNDED, _DIFFERS, _IMPUTED, _UNDECIDED, _OUTSIDE = range(0, -7, -1)
# Of the records that `_judged` gives for one recomputation.
_IS_DIFFERENT, _IS_COMPARED = f'(d."#fate 0" = {_DIFFERS})', f'(d."#fate 0" BETWEEN {_DIFFERS} AND {_AGREES})'


class Gaps(NamedTuple):
    """Found less expected, in the ``records`` that differ and have both numbers."""

    least: float
    greatest: float
    nearest: float  # to zero
    records: int
    values_vary: bool


@dataclass(eq=False)
class Result:
    """What one recomputation found. Ask for `records`, `examples` and `offset` while the database is open."""

    recomputation: Recomputation
    compared: int = 0
    different: int = 0
    rounded: int = 0  # of those that agree
    filled: int = 0  # of those compared: with a value, found or expected
    aside: dict[str, int] = field(default_factory=dict)
    follows: str = ""  # the variable upstream whose fault explains every difference
    rounding: Rounding | None = None  # where it may excuse some differences

    @property
    def points_to(self) -> str:
        """``program`` where few records differ, ``text`` where nearly all do, and otherwise ``either`` or nothing."""
        return direction(self.different, self.filled)

    @property
    def decided(self) -> str:
        """A query for the `place` of each record that was compared."""
        return f"SELECT {place(self.recomputation.dataset)} FROM {_judged([self])} WHERE {_IS_COMPARED}"

    @cached_property
    def records(self) -> Offending | None:
        if not self.different:
            return None
        each, dataset = self.recomputation, self.recomputation.dataset
        shown = {name: dataset.column(name) for name in each.inputs if dataset.has(name)}
        for number, (heading, value) in enumerate(each.shown.items()):
            shown[heading] = Value(value.kind, _column(f"shown {number}", 0))
        shown |= {each.variable: dataset.column(each.variable), "expected": _expected(each, 0)}
        return offending(dataset, _IS_DIFFERENT, shown, _judged([self]), self.different)

    @cached_property
    def examples(self) -> list[str]:
        if not self.records:
            return []
        each, examples = self.recomputation, []
        keys = [name for name in each.dataset.keys if name != each.variable]
        inputs = [name for name in self.records.first.column_names[2:-1] if name not in (*keys, each.variable)]
        for row in islice(self.records.rows(), _EXAMPLES):
            record = ", ".join(f"{name} {show(row[name])}" for name in keys) or f"Record {row['record']:,}"
            given = ", ".join(f"{name} {show(row[name])}" for name in inputs)
            example = f"{record}: found {show(row[each.variable])}, expected {show(row['expected'])}"
            examples.append(f"{example}, from {given}" if given else example)
        return examples

    @cached_property
    def gaps(self) -> Gaps:
        each = self.recomputation
        found = each.dataset.column(each.variable).sql
        gap = f"({found} - {_expected(each, 0).sql})"
        measures = f"min({gap}), max({gap}), min(abs({gap})), count({gap}), min({found}) < max({found})"
        return Gaps(*each.dataset.database.rows(f"SELECT {measures} FROM {_judged([self])} WHERE {_IS_DIFFERENT}")[0])

    @property
    def offset(self) -> float | None:
        """Found less expected, where that is the same in every record that differs."""
        each = self.recomputation
        kind = each.dataset.column(each.variable).kind
        if self.different < _ENOUGH or kind not in ("number", "date") or each.expected.kind != kind:
            return None
        if self.gaps.records < self.different or not self.gaps.values_vary:
            return None
        least, greatest = round(self.gaps.least, 6), round(self.gaps.greatest, 6)
        return least if least and least == greatest else None


def direction(different: int, filled: int) -> str:
    if not different:
        return ""
    if filled < _ENOUGH:
        return "either"
    if different >= NEARLY_ALL * filled:
        return "text"
    return "program" if different <= max(FEW * filled, 1) else "either"


def compare(recomputations: Sequence[Recomputation]) -> list[Result]:
    """One result for each, in order. Rounding costs more queries, so it is tried only where numbers differ."""
    results = [Result(each) for each in recomputations]
    _count(results)
    for result in results:
        each = result.recomputation
        if result.different and can_be_rounded(each) and result.gaps.records and result.gaps.nearest < _ROUNDABLE:
            result.rounding = find_rounding(each, _judged([result]), _expected(each, 0).sql, _IS_DIFFERENT)
            if result.rounding:
                del result.gaps  # fewer records may differ now
    _count([result for result in results if result.rounding])
    return results


def _count(results: Sequence[Result]) -> None:
    groups = defaultdict(list)
    for result in results:
        groups[result.recomputation.dataset.table, result.recomputation.joins].append(result)
    for group in groups.values():
        columns = ", ".join(_column("fate", number) for number in range(len(group)))
        query = f"SELECT {columns}, count(*) FROM {_judged(group)} GROUP BY ALL"
        combinations = group[0].recomputation.dataset.database.rows(query)
        for number, result in enumerate(group):
            fates: Counter[int] = Counter()
            for combination in combinations:
                fates[combination[number]] += combination[-1]
            _tally(result, fates)


def _tally(result: Result, fates: Counter[int]) -> None:
    result.different, result.rounded = fates[_DIFFERS], fates[_ROUNDED]
    result.filled = fates[_AGREES] + result.different + result.rounded
    result.compared = result.filled + fates[_BOTH_BLANK]
    result.filled += result.recomputation.settled
    reasons = [*enumerate(result.recomputation.aside, start=1), (_IMPUTED, IMPUTED), (_UNDECIDED, _INCOMPARABLE)]
    result.aside = {}
    for code, reason in reasons:
        if fates[code]:
            result.aside[reason] = result.aside.get(reason, 0) + fates[code]


def _column(name: str, number: int) -> str:
    return f"d.{quote(f'#{name} {number}')}"


def _named(sql: str, name: str, number: int) -> str:
    return f"{sql} AS {quote(f'#{name} {number}')}"


def _expected(each: Recomputation, number: int) -> Value:
    latest = _column("latest", number) if each.expected.latest else ""
    sql = _column("expected", number)
    if each.expected.kind == "number":  # a division by zero is missing, as in SAS
        sql = f"(CASE WHEN isfinite({sql}::DOUBLE) THEN {sql} END)"
    return Value(each.expected.kind, sql, latest=latest)


def _judged(group: Sequence[Result]) -> str:
    """The records as ``d``, each with its fate under every recomputation. Each formula is worked out only once."""
    first, worked, judged = group[0].recomputation, [], []
    for number, result in enumerate(group):
        each = result.recomputation
        reasons = " ".join(f"WHEN {test} THEN {code}" for code, test in enumerate(each.aside.values(), start=1))
        columns = {
            "expected": each.expected.sql,
            "latest": each.expected.latest,
            "aside": f"CASE WHEN NOT coalesce({each.covers}, false) THEN {_OUTSIDE} {reasons} END",
            "agrees": each.agrees,
            **{f"shown {place}": value.sql for place, value in enumerate(each.shown.values())},
        }
        worked += [_named(sql, name, number) for name, sql in columns.items() if sql]
        judged.append(_named(_fate(result, number), "fate", number))
    inner = f"SELECT d.*, {', '.join(worked)} FROM {first.dataset.source}{first.joins}"
    return f"(SELECT d.*, {', '.join(judged)} FROM ({inner}) d) d"


def _fate(result: Result, number: int) -> str:
    each = result.recomputation
    found, expected = each.dataset.column(each.variable), _expected(each, number)
    same = _column("agrees", number) if each.agrees else is_same(found, expected)
    allowed = f"WHEN {_is_imputed(each, found, expected)} THEN {_IMPUTED}"
    if result.rounding:
        allowed += f" WHEN {result.rounding.excuses(expected.sql)} THEN {_ROUNDED}"
    agrees = f"CASE WHEN {is_missing(found)} THEN {_BOTH_BLANK} ELSE {_AGREES} END"
    undecided = _IMPUTED if expected.latest else _UNDECIDED
    return (
        f"coalesce({_column('aside', number)}, CASE {same} WHEN true THEN {agrees} "
        f"WHEN false THEN CASE {allowed} ELSE {_DIFFERS} END ELSE {undecided} END)"
    )


def _is_imputed(each: Recomputation, found: Value, expected: Value) -> str:
    """An imputed date must still lie within its partial source. What is computed from one may be left blank."""
    inputs = [is_imputed(each.dataset, name) for name in each.inputs if each.dataset.has(name)]
    tests = [every([is_missing(found), some(inputs)])] if found.kind == "number" else []
    if expected.latest:
        tests.append(f"({is_missing(found)} AND {expected.sql} < {expected.latest})")
    if found.kind in (*DATES, "time"):
        flagged = is_imputed(each.dataset, each.variable)
        tests.append(every([flagged, is_missing(expected)]))
        if found.kind == expected.kind == "datetime":
            tests.append(f"({flagged} AND floor({found.sql} / {DAY}) = floor({expected.sql} / {DAY}))")
        if found.kind == "time":
            tests.append(flagged)
    return some(tests)
