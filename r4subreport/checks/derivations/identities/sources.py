"""The date of a time to event against the record that SRCDOM, SRCVAR and SRCSEQ name."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from r4subreport.checks.derivations.identities.conventions import Identity
from r4subreport.checks.derivations.identities.scope import Scope, typed
from r4subreport.checks.derivations.recomputation import AMBIGUOUS, UNMATCHED, Recomputation
from r4subreport.checks.rule import Rule
from r4subreport.records.datasets import Dataset
from r4subreport.records.joins import Lookup, lookup, same_subject
from r4subreport.records.sql import bind, every, some
from r4subreport.records.translate import whole
from r4subreport.records.values import DATES, Value, constant, convert, is_missing, is_same

SOURCE = Rule(
    "T-EVENT-SOURCE", "Event dates agree with the record that SRCDOM and SRCSEQ name", "trace", "high", "dataset",
    meaning="In a time-to-event dataset, ADT is not the date in the record that SRCDOM, SRCVAR and SRCSEQ name, or "
    "there is no such record or variable.",
    fix="Take ADT and the three source variables from one record.",
    problem="{n} time-to-event [variable does|variables do] not lead to the source record",
)  # fmt: skip
RULES = (SOURCE,)

_POINTER = replace(SOURCE, severity="medium")  # the date itself may be right


class _Source(NamedTuple):
    """One pair of SRCDOM and SRCVAR."""

    chosen: str  # SQL for the records that name it
    join: Lookup
    variable: str
    is_numbered: bool  # its records are told apart by SRCSEQ

    @property
    def exists(self) -> bool:
        return self.join.other.has(self.variable)

    @property
    def date(self) -> Value | None:
        value = typed(self.join.other, self.variable, self.join.alias)
        return convert(value, "date") if value and (value.kind in DATES or self.variable.endswith("DTC")) else None


def find(scope: Scope) -> Iterator[Identity]:
    names = ("SRCDOM", "SRCVAR")
    if not (scope.has("CNSR") and scope.has("ADT", "date") and all(scope.has(name, "text") for name in names)):
        return
    if sources := list(_sources(scope)):
        joins = "".join(source.join.sql for source in sources)
        yield from (Identity([each]) for each in _pointers(scope, sources, joins))
        yield Identity(_date(scope, [source for source in sources if source.date], joins), "custom")


def _sources(scope: Scope) -> Iterator[_Source]:
    """Those whose dataset is here. SRCSEQ may be its ASEQ or its --SEQ: the one that finds more of the dates."""
    dataset = scope.dataset
    for number, (domain, variable) in enumerate(dataset.distinct(["SRCDOM", "SRCVAR"])):
        other = scope.other(domain.strip().upper().rpartition(".")[2]) if domain.strip() and variable else None
        if other:
            named = zip(("SRCDOM", "SRCVAR"), (domain, variable), strict=True)
            chosen = every(f"{dataset.column(name).sql} = {bind(text)}" for name, text in named)
            ways = list(_ways(dataset, other, chosen, variable.strip().upper(), f"source{number}"))
            if len(ways) > 1:
                ways.sort(key=lambda way: -_dates_found(scope, way))
            yield from ways[:1]


def _ways(dataset: Dataset, other: Dataset, chosen: str, variable: str, alias: str) -> Iterator[_Source]:
    values, subject = list(filter(other.has, [variable])), same_subject(dataset, other)
    if other.name in ("ADSL", "DM"):
        yield _Source(chosen, lookup(other, subject, values, alias=alias), variable, False)
    elif dataset.has("SRCSEQ"):
        for key in (name for name in other.columns if re.fullmatch("[A-Z]{1,2}SEQ", name)):
            on = [*subject, (dataset.column("SRCSEQ"), key)]
            yield _Source(chosen, lookup(other, on, values, alias=alias), variable, True)


def _dates_found(scope: Scope, source: _Source) -> int:
    found = is_same(scope.column("ADT"), source.date) if source.date else source.join.found
    return scope.dataset.database.counts(scope.dataset.source + source.join.sql, [every([source.chosen, found])])[0]


def _pointers(scope: Scope, sources: list[_Source], joins: str) -> Iterator[Recomputation]:
    """Where neither the variable nor the record is there, the dataset is the wrong one."""
    number = f"NOT {is_missing(scope.column('SRCSEQ'))}" if scope.has("SRCSEQ") else "false"
    wrong: dict[str, list[str]] = {"SRCDOM": [], "SRCVAR": [], "SRCSEQ": []}
    for source in sources:
        has_record = source.join.found if source.is_numbered else f"NOT {number}"
        if not source.exists:
            wrong["SRCDOM"].append(every([source.chosen, f"NOT {has_record}"]))
            wrong["SRCVAR"].append(every([source.chosen, has_record]))
        elif source.is_numbered:
            wrong["SRCSEQ"].append(every([source.chosen, number, f"NOT {has_record}"]))
    meanings = {
        "SRCDOM": "a dataset that has the variable or the record",
        "SRCVAR": "a variable of the dataset in SRCDOM",
        "SRCSEQ": "a record of the subject in the dataset in SRCDOM",
    }
    for name in scope.present(*meanings):
        covers = some(source.chosen for source in sources if source.is_numbered or name != "SRCSEQ")
        shown = {other: scope.column(other) for other in scope.present(*meanings) if other != name}
        details = {"joins": joins, "covers": covers, "agrees": f"NOT {some(wrong[name])}", "shown": shown}
        yield scope.recomputation(name, constant(meanings[name]), meanings[name], _POINTER, [], **details)


def _date(scope: Scope, sources: list[_Source], joins: str) -> Iterator[Recomputation]:
    """A date before the origin may be moved up to it, as admiral does, so that no time is negative."""
    if not sources:
        return
    dates = {source.chosen: date for source in sources if (date := source.date)}
    expected = Value(
        "date", f"(CASE {' '.join(f'WHEN {chosen} THEN {whole(date)}' for chosen, date in dates.items())} END)"
    )
    found = scope.column("ADT")
    agrees = is_same(found, expected)
    if scope.has("STARTDT", "date"):
        start = scope.column("STARTDT").sql
        agrees = some([agrees, f"coalesce({expected.sql} < {start} AND {found.sql} = {start}, false)"])
    aside = {
        UNMATCHED: some(every([source.chosen, f"NOT {source.join.found}"]) for source in sources),
        AMBIGUOUS: some(every([source.chosen, source.join.disagree(source.variable)]) for source in sources),
        "whose source is a partial date": some(
            every([chosen, f"{date.sql} < {date.latest}"]) for chosen, date in dates.items() if date.latest
        ),
    }
    inputs = (
        *scope.present("SRCDOM", "SRCVAR", "SRCSEQ"),
        *(f"{each.join.other.name}.{each.variable}" for each in sources),
    )
    words = "the date in the record that SRCDOM, SRCVAR and SRCSEQ name"
    details = {"joins": joins, "covers": some(dates), "aside": aside, "agrees": agrees}
    yield replace(scope.recomputation("ADT", expected, words, SOURCE, [], **details), inputs=inputs)
