"""The records against the define: codelists, lengths, mandatory values, ISO 8601, and the same at value level."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from r4subreport.checks.define.declared import NO_DATA, NUMERIC_TYPES
from r4subreport.checks.described import where_clauses
from r4subreport.checks.probes import Probe
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.read.metadata.where import COMPARATORS
from r4subreport.records import iso8601
from r4subreport.records.datasets import Dataset, Row, rows_of, size_in_bytes
from r4subreport.records.sql import every, is_in, some
from r4subreport.records.values import Value, compare, convert, is_among, is_missing, parse_number
from r4subreport.records.where import Where, selected
from r4subreport.standards.names import dictionary_name
from r4subreport.study import Study
from r4subreport.wording import count

CODELIST = Rule(
    "Q-CODELIST", "Values are in their codelist", "quality", "medium", "dataset",
    "The data hold a value that the variable's codelist in the define does not list.",
    "Correct the value, or add the term to the codelist.", "SD0037",
    problem="{n} [variable has|variables have] values outside [its codelist|their codelists]",
)  # fmt: skip
LENGTH = Rule(
    "Q-LENGTH", "Values fit their declared length", "quality", "medium", "dataset",
    "Text is longer than the define says it can be, so a tool that trusts the define will cut it short.",
    "Set the define's length from the final dataset.",
    problem="{n} [variable has|variables have] values longer than declared",
)  # fmt: skip
MANDATORY = Rule(
    "Q-MANDATORY", "Mandatory variables have values", "quality", "medium", "dataset",
    "The define marks the variable as mandatory, yet some records have no value.",
    "Supply the values, or set Mandatory to No if the standard allows them to be missing.", "SD0002",
    problem="{n} mandatory [variable has|variables have] missing values",
)  # fmt: skip
ISO_8601 = Rule(
    "Q-FORMAT-ERR", "Dates, times and durations are ISO 8601", "quality", "high", "dataset",
    "A value is not ISO 8601, or is a day that no calendar has. Review tools cannot sort it or count days from it.",
    "Write dates as 2024-03-14T09:30, leaving off the parts that are unknown, and durations as P2DT6H.", "SD0003",
    problem="{n} [variable has|variables have] dates, times or durations that are not ISO 8601",
    answers=("SD1011",),
)  # fmt: skip
VALUE_CODELIST = Rule(
    "Q-VLM-CODELIST", "Values are in their value-level codelist", "quality", "medium", "dataset",
    "Records that a where clause selects hold a value that its codelist does not list.",
    "Correct the value, the codelist or the where clause.", "SD1228",
    problem="{n} [variable has|variables have] values outside a value-level codelist",
)  # fmt: skip
VALUE_LENGTH = Rule(
    "Q-VLM-LENGTH", "Values fit their value-level length", "quality", "low", "dataset",
    "Records that a where clause selects hold a value longer than the define gives for them.",
    "Set the value-level length from the final dataset.", "SD1231",
    problem="{n} [variable has|variables have] values longer than the value-level length",
)  # fmt: skip
VALUE_MANDATORY = Rule(
    "Q-VLM-MANDATORY", "Values that are mandatory at value level are there", "quality", "medium", "dataset",
    "The define marks the value as mandatory for the records that a where clause selects, yet some have none.",
    "Supply the values, or set the value-level Mandatory to No.", "SD1229",
    problem="{n} [variable lacks|variables lack] values that are mandatory at value level",
)  # fmt: skip
VALUE_TYPE = Rule(
    "Q-VLM-TYPE", "Values have their value-level type", "quality", "medium", "dataset",
    "The define says that these records hold whole numbers, numbers or dates, and some hold something else.",
    "Correct the value, or declare the type that the data really have.", "SD1230",
    problem="{n} [variable has|variables have] values that are not of the value-level type",
)  # fmt: skip
VARIABLE_LEVEL: tuple[Rule, ...] = (CODELIST, LENGTH, MANDATORY)
VALUE_LEVEL: tuple[Rule, ...] = (VALUE_CODELIST, VALUE_LENGTH, VALUE_MANDATORY, VALUE_TYPE)
RULES: tuple[Rule, ...] = (*VARIABLE_LEVEL, ISO_8601, *VALUE_LEVEL)

_DURATION_NAME = re.compile(r"[A-Z]{2}(DUR|ELTM|EVLINT|STINT|ENINT)")
_ISO_FORMS = {
    "date": iso8601.DATETIME,
    "time": iso8601.TIME,
    "duration": f"{iso8601.DURATION}|{iso8601.INTERVAL}",
}


@dataclass
class _Codelist:
    name: str = ""
    numeric: bool = False
    dictionary: str = ""
    codes: list[str] = field(default_factory=list)

    @cached_property
    def numbers(self) -> list[float]:
        return [number for number in map(parse_number, self.codes) if number is not None]

    @cached_property
    def terms(self) -> set[str | float]:
        return {*self.codes, *self.numbers}

    def lacks(self, dataset: Dataset, name: str) -> str:
        if dataset.always(name, lambda value: value in self.terms):
            return "false"
        column = dataset.column(name)
        listed = [is_missing(column)]
        if column.kind == "text":
            listed.append(is_among(column, [*self.codes, *map(str.strip, self.codes)]))
        if column.kind != "text" or self.numeric:  # "1.0" is the term 1
            listed.append(is_among(_number(column), self.numbers))
        return f"(NOT {some(listed)})"


def _number(column: Value) -> Value:
    return convert(column, "number") if column.kind == "text" else Value("number", column.sql)


class Terms:
    """A study's codelists and where clauses, by source and id."""

    def __init__(self, study: Study) -> None:
        self.codelists: dict[tuple[str, str], _Codelist] = defaultdict(_Codelist)
        self.clauses = where_clauses(study)
        for row in rows_of(study.codelists):
            codelist = self.codelists[row["source"], row["codelist"]]
            codelist.name, codelist.numeric = row["name"] or row["codelist"], row["type"] in NUMERIC_TYPES
            codelist.dictionary = row["dictionary"]
            if row["code"]:
                codelist.codes.append(row["code"])


def value_probes(dataset: Dataset, terms: Terms) -> Iterator[Probe | Outcome]:
    """The probes for a dataset, and a row for each check that cannot be made."""
    declared = dataset.declared.variables if dataset.declared else {}
    all_empty = dataset.declared and dataset.declared.row["has_no_data"]  # which is checked as a whole
    for name in dataset.columns:
        item = declared.get(name)
        if not dataset.is_numeric(name) and (kind := _iso_kind(dataset, name, item["type"] if item else "")):
            rule_ref = "SD1011" if kind == "duration" else None
            test, fault = _is_not_iso(dataset, name, kind), f"is not an ISO 8601 {kind}"
            yield Probe(ISO_8601, name, test, fault, "Every value is ISO 8601", rule_ref=rule_ref)
        if not item:
            continue
        if item["has_no_data"] and not all_empty:
            present = f"(NOT {is_missing(dataset.column(name))})"
            yield Probe(NO_DATA, name, present, "has a value, though it is declared to have none", "It is empty")
        yield from _item_probes(dataset, item, terms, CODELIST, LENGTH, MANDATORY)
    yield from _value_level_probes(dataset, terms)


def _value_level_probes(dataset: Dataset, terms: Terms) -> Iterator[Probe | Outcome]:
    if not dataset.declared:
        return
    unclear: Counter[str] = Counter()
    for item in dataset.declared.values:
        if (name := item["variable"].upper()) not in dataset.columns:
            continue
        if not (where := _where(dataset, item, terms)):
            unclear[name] += 1
            continue
        found = [*_item_probes(dataset, item, terms, VALUE_CODELIST, VALUE_LENGTH, VALUE_MANDATORY)]
        chosen = selected(where, dataset.column)
        for probe in [*found, *_type_probe(dataset, name, item["type"])]:
            if isinstance(probe, Probe):
                probe.where, probe.where_text = chosen, item["where"]
            yield probe
    for name, number in unclear.items():
        why = (
            f"{count(number, 'value-level definition')} could not be checked: the where clause is missing, or "
            "needs another dataset."
        )
        yield from (rule.not_checked(f"{dataset.name}.{name}", why) for rule in VALUE_LEVEL)


def _where(dataset: Dataset, item: Row, terms: Terms) -> Where:
    """Empty if a clause is missing, or asks about a variable that the dataset lacks."""
    where = tuple(terms.clauses[item["source"], where_id] for where_id in item["where_ids"])
    known = (dataset.has(each.variable.upper()) and each.comparator in COMPARATORS for each in chain(*where))
    return where if all(where) and all(known) else ()


def _item_probes(
    dataset: Dataset, item: Row, terms: Terms, codelist_rule: Rule, length_rule: Rule, mandatory_rule: Rule
) -> Iterator[Probe | Outcome]:
    name = item["variable"].upper()
    if item["codelist"]:
        codelist = terms.codelists.get((item["source"], item["codelist"]), _Codelist())
        if why := _unusable(codelist, dataset.is_numeric(name)):
            gap = {"uncovered": f"{dictionary_name(codelist.dictionary)} terms"} if codelist.dictionary else None
            if codelist.dictionary and (dataset.name, name, dataset.model) == ("DM", "COUNTRY", "SDTM"):
                yield codelist_rule.not_applicable("DM.COUNTRY", "The rule Q-COUNTRY checks these codes.")
            else:
                yield codelist_rule.not_checked(f"{dataset.name}.{name}", why, payload=gap)
        else:
            fault = f'is not in the codelist "{codelist.name}"'
            test = codelist.lacks(dataset, name)
            yield Probe(codelist_rule, name, test, fault, "Every value is in its codelist", cause="terms")
    by_variable = length_rule is LENGTH
    # A number stored as text, and declared as a number, is a mismatch of type and is reported as one.
    if item["length"] and not dataset.is_numeric(name) and not (by_variable and item["type"] in NUMERIC_TYPES):
        test = _is_longer(dataset, name, item["length"], digits=item["type"] in NUMERIC_TYPES)
        fault = f"is longer than the declared length of {item['length']}"
        yield Probe(length_rule, name, test, fault, "Every value fits its declared length", whole_dataset=by_variable)
        if too_wide := _longer_in_bytes_only(dataset, name, item["length"]):
            fault = f"fits the declared length of {item['length']} in characters, but not in bytes, which SAS counts"
            yield Probe(length_rule, name, too_wide, fault, "", result="warn", whole_dataset=by_variable)
    if item["mandatory"] and not item["has_no_data"]:
        test = _is_unexplained(dataset, name)
        yield Probe(mandatory_rule, name, test, "is missing", "No mandatory value is missing", cause="missing")


def _unusable(codelist: _Codelist, numeric: bool) -> str:
    if codelist.dictionary:
        return f"The terms are in an external dictionary, {codelist.dictionary}."
    if not codelist.codes:
        return "The codelist is not defined, or has no terms."
    return "The column is numeric and its codelist is text." if numeric and not codelist.numbers else ""


def _type_probe(dataset: Dataset, name: str, declared_type: str) -> Iterator[Probe]:
    sound = "Every value has its declared type"
    if declared_type == "integer" or (declared_type == "float" and not dataset.is_numeric(name)):
        fault = "is not a whole number" if declared_type == "integer" else "is not a number"
        yield Probe(VALUE_TYPE, name, _is_no_number(dataset.column(name), declared_type), fault, sound)
    elif not dataset.is_numeric(name) and (kind := _kind_of_type(declared_type)):
        yield Probe(VALUE_TYPE, name, _is_not_iso(dataset, name, kind), f"is not an ISO 8601 {kind}", sound)


def _kind_of_type(declared_type: str) -> str:
    folded = declared_type.lower()  # date, partialDate, incompleteDatetime, durationDatetime, …
    return next((kind for kind in ("duration", "date", "time") if kind in folded), "")


def _iso_kind(dataset: Dataset, name: str, declared_type: str) -> str:
    if dataset.is_tabulation and _DURATION_NAME.fullmatch(name):
        return "duration"
    return "date" if dataset.model and name.endswith("DTC") else _kind_of_type(declared_type)


def _is_not_iso(dataset: Dataset, name: str, kind: str) -> str:
    if not dataset.longest[name] or (kind == "date" and name in dataset.plain_dates):
        return "false"
    text = dataset.column(name).sql
    tests = [f"WHEN {text} = '' THEN false"]
    if kind == "date":
        tests.append(f"WHEN regexp_full_match({text}, '{iso8601.PLAIN_DATETIME}') THEN false")
    return f"(CASE {' '.join(tests)} ELSE NOT regexp_full_match({text}, '{_ISO_FORMS[kind]}') END)"


def _is_unexplained(dataset: Dataset, name: str) -> str:
    """Missing, with no null flavour to say why, as TSVALNF does for TSVAL."""
    if not dataset.missing[name]:
        return "false"
    explained = (name, f"{name}NF") if name.endswith("VAL") else (name,)
    return every(is_missing(dataset.column(each)) for each in explained if dataset.has(each))


def _is_longer(dataset: Dataset, name: str, length: int, digits: bool) -> str:
    """The length of a number counts its digits, without sign or point."""
    if dataset.longest[name] <= length:
        return "false"
    text = dataset.column(name).sql
    counted = f"regexp_replace({text}, '[^0-9]', '', 'g')" if digits else text
    return f"(length({counted}) > {int(length)})"


def _longer_in_bytes_only(dataset: Dataset, name: str, length: int) -> str:
    """Empty if no value is."""
    if dataset.longest[name] <= length or name not in dataset.unprintable:
        return ""
    text, encoding = dataset.column(name).sql, dataset.encoding_of(name)
    suspects = dataset.distinct([name], f"length({text}) <= {int(length)} AND strlen({text}) > length({text})")
    values = [value for (value,) in suspects if size_in_bytes(value, encoding) > length]
    return is_in(text, values) if values else ""


def _is_no_number(column: Value, kind: str) -> str:
    number = _number(column)
    sound = f"{number.sql} IS NOT NULL"
    if kind == "integer":
        sound = compare("==", number, Value("number", f"round({number.sql})"))
    return f"(NOT {is_missing(column)} AND NOT coalesce({sound}, false))"
