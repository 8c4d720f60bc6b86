"""Tests of single records. All those of one dataset are asked together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from r4subreport.checks.rule import Outcome, Rule
from r4subreport.records.datasets import Dataset
from r4subreport.records.offending import Offending, offending
from r4subreport.wording import EXAMPLES, count, share, show

NO_RECORDS = "There are no records that the rule applies to."


@dataclass
class Probe:
    """A test of one variable."""

    rule: Rule
    variable: str
    is_bad: str  # SQL. "false" where the dataset's measures already show that no record fails.
    fault: str  # completes "In 3 of 200 records, AESEV …"
    sound: str  # the message of a pass
    where: str = ""  # SQL for the records that are tested, if not all
    where_text: str = ""
    result: str = "fail"
    rule_ref: str | None = None
    whole_dataset: bool = False  # one pass for the dataset, and not one for each variable
    cause: str = ""  # a word for the kind of fault, where a rule of the standards can find the same one

    @property
    def fails(self) -> str:
        return f"({self.where} AND {self.is_bad})" if self.where and self.is_bad != "false" else self.is_bad


def probe_outcomes(dataset: Dataset, probes: Sequence[Probe], joins: str = "") -> Iterator[Outcome]:
    """A row for each probe that found something, and one pass for each group of probes that found nothing."""
    source = dataset.source + joins
    conditions = [*(probe.fails for probe in probes), *(probe.where for probe in probes if probe.where)]
    tally = {"": dataset.rows, **dict(zip(conditions, dataset.database.counts(source, conditions), strict=True))}
    groups: dict[tuple[str, str], list[Probe]] = defaultdict(list)
    for probe in probes:
        groups[probe.rule.id, "" if probe.whole_dataset else probe.variable].append(probe)
    for (_, variable), group in groups.items():
        rule, location = group[0].rule, f"{dataset.name}.{variable}".rstrip(".")
        checked = sum(tally[probe.where] for probe in group) if group[0].where else dataset.rows
        if failing := [probe for probe in group if tally[probe.fails]]:
            for probe in failing:
                shown = {probe.variable: dataset.column(probe.variable)}
                found = offending(dataset, probe.fails, shown, source, tally[probe.fails])
                yield _finding(dataset, probe, found, tally[probe.where])
        elif checked:
            message = f"{group[0].sound} ({count(checked, 'record')})."
            yield rule.passed(location, message, rule_ref=group[0].rule_ref)
        else:
            yield rule.not_applicable(location, NO_RECORDS)


def _finding(dataset: Dataset, probe: Probe, found: Offending, checked: int) -> Outcome:
    where = f" where {probe.where_text}" if probe.where_text else ""
    message = f"In {share(found.total, checked)}{where}, {probe.variable} {probe.fault}."
    first_with: dict[object, int] = {}
    for record, value in zip(found.first["record"].to_pylist(), found.first[probe.variable].to_pylist(), strict=True):
        first_with.setdefault(value, record)
    examples = [f"record {record:,}: {show(value)}" for value, record in islice(first_with.items(), EXAMPLES)]
    location, severity = f"{dataset.name}.{probe.variable}", "low" if probe.result == "warn" else None
    cause = probe.cause and f"{location} {probe.cause}"
    return probe.rule.on_records(
        location, message, found, checked, examples,
        result=probe.result, severity=severity, rule_ref=probe.rule_ref, cause=cause,
    )  # fmt: skip


def examples_of(found: Offending, names: Sequence[str], *, parts: bool = False) -> list[str]:
    """The first records, as ``record 7: USUBJID="01", AESEQ=2``. With ``parts``, each names its dataset."""
    examples = []
    for row in islice(found.rows(), EXAMPLES):
        place = f"record {row['record']:,}" + (f" of {row['dataset']}" if parts else "")
        examples.append(f"{place}: {', '.join(f'{name}={show(row.get(name))}' for name in names)}")
    return examples
