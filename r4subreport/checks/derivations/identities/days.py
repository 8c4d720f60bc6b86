"""Study days, durations and times to event."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from r4subreport.checks.derivations.identities.conventions import Identity
from r4subreport.checks.derivations.identities.scope import Scope
from r4subreport.checks.derivations.recomputation import ADDED, Recomputation, is_added
from r4subreport.checks.rule import Rule
from r4subreport.records.sql import bind, every
from r4subreport.records.values import DATES, Value, as_text, is_missing

STUDY_DAY = Rule(
    "T-STUDY-DAY", "Study days follow from their dates", "trace", "high", "dataset",
    meaning="The relative day does not fit its date. Day 1 is the reference date, the day before it is -1, and there "
    "is no day 0. Visit windows and onset days will be wrong.",
    fix="Subtract the reference date, and add 1 only if the date is on or after the reference date.",
    problem="{n} study day [variable does not fit its|variables do not fit their] dates",
)  # fmt: skip
DURATION = Rule(
    "T-DURATION", "Durations and times to event follow from their dates", "trace", "high", "dataset",
    meaning="A duration, or the AVAL of a time to event, is not the time from its start to its end with both days "
    "counted.",
    fix="Subtract the start from the end and add 1, before any change of unit.",
    problem="{n} [duration does not fit its|durations do not fit their] dates",
)  # fmt: skip
RULES = (STUDY_DAY, DURATION)

_REFERENCES = ("TRTSDT", "RANDDT", "ENRLDT", "APERSDT", "PHSDT", "ASPRSDT", "STARTDT", "FANLDT")
_DAYS_IN: dict[str, list[float]] = {"D": [1], "W": [7], "M": [30.4375, 30.44, 30.42, 30.4, 30], "Y": [365.25, 365]}
_IN_A_DAY = {"HOUR": 24, "HR": 24, "H": 24, "MINUTE": 1440, "MIN": 1440, "SECOND": 86400, "SEC": 86400}


def find(scope: Scope) -> Iterator[Identity]:
    for match in scope.targets("(.+)DY"):
        names = [f"{match[1]}DT", f"{match[1]}DTM", f"{match[1].removesuffix('A')}DT"]  # DTHADY is of DTHDT
        is_sdtm = match[1].removesuffix("ST").removesuffix("EN") in (*scope.domains, "DM")  # a copy, such as LBDY
        if (date := scope.first(names, *DATES)) and scope.has(match[0], "number") and not is_sdtm:
            is_standard = match[0] in ("ADY", "ASTDY", "AENDY")
            yield Identity(_study_days(scope, match[0], date), "custom" if is_standard else "guess", may_be_blank=True)
    for match in scope.targets(r"(TRT|TR\d\d|AP\d\d)DUR([DWMY]?)"):
        start, end = scope.date(f"{match[1]}SDT"), scope.date(f"{match[1]}EDT")
        yield Identity(_durations(scope, match[0], start, end, match[2] or "DWMY"), "custom")
    if scope.targets("ADURN"):
        yield from _event_durations(scope)
    if scope.has("CNSR") and scope.targets("AVAL"):
        times = _durations(scope, "AVAL", scope.date("STARTDT"), scope.date("ADT"), "DWMY")
        yield Identity(times, "custom", by_parameter=True)


def _study_days(scope: Scope, name: str, date: str) -> Iterator[Recomputation]:
    aside = {ADDED: every([is_added(scope.dataset), is_missing(scope.column(date))])}

    def counted_from(reference: str, unusual: str = "") -> Recomputation:
        return scope.formula(name, f"study_day({date}, {reference})", STUDY_DAY, aside=aside, unusual=unusual)

    if not (first := scope.date("TRTSDT") or scope.date("RANDDT")):
        return
    yield counted_from(first)
    usual = [*map(scope.date, _REFERENCES), scope.first(["RFSTDTC", "ADSL.RFSTDTC", "DM.RFSTDTC"], "text")]
    usual = [reference for reference in dict.fromkeys(usual) if reference and reference not in (first, date)]
    yield from map(counted_from, usual)
    for reference in usual:  # a subject who was never treated still has days
        yield counted_from(f"coalesce(date({first}), date({reference}))")
    for stem in ("TR", "AP"):
        yield from _from_period_start(scope, counted_from(first), date, stem)
    adsl = scope.joined("ADSL")
    for other in [*scope.dataset.columns, *(f"ADSL.{each}" for each in (adsl.other.columns if adsl else ()))]:
        if re.fullmatch(r"(ADSL\.)?[A-Z]\w*DT", other) and scope.has(other, "date") and other != date:
            yield counted_from(other, f"days are seldom counted from {other}; check that this is meant")


def _from_period_start(scope: Scope, usual: Recomputation, date: str, stem: str) -> Iterator[Recomputation]:
    starts = {number: start for number in range(1, 100) if (start := scope.date(f"{stem}{number:02}SDT"))}
    if starts and scope.has("APERIOD", "number"):
        days = {
            number: scope.formula(date, f"study_day({date}, {start})", STUDY_DAY) for number, start in starts.items()
        }
        cases = " ".join(f"WHEN {number} THEN {each.expected.sql}" for number, each in days.items())
        period = scope.column("APERIOD")
        expected = Value("number", f"(CASE {period.sql} {cases} END)")
        words = f"study_day({date}, {stem}xxSDT of the record's APERIOD)"
        aside = {"in no period": is_missing(period)}
        inputs = [date, "APERIOD", *starts.values()]
        yield scope.recomputation(usual.variable, expected, words, STUDY_DAY, inputs, aside=aside)


def _durations(scope: Scope, name: str, start: str, end: str, units: Sequence[str]) -> Iterator[Recomputation]:
    if not (start and end and scope.has(name, "number")):
        return
    days = f"{scope.day(end)} - {scope.day(start)}"
    spans = {f"{days} + 1": ""}
    moments = [scope.first([each, f"{each}M"], "datetime") for each in (end, start)]
    if all(moments):
        spans[" - ".join(moments)] = ""
    spans[days] = "the first day is not counted; the usual formula adds 1"
    for span, unusual in spans.items():
        for divisor in (divisor for unit in units for divisor in _DAYS_IN[unit]):
            yield scope.formula(name, span if divisor == 1 else f"({span}) / {divisor}", DURATION, unusual=unusual)


def _event_durations(scope: Scope) -> Iterator[Identity]:
    """ADURN is in the unit that ADURU gives. A record with no unit goes with the first unit."""
    dataset = scope.dataset
    units = [unit for (unit,) in dataset.distinct(["ADURU"]) if unit] if scope.has("ADURU") else []
    for unit in units or [""]:
        covers, where = "true", ""
        if len(units) > 1:
            blank = ", ''" if unit == units[0] else ""
            covers, where = f"{as_text(dataset.column('ADURU'))} IN ({bind(unit)}{blank})", f"ADURU is {unit}"
        conventions = _in_unit(scope, unit.strip().upper().removesuffix("S"), covers, where)
        yield Identity(conventions, "custom", may_be_blank=True)


def _in_unit(scope: Scope, unit: str, covers: str, where: str) -> Iterator[Recomputation]:
    if unit in _IN_A_DAY:
        if scope.has("ASTDTM", "datetime") and scope.has("AENDTM", "datetime") and scope.has("ADURN", "number"):
            text = f"(AENDTM - ASTDTM) * {_IN_A_DAY[unit]}"
            yield scope.formula("ADURN", text, DURATION, covers=covers, where=where)
    elif not unit or unit[0] in _DAYS_IN:
        for each in _durations(scope, "ADURN", scope.date("ASTDT"), scope.date("AENDT"), unit[:1] or "DWMY"):
            yield replace(each, covers=covers, where=where)
