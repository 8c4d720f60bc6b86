"""The variables that an identity can read: a dataset's own, its subject's, and those of its SDTM record."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

from r4subreport.checks.derivations.recomputation import UNMATCHED, Recomputation
from r4subreport.checks.rule import Rule
from r4subreport.records.datasets import Dataset, nearest
from r4subreport.records.expressions import parse
from r4subreport.records.joins import Lookup, lookup, same_subject
from r4subreport.records.loading import Records
from r4subreport.records.sql import quote, some
from r4subreport.records.translate import condition, translate
from r4subreport.records.values import DATES, Kind, Value, convert, is_missing

_NAME = re.compile("[A-Z][A-Z0-9_]*")
_IDENTIFIERS = ("STUDYID", "USUBJID", "DOMAIN", "ASEQ")


class Scope:
    """A name is ``ADT`` for the dataset's own variable, and ``ADSL.TRTSDT`` or ``LB.LBDTC`` for another's."""

    def __init__(self, dataset: Dataset, records: Records) -> None:
        self.dataset = dataset
        self._datasets = records.datasets + records.upstream
        self._lookups: dict[str, Lookup | None] = {}
        self._columns: dict[str, Value | None] = {}

    def other(self, name: str) -> Dataset | None:
        """The study's dataset of that name, if its subjects can be matched to ours."""
        found = nearest(name, self._datasets, self.dataset)
        if found and not found.error and found.has("USUBJID") and self.dataset.has("USUBJID"):
            return found
        return None

    def joined(self, name: str) -> Lookup | None:
        """ADSL or DM by subject, or another SDTM dataset by its --SEQ."""
        if name not in self._lookups:
            self._lookups[name] = None
            keys = [] if name in ("ADSL", "DM") else [f"{name}SEQ"]
            other = self.other(name) if name != self.dataset.name and self.dataset.has(*keys) else None
            if other and other.has(*keys):
                on = same_subject(self.dataset, other) + [(self.dataset.column(key), key) for key in keys]
                self._lookups[name] = lookup(other, on, list(other.columns), alias=quote(f"of {name}"))
        return self._lookups[name]

    @cached_property
    def from_adsl(self) -> list[str]:
        """The variables that ADSL has too. Each is compared with ADSL, and is recomputed only there."""
        adsl = self.joined("ADSL")
        return [name for name in self.dataset.columns if adsl and adsl.other.has(name) and name not in _IDENTIFIERS]

    @cached_property
    def domains(self) -> list[str]:
        """The SDTM domains that the records come from: by their --SEQ, or else by the dataset's name."""
        numbered = [name[:2] for name in self.dataset.columns if re.fullmatch("[A-Z]{2}SEQ", name)]
        return numbered or re.findall("^AD([A-Z]{2})", self.dataset.name)

    def prefixed(self, *endings: str) -> list[str]:
        """The names that such variables have in the `domains`, as AEDECOD for DECOD."""
        return [domain + ending for domain in self.domains for ending in endings]

    def targets(self, pattern: str, *, even_blank: bool = False) -> list[re.Match[str]]:
        """The variables to recompute whose whole name matches. They have values, unless ``even_blank``."""
        names = [name for name in self.dataset.columns if _NAME.fullmatch(name) and name not in self.from_adsl]
        matches = (re.fullmatch(pattern, name) for name in names)
        return [match for match in matches if match and (even_blank or self.dataset.has_values(match[0]))]

    def present(self, *names: str) -> list[str]:
        """Those of the dataset's own variables that have values."""
        return list(filter(self.dataset.has_values, names))

    def has(self, name: str, *kinds: str) -> bool:
        value = self._find(name)
        return value is not None and (not kinds or value.kind in kinds)

    def first(self, names: Iterable[str], *kinds: str) -> str:
        """The first name that stands for a variable of such a kind, or nothing."""
        return next((name for name in names if self.has(name, *kinds)), "")

    def date(self, name: str) -> str:
        """The name of a date, or of its datetime, here or in ADSL."""
        return self.first([name, f"{name}M", f"ADSL.{name}", f"ADSL.{name}M"], *DATES)

    def day(self, name: str) -> str:
        """An expression for the day of a date or datetime."""
        return name if self.has(name, "date") else f"datepart({name})"

    def column(self, name: str) -> Value:
        return self._find(name) or self.dataset.column(name)

    def test(self, text: str) -> str:
        """SQL for a condition in the expression language. It is false where the condition is undecided."""
        return f"coalesce({condition(parse(text).tree, self.column)}, false)"

    def is_yes(self, name: str) -> str:
        return self.test(f"{name} == 'Y'") if self.has(name, "text") else "false"

    def formula(self, variable: str, text: str, rule: Rule, **details: Any) -> Recomputation:
        """That a variable equals an expression. A division by zero gives a missing value."""
        expression = parse(text)
        expected = translate(expression.tree, self.column)
        if "/" in text:
            expected = replace(expected, sql=f"(CASE WHEN isfinite({expected.sql}) THEN {expected.sql} END)")
        return self.recomputation(variable, expected, text, rule, expression.columns, **details)

    def recomputation(
        self, variable: str, expected: Value, words: str, rule: Rule, inputs: Iterable[str], **details: Any
    ) -> Recomputation:
        """With the joins that its inputs need. A record that one of them does not match is left aside."""
        inputs = tuple(dict.fromkeys(inputs))
        others = dict.fromkeys(name.partition(".")[0] for name in inputs if "." in name)
        joins = {name: join for name in others if (join := self.joined(name))}
        shown = {name: self.column(name) for name in inputs if name.partition(".")[0] in joins}
        unsure = [f"NOT {join.found}" for join in joins.values()]
        for name in shown:
            other, _, its_name = name.partition(".")
            unsure.append(joins[other].disagree(its_name))
        if unsure:
            details["aside"] = {UNMATCHED: some(unsure), **details.get("aside", {})}
        details["joins"] = "".join(join.sql for join in joins.values()) + details.get("joins", "")
        details["shown"] = shown | details.get("shown", {})
        return Recomputation(self.dataset, variable, expected, words, "ADaM", rule, inputs=inputs, **details)

    def _find(self, name: str) -> Value | None:
        if name not in self._columns:
            other, _, variable = name.rpartition(".")
            if not other:
                self._columns[name] = typed(self.dataset, variable)
            else:
                join = self.joined(other)
                self._columns[name] = typed(join.other, variable, join.alias) if join else None
        return self._columns[name]


def typed(dataset: Dataset, name: str, alias: str = "d") -> Value | None:
    """A variable, if the dataset has it. An ADaM date kept as text is a date, provided that all of it can be read."""
    if not dataset.has(name):
        return None
    value = dataset.column(name, alias)
    if value.kind != "text" or not name.endswith(("DT", "DTM")):
        return value
    kind: Kind = "date" if name.endswith("DT") else "datetime"
    text = dataset.column(name)
    unread = f"NOT {is_missing(text)} AND {is_missing(convert(text, kind))}"
    return value if dataset.database.counts(dataset.source, [unread]) != [0] else convert(value, kind)
