"""Bind a formula to the data: each name becomes a column, and each other record that it reads becomes a join.

A bound formula holds only the expression language's own operations, and its names are those that the reader is shown.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from r4subreport.checks.derivations.copies.claims import SUBJECT, Claim, Key, choose_key
from r4subreport.checks.derivations.methods.names import Names, Variable
from r4subreport.checks.derivations.methods.text import NotUnderstood
from r4subreport.checks.derivations.recomputation import AMBIGUOUS, UNMATCHED, names_source
from r4subreport.records.datasets import Dataset
from r4subreport.records.expressions import COMPARISONS, Node
from r4subreport.records.joins import is_unique, lookup, same_subject
from r4subreport.records.translate import condition, translate, unit_notes
from r4subreport.records.values import Value, convert

NO_DATE = "whose source is not a valid date"
PICKED = "p"  # the alias of the record that is being chosen among a subject's


@dataclass
class Scope:
    """The record ``d``, the one record that it has in other datasets and, within a pick, the record ``p``."""

    names: Names
    named: Sequence[str]  # the datasets that the method names
    picked: Dataset | None = None
    values: dict[str, Value] = field(default_factory=dict)
    inputs: list[str] = field(default_factory=list)
    aside: dict[str, list[str]] = field(default_factory=dict)
    joins: list[str] = field(default_factory=list)
    _needed: dict[Dataset, list[str]] = field(default_factory=dict)

    @property
    def home(self) -> Dataset:
        return self.names.home

    def find(self, written: str) -> Variable | None:
        return self.names.find(written, [self.picked.name] if self.picked else [], self.named)

    def require(self, written: str) -> Variable:
        if found := self.find(written):
            return found
        raise self.names.unknown(written)

    def reaches(self, other: Dataset) -> bool:
        """Whether a name in that dataset means one value for each record."""
        return other in (self.home, self.picked) or self.key_to(other) is not None

    def key_to(self, other: Dataset) -> Key | None:
        key = choose_key(Claim(f"{self.home.name}.", f"{other.name}."), self.home.columns, other.columns)
        if key and key.sequence == "SRCSEQ" and self.home.has("CNSR"):
            key = Key()  # in time to event, SRCSEQ is a result of the derivation, and not what it starts from
        return None if key == Key() and other.name not in ("ADSL", "DM") and not is_unique(other, [SUBJECT]) else key

    def column(self, written: str) -> Node:
        dataset, name = self.require(written)
        shown = f"{dataset.name}.{name}"
        if dataset is self.picked:
            value = dataset.column(name, PICKED)
        elif dataset is self.home:
            shown, value = name, dataset.column(name)
        elif self.key_to(dataset) is None:
            raise NotUnderstood(f"the text does not say which of a subject's records in {dataset.name} gives {name}")
        else:
            self._needed.setdefault(dataset, []).append(name)
            value = dataset.column(name, f"s{list(self._needed).index(dataset)}")
        self.inputs.append(shown)
        self.require_date(value)
        return self.add(name if dataset is self.home else shown, value)

    def add(self, shown: str, value: Value) -> Node:
        self.values[shown] = value
        return Node("column", value=shown)

    def set_aside(self, reason: str, test: str) -> None:
        self.aside.setdefault(reason, []).append(test)

    def require_date(self, value: Value) -> None:
        """Text that should be an ISO 8601 date and is not is a fault of its own, which another rule reports."""
        if value.kind == "text" and value.name.endswith("DTC"):
            is_partial = f"regexp_matches({value.sql}, '^(\\d{{4}}(-\\d\\d)?)?$|--')"
            self.set_aside(NO_DATE, f"(TRY_CAST(left({value.sql}, 10) AS DATE) IS NULL AND NOT {is_partial})")

    def value(self, bound: Node) -> Value:
        return translate(bound, self.values.__getitem__)

    def test(self, bound: Node) -> str:
        return condition(bound, self.values.__getitem__)

    def unit_notes(self, bound: Node) -> list[str]:
        return unit_notes(bound, self.values.__getitem__)

    def literal(self, node: Node, beside: Variable | None) -> Node | None:
        """A word with no quotes, as in ``SCTESTCD = EDLEVEL``, if it is a value of the variable that it meets."""
        if node.operation in ("column", "word") and beside and self.names.is_value(node.value, beside):
            return Node("value", value=node.value)
        if node.operation == "word" or (node.operation == "column" and beside and not self.find(node.value)):
            could_be_text = node.value[:1].isupper() and not re.search("[. ]", node.value)
            if beside and could_be_text and not beside[0].is_numeric(beside[1]):
                reason = f"{node.value} is neither a variable of the data supplied nor a value of {beside[1]}"
                raise NotUnderstood(reason)
            raise self.names.unknown(node.value)
        return None

    def with_dates(self, node: Node) -> Node:
        """ISO 8601 text stands for its date in arithmetic, and when it is compared with a date."""
        if node.operation not in ("+", "-", "min", "max", "study_day", *COMPARISONS):
            return node
        values = [self.value(operand) for operand in node.operands]
        if node.operation not in ("+", "-") and all(value.kind != "date" for value in values):
            return node
        dated = (
            Node("date", (operand,)) if value.kind == "text" and value.name.endswith("DTC") else operand
            for operand, value in zip(node.operands, values, strict=True)
        )
        return replace(node, operands=tuple(dated))

    def finish(self) -> str:
        """All the joins. Call it once, after the last name is bound."""
        joins = []
        for number, (other, names) in enumerate(self._needed.items()):
            key = self.key_to(other) or Key()
            joined = lookup(other, self.matching(other, key), sorted(set(names)), alias=f"s{number}")
            joins.append(joined.sql)
            self.set_aside(UNMATCHED, f"NOT {joined.found}")
            if key.sequence == "SRCSEQ":
                self.set_aside(UNMATCHED, f"NOT {names_source(self.home, other.name)}")
            if joined.grouped:
                for name in sorted(set(names)):
                    self.set_aside(AMBIGUOUS, joined.disagree(name))
        return "".join([*joins, *self.joins])

    def matching(self, other: Dataset, key: Key) -> list[tuple[Value, str]]:
        if not (self.home.has(SUBJECT) and other.has(SUBJECT)):
            raise NotUnderstood(f"there is no key: {self.home.name} and {other.name} do not both have {SUBJECT}")
        on = same_subject(self.home, other)
        if key.sequence:
            on.append((convert(self.home.column(key.sequence), "number"), key.source_sequence))
        return on
