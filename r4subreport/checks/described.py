"""What the metadata says about each variable, in the one form that the usability and trace rules read."""

import gc
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import pandas as pd

from r4subreport.errors import InputError
from r4subreport.read.files.frames import text_columns
from r4subreport.records.where import Condition, Where
from r4subreport.study import Study

_PLACEHOLDER = re.compile(r"n/?a|none|null|tbd|tbc|to ?do|[-–—.?]+", re.IGNORECASE)
_FIELDS = ("dataset", "variable", "label", "origin", "derivation", "comment", "predecessor")


class Described(NamedTuple):
    dataset: str
    variable: str
    label: str
    origin: str
    derivation: str  # real derivation text: never a label or a placeholder, and a comment only where one will do
    comment: str
    predecessor: str
    model: str = ""
    source: str = ""
    values: tuple["Described", ...] = ()  # value-level metadata
    where: Where = ()  # of a value-level row; an empty clause where its records cannot be told
    method_lost: bool = False  # it points to a method that the define lacks, which the define rules report
    in_comment: bool = False  # it is Derived and has no method, so its comment is taken as the derivation
    expressions: tuple[str, ...] = ()  # its method's FormalExpression elements

    @property
    def location(self) -> str:
        return f"{self.dataset}.{self.variable}"


@contextmanager
def in_bulk() -> Iterator[None]:
    """Pause the search for reference cycles. These rows have none, and it takes a third of the time at 20,000."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def real_text(text: str) -> str:
    return "" if 0 < len(text) < 6 and _PLACEHOLDER.fullmatch(text) else text


def _derivation(origin: str, derivation: str, comment: str) -> str:
    return real_text(derivation) or (real_text(comment) if comment and origin.casefold() == "assigned" else "")


def describe_frame(frame: pd.DataFrame, what: str, model: str = "") -> tuple[list[Described], set[str]]:
    """The variables of a metadata frame, and which columns it has."""
    columns = text_columns(frame, _FIELDS[:2], _FIELDS[2:], what)
    blank = [""] * len(columns["dataset"])
    variables = []
    for number, row in enumerate(zip(*(columns.get(name, blank) for name in _FIELDS), strict=True), start=1):
        dataset, variable, label, origin, derivation, comment, predecessor = row
        if dataset and variable:
            text = (derivation or comment) and _derivation(origin, derivation, comment)
            variables.append(Described(dataset, variable, label, origin, text, comment, predecessor, model))
        elif any(row):
            hint = "Name the dataset and the variable on every row."
            raise InputError(
                f"{'variable' if dataset else 'dataset'} is empty", place=f"{what} row {number}", hint=hint
            )
    return variables, set(columns)


def describe_study(study: Study) -> list[Described]:
    """The study's dataset-level variables, each with its value-level rows."""
    lost = {
        (source, location)
        for kind, source, location, subject in rows(study.problems, "kind", "source", "location", "subject")
        if kind == "reference" and subject.casefold().startswith(("method", "computationmethod"))
    }
    clauses = where_clauses(study)

    def described(row: tuple[Any, ...], values: tuple[Described, ...], where: Where) -> Described:
        dataset, variable, label, origin, derivation, comment, predecessor, model, source = row[:9]
        text = _derivation(origin, derivation, comment)
        is_lost = not text and (source, f"{dataset}.{variable}") in lost
        in_comment = not (text or is_lost) and origin.casefold() == "derived" and bool(real_text(comment))
        if in_comment:
            text = comment
        return Described(
            dataset, variable, label.strip(), origin, text, comment, predecessor, model, source, values, where,
            is_lost, in_comment, row[9],
        )  # fmt: skip

    values = defaultdict(list)
    for row in rows(study.values, *_FIELDS, "model", "source", "expressions", "where_ids"):
        where = tuple(clauses[row[8], clause] for clause in row[10]) or ((),)
        values[row[0], row[1], row[8]].append(described(row, (), where))
    return [
        described(row, tuple(values.get((row[0], row[1], row[8]), ())), ())
        for row in rows(study.variables, *_FIELDS, "model", "source", "expressions")
    ]


def rows(frame: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    return zip(*(frame[name].tolist() for name in columns), strict=True)


def where_clauses(study: Study) -> defaultdict[tuple[str, str], tuple[Condition, ...]]:
    """The conditions of each clause, by its source and id."""
    clauses: defaultdict[tuple[str, str], tuple[Condition, ...]] = defaultdict(tuple)
    for source, clause, *condition in rows(study.conditions, "source", "where_id", *Condition._fields):
        clauses[source, clause] += (Condition(*condition),)
    return clauses


def declared_codes(study: Study) -> defaultdict[tuple[str, str], set[str]]:
    """The terms of each codelist, by its source and id."""
    codes = defaultdict(set)
    for source, codelist, code in rows(study.codelists, "source", "codelist", "code"):
        codes[source, codelist].add(code.strip())
    return codes
