"""What one variable should be, as SQL, and the pieces from which that is built."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from r4subreport.checks.rule import Rule
from r4subreport.records.datasets import Dataset
from r4subreport.records.sql import DATASET, RECORD, every, is_in, quote, some
from r4subreport.records.values import Value, as_text, compare, constant, convert, is_missing

Basis = Literal["define", "settings", "ADaM"]
ADDED = "added by the analysis"
IMPUTED = "with a partial or imputed date"
UNMATCHED = "with no source record"
AMBIGUOUS = "with several source records that disagree"
BLANK_AT_BASELINE = "left blank at or before baseline"


@dataclass(frozen=True, eq=False)
class Recomputation:
    """All SQL here reads the dataset as ``d``, followed by ``joins``. Names are in capitals."""

    dataset: Dataset
    variable: str
    expected: Value
    formula: str  # as the reader is shown it. It holds no participant's id or value.
    basis: Basis
    rule: Rule
    joins: str = ""  # must add no rows. Recomputations with the same joins share one query.
    covers: str = "true"  # the records that it speaks of
    where: str = ""  # the same in words, if not all
    # Records that it covers and cannot judge, counted by reason. A reason follows a number: "3 added by the analysis".
    aside: Mapping[str, str] = field(default_factory=dict)
    # What it is computed from: ``AVAL`` is in the same record, and ``ADLB.AVAL`` in any record of the subject.
    inputs: tuple[str, ...] = ()
    shown: Mapping[str, Value] = field(default_factory=dict)  # beside a record that differs, as its own inputs are
    agrees: str = ""  # the test, where it is not that the variable has the expected value
    doubt: str = ""  # why a difference is only a warning, as a clause
    unusual: str = ""  # why even agreement is a warning, as a clause
    yields: bool = True  # of an identity: it leaves alone the records that a copy or a method has decided
    settled: int = 0  # how many those are, so that a fault in the few that are left does not seem to be in all

    @property
    def location(self) -> str:
        return f"{self.dataset.name}.{self.variable}"


class NotRecomputed(NamedTuple):
    location: str
    reason: str  # a clause
    basis: Basis
    rule: Rule
    formula: str = ""  # where it was understood
    where: str = ""


def place(dataset: Dataset, alias: str = "d") -> str:
    """What tells one record from all the others."""
    return f"concat({alias}.{DATASET}, ' ', {alias}.{RECORD})" if dataset.parts else f"{alias}.{RECORD}"


def beside(dataset: Dataset, columns: Mapping[str, str], alias: str = "w") -> str:
    """A join that gives each record these columns, as ``alias."name"``. It is the way to use a window function."""
    listed = ", ".join(f"{sql} AS {quote(name)}" for name, sql in columns.items())
    rows = f'SELECT {place(dataset)} AS "#place", {listed} FROM {dataset.source}'
    return f' LEFT JOIN ({rows}) {alias} ON {alias}."#place" = {place(dataset)}'


def is_filled(dataset: Dataset, *names: str) -> str:
    """Whether the record has a value in any of these variables. The dataset need not have them."""
    present = filter(dataset.has_values, names)
    return some(f"NOT {is_missing(dataset.column(name))}" if dataset.missing[name] else "true" for name in present)


def is_left_blank(found: Value, expected: Value, where: str = "true") -> str:
    return every([is_missing(found), where, f"NOT {is_missing(expected)}"])


def names_source(dataset: Dataset, source: str) -> str:
    """Whether the record's SRCDOM is that dataset."""
    return is_in(f"upper({as_text(dataset.column('SRCDOM'))})", [source, f"SDTM.{source}", f"ADAM.{source}"])


def is_added(dataset: Dataset) -> str:
    """Whether the analysis added the record, which then stands for no one source record."""
    return is_filled(dataset, "DTYPE", "PARAMTYP")


def is_imputed(dataset: Dataset, name: str) -> str:
    """Whether the record flags this date, datetime or time as imputed."""
    for ending, flags in (("DTM", ("DTF", "TMF")), ("DT", ("DTF",)), ("TM", ("TMF",))):
        if name.endswith(ending):
            return is_filled(dataset, *(name.removesuffix(ending) + flag for flag in flags))
    return "false"


def may_precede_baseline(dataset: Dataset) -> str:
    """Whether the record is the baseline, or is not known to come after it. A change may be left blank there."""
    tests = []
    if dataset.has("ABLFL") and not dataset.is_numeric("ABLFL"):
        tests.append(compare("==", dataset.column("ABLFL"), constant("Y")))
    for name, last in (("ADY", 1.0), ("AVISITN", 0.0)):
        if dataset.has(name) and dataset.is_numeric(name) and dataset.column(name).kind == "number":
            tests.append(f"coalesce({compare('<=', dataset.column(name), constant(last))}, true)")
    if dataset.has("ADT", "TRTSDT") and dataset.column("ADT").kind == dataset.column("TRTSDT").kind == "date":
        day, start = (convert(dataset.column(name), "date") for name in ("ADT", "TRTSDT"))
        tests.append(f"coalesce({compare('<=', day, start)}, true)")
    return some(tests)
