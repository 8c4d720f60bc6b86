"""The parameters of TS and TX, against the table ``rules/trial_parameters.csv``."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from r4subreport.checks.package.rejection import START_DATE
from r4subreport.checks.probes import examples_of
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.records.datasets import Dataset, nearest
from r4subreport.records.iso8601 import DURATION, is_datetime
from r4subreport.records.loading import Records
from r4subreport.records.offending import offending
from r4subreport.records.sql import RECORD
from r4subreport.wording import count, listing, show


class Parameter(NamedTuple):
    """A row of the table. Each of its ``ids`` lists the outside rules that ask for the same thing."""

    model: str
    dataset: str
    code: str  # here and in `source`, | separates choices
    wanted: str  # "always", "FDA", "in one set", or a condition on another parameter, such as ADDON=Y
    wanted_ids: str
    form: str  # a key of `_FORMS`
    form_ids: str
    once_ids: str  # given where the parameter may have only one record
    source: str  # the terminology that TSVCDREF must name
    source_ids: str

    @property
    def location(self) -> str:
        return f"{self.dataset}.{self.code.partition('|')[0]}"


class Record(NamedTuple):
    number: int
    code: str
    value: str
    null_flavor: str
    source: str
    trial_set: str


with (Path(__file__).parent / "rules/trial_parameters.csv").open(encoding="utf-8", newline="") as _file:
    PARAMETERS = tuple(Parameter(**row) for row in csv.DictReader(_file))


def _ids(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(" ".join(texts).split()))


PRESENT = Rule(
    "Q-TS-PARAMETER", "TS and TX have the parameters that reviewers expect", "quality", "medium", "dataset",
    "The guide, FDA or the value of another parameter calls for this parameter. Reviewers' tools describe and find a "
    "study by these parameters.",
    "Add the record. If no value applies, leave TSVAL blank and give the reason in TSVALNF.",
    problem="{n} trial [parameter is|parameters are] missing", answers=_ids(each.wanted_ids for each in PARAMETERS),
)  # fmt: skip
FORM = Rule(
    "Q-TS-FORM", "Each trial parameter has its proper form", "quality", "medium", "dataset",
    "A date, duration, count or answer in TS or TX is not written as the guide asks, so a tool cannot read it.",
    "Write dates and durations in ISO 8601, such as 2024-01-31 and P18Y, counts as digits, and answers as Y or N.",
    problem="{n} trial [parameter has|parameters have] a value of the wrong form",
    answers=_ids(each.form_ids for each in PARAMETERS),
)  # fmt: skip
ONCE = Rule(
    "Q-TS-ONCE", "A trial parameter that has one value has one record", "quality", "medium", "dataset",
    "TS has several records for a parameter that can have only one value, so a reviewer cannot tell which is true.",
    "Keep the one record that describes the whole study.",
    problem="{n} trial [parameter is|parameters are] repeated", answers=_ids(each.once_ids for each in PARAMETERS),
)  # fmt: skip
SOURCE = Rule(
    "Q-TS-SOURCE", "Each coded trial parameter names the right terminology", "quality", "low", "dataset",
    "Treatments are coded with UNII, indications with SNOMED, drug classes with MED-RT and countries with ISO 3166. "
    "TSVCDREF names something else, or nothing.",
    "Code the value with that terminology, and name the terminology in TSVCDREF.",
    problem="{n} trial [parameter does|parameters do] not name the expected terminology",
    answers=_ids(each.source_ids for each in PARAMETERS),
)  # fmt: skip
RULES: tuple[Rule, ...] = (PRESENT, FORM, ONCE, SOURCE)

_NUMBER = r"\d+(\.\d+)?"
_FORMS: dict[str, tuple[str, Callable[[str], object]]] = {
    "date": ("an ISO 8601 date", is_datetime),
    "duration": ("an ISO 8601 duration, such as P18Y, P4W or PT8H", lambda text: re.fullmatch(DURATION, text)),
    "count": ("a whole number above 0", lambda text: re.fullmatch(r"0*[1-9]\d*", text)),
    "fraction": ("a number from 0 to 1", lambda text: re.fullmatch(r"0?\.\d+|0|1(\.0+)?", text)),
    "range": ("a range, such as 6-8", lambda text: re.fullmatch(f"{_NUMBER}-{_NUMBER}", text)),
    "Y/N": ("Y or N", lambda text: text in ("Y", "N")),
}
_START_DATES = ("SSTDTC", "STSTDTC")


def check_summary(records: Records, authority: str = "FDA", earlier: Sequence[Outcome] = ()) -> Iterator[Outcome]:
    """The start date is left out where a rejection criterion among the ``earlier`` outcomes has reported it."""
    with_start_date = not any(each.indicator_id == START_DATE.id and each.result == "fail" for each in earlier)
    for dataset, why in records.unread():
        if dataset.name in ("TS", "TX"):
            yield from (rule.not_checked(dataset.name, why) for rule in RULES)
    for dataset in records.sound:
        table = [each for each in PARAMETERS if (each.model, each.dataset) == (dataset.model, dataset.name)]
        if not table or not dataset.has(f"{dataset.name}PARMCD"):
            continue
        table = [each for each in table if with_start_date or each.code not in _START_DATES]
        rows = _read(dataset)
        findings = list(_values(dataset, table, rows))
        rules = [FORM]
        if dataset.name == "TX":
            needless = _needless(nearest("DM", records.sound, dataset))
            findings += _absent_from_sets([each for each in table if each.code not in needless], rows, authority)
            rules.append(PRESENT)
        elif not _is_simplified(dataset, rows, records):
            in_sets = {row.code for row in _read(nearest("TX", records.sound, dataset))}
            findings += _absent([each for each in table if in_sets.isdisjoint(each.code.split("|"))], rows, authority)
            rules += [PRESENT, ONCE]
        if dataset.model == "SDTM" and dataset.has("TSVCDREF"):
            rules.append(SOURCE)
        yield from findings
        broken = {finding.indicator_id for finding in findings}
        yield from (
            each.passed(dataset.name, f"No finding in {dataset.name}.") for each in rules if each.id not in broken
        )
        yield from _dictionaries(table, rows)


def _read(dataset: Dataset | None) -> list[Record]:
    if not dataset:
        return []
    names = [f"{dataset.name}PARMCD", f"{dataset.name}VAL", "TSVALNF", "TSVCDREF", "SETCD"]
    return [Record(number, *row.values()) for number, row in enumerate(dataset.records(names), start=1)]


def _is_simplified(ts: Dataset, rows: Sequence[Record], records: Records) -> bool:
    """FDA lets a study with no standard data send a TS that gives only its start date."""
    codes = {row.code for row in rows} - {"SPREFID"}
    return len(codes) == 1 and codes <= set(_START_DATES) and not nearest("DM", records.datasets, ts)


def _needless(dm: Dataset | None) -> set[str]:
    """A study of one sex plans no animals of the other."""
    if not dm or not dm.has("SEX"):
        return set()
    return {f"PLAN{sex}SUB" for sex in {"F", "M"} - {sex for (sex,) in dm.distinct(["SEX"])}}


def _missing(parameter: Parameter, message: str, result: str = "fail", **details: Any) -> Outcome:
    return PRESENT.outcome(result, parameter.location, message, ids=parameter.wanted_ids.split(), **details)


def _absent(table: Sequence[Parameter], rows: Sequence[Record], authority: str) -> Iterator[Outcome]:
    stated = {f"{row.code}={row.value.upper()}" for row in rows}
    for each in table:
        own = [row for row in rows if row.code in each.code.split("|")]
        name = each.code.replace("|", " or ")
        if each.wanted == "always" and not own:
            yield _missing(each, f"TS has no record for {name}.")
        elif each.wanted == authority == "FDA" and not own:
            yield _missing(each, f"TS has no record for {name}, which FDA asks for.")
        elif each.wanted in stated and not any(row.value for row in own):
            message = f"TS says that {each.wanted.replace('=', ' is ')}, but gives no value for {name}."
            if any(row.null_flavor for row in own):
                yield _missing(each, f"{message} It gives a null flavor.", "warn", severity="low")
            else:
                yield _missing(each, message, cause="TS.TSVAL" if own else None)


def _absent_from_sets(table: Sequence[Parameter], rows: Sequence[Record], authority: str) -> Iterator[Outcome]:
    """A study may have no control group, and a set may be of one sex, so those parameters are only doubts."""
    sets = list(dict.fromkeys(row.trial_set for row in rows))
    for each in table:
        having = {row.trial_set for row in rows if row.code == each.code}
        lacking = [name for name in sets if name not in having]
        message = f"TX has no record for {each.code} in {count(len(lacking), 'set')}: {listing(lacking)}."
        if lacking and each.wanted == "always":
            yield _missing(each, message)
        elif lacking and (each.wanted == authority == "FDA" or (each.wanted == "in one set" and not having)):
            yield _missing(each, message, "warn", severity="low")


def _values(dataset: Dataset, table: Sequence[Parameter], rows: Sequence[Record]) -> Iterator[Outcome]:
    def on_records(
        rule: Rule, each: Parameter, ids: str, bad: Sequence[Record], message: str, name: str, cause: str | None = None
    ) -> Outcome:
        names = list(filter(dataset.has, [f"{dataset.name}PARMCD", name]))
        chosen = f"{RECORD} IN ({', '.join(str(row.number) for row in bad)})"
        found = offending(dataset, chosen, {name: dataset.column(name) for name in names})
        examples = examples_of(found, names)
        return rule.on_records(each.location, message, found, len(rows), examples, ids=ids.split(), cause=cause)

    times, variable = Counter(row.code for row in rows), f"{dataset.name}VAL"
    for each in table:
        filled = [row for row in rows if row.code == each.code and row.value]
        if each.form:
            words, fits = _FORMS[each.form]
            if bad := [row for row in filled if not fits(row.value)]:
                message = f"{each.code} is {show(bad[0].value)}, which is not {words}."
                cause = "TS.TSVAL terms" if each.form == "Y/N" else None  # the terminology has these answers too
                yield on_records(FORM, each, each.form_ids, bad, message, variable, cause)
        if each.once_ids and times[each.code] > 1:
            later = [row for row in rows if row.code == each.code][1:]
            message = f"TS has {times[each.code]:,} records for {each.code}, which can have only one."
            yield on_records(ONCE, each, each.once_ids, later, message, variable)
        if each.source and dataset.has("TSVCDREF"):
            sources = each.source.upper().split("|")
            if bad := [row for row in filled if row.source.upper() not in sources]:
                message = f"TSVCDREF of {each.code} is {show(bad[0].source)}, not {each.source.partition('|')[0]}."
                yield on_records(SOURCE, each, each.source_ids, bad, message, "TSVCDREF")


def _dictionaries(table: Sequence[Parameter], rows: Sequence[Record]) -> Iterator[Outcome]:
    filled = {row.code for row in rows if row.value}
    if coded := [each.code for each in table if each.source and each.code in filled - {"FCNTRY"}]:
        why = f"The values of {listing(coded)} come from UNII, SNOMED or MED-RT, which r4subreport does not have."
        yield SOURCE.not_checked("TS.TSVALCD", why, payload={"uncovered": "dictionary terms in TS"})
