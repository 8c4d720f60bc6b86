"""Is the define, or the specification, sound in itself: whole, made of known terms, and free of loose ends?"""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from types import SimpleNamespace
from typing import Any

import pandas as pd

from r4subreport.checks.rule import Outcome, Rule
from r4subreport.errors import suggest
from r4subreport.evidence import PACKAGE
from r4subreport.read.metadata import terms
from r4subreport.read.metadata.where import COMPARATORS
from r4subreport.study import Study
from r4subreport.wording import listing

SECTIONS = Rule(
    "Q-DEFINE-101", "Define has its required sections", "quality", "high", "define",
    "A part that every define or specification needs is missing, so review tools cannot load or apply it.",
    "Add the part that the message names, and generate the define again.",
    problem="The define lacks a required part in {n} [place|places]",
)  # fmt: skip
DESCRIBED = Rule(
    "Q-DEFINE-102", "Dataset is described", "quality", "medium", "define",
    "A dataset lacks its variables, label, class, structure or keys, so a reviewer cannot tell what one record is.",
    "Complete the dataset's entry, and name only its own variables as keys.",
    problem="{n} [dataset is|datasets are] not fully described",
)  # fmt: skip
CLASS = Rule(
    "Q-DEFINE-103", "Dataset class is a known term", "quality", "low", "define",
    "Review tools choose their rules by class, and may skip a dataset whose class they do not know.",
    "Use a class from CDISC's terminology, such as BASIC DATA STRUCTURE or FINDINGS.",
    problem="{n} [dataset has|datasets have] a class that is not a CDISC term",
)  # fmt: skip
ORIGIN = Rule(
    "Q-DEFINE-104", "Origin is a known term", "quality", "medium", "define",
    "The origin is not one that this version of Define-XML allows, so the variable's source is unclear.",
    "Use one of the origins that the message lists.",
    problem="{n} [variable has|variables have] an origin that the define's version does not allow",
)  # fmt: skip
TYPE = Rule(
    "Q-DEFINE-105", "Data type is a known term", "quality", "medium", "define",
    "The data type is missing or unknown, so the variable cannot be compared with its data.",
    "Use a Define-XML type, such as text, integer, float, date or datetime.",
    problem="{n} [variable has|variables have] a missing or unknown data type",
)  # fmt: skip
REFERENCES = Rule(
    "Q-DEFINE-106", "Everything that the define refers to is defined", "quality", "high", "define",
    "The metadata points to a method, comment, codelist, variable or document that it does not define. "
    "A reviewer sees a blank where that should be.",
    "Define what is missing, or correct the identifier.",
    problem="The metadata refers to something undefined in {n} [place|places]",
)  # fmt: skip
STRUCTURE = Rule(
    "Q-DEFINE-107", "Metadata is well formed", "quality", "medium", "define",
    "Something is declared twice, or in a way that its standard does not allow. Tools differ in how they read such "
    "metadata.",
    "Correct the place that the message names.",
    problem="The metadata is badly formed in {n} [place|places]",
)  # fmt: skip
RULES = (SECTIONS, DESCRIBED, CLASS, ORIGIN, TYPE, REFERENCES, STRUCTURE)

Row = Any  # a row, with its cells as attributes, of one of the study's tables
_TABLES = ("datasets", "variables", "values", "conditions", "problems")
_NAME = re.compile(r"[A-Z_][A-Z0-9_]*")


def check_define(study: Study) -> list[Outcome]:
    """The findings, and the passes, for each define and specification of a study."""
    outcomes: list[Outcome] = []
    tables = {name: _by_source(getattr(study, name)) for name in _TABLES}
    for source in study.sources.itertuples():
        datasets, variables, values, conditions, problems = (tables[name][source.source] for name in _TABLES)
        outcomes += _sections(source, datasets, problems)
        outcomes += _datasets(source, datasets, variables)
        outcomes += _terms(source, variables, values)
        outcomes += _references(source, datasets, variables, problems)
        outcomes += _structure(source, datasets, variables, conditions, problems)
    return outcomes or [SECTIONS.not_checked(PACKAGE, "There is no define or specification to check.")]


def _by_source(frame: pd.DataFrame) -> dict[str, list[Row]]:
    found = defaultdict(list)
    names = ["category" if name == "class" else name for name in frame.columns.tolist()]
    for cells in frame.to_numpy(object).tolist():
        row = SimpleNamespace(**dict(zip(names, cells, strict=True)))
        found[row.source].append(row)
    return found


def _asset(location: str, source: Row) -> str | None:
    """A file is its own asset. Any other location starts with its dataset."""
    return location if location == source.source or location.lower().endswith((".yml", ".yaml")) else None


def _sections(source: Row, datasets: list[Row], problems: list[Row]) -> Iterator[Outcome]:
    place = source.source
    parts = {"datasets": datasets}
    if source.kind == "define":
        parts |= {"study name": source.study_id, "standard": source.standard, "Define-XML version": source.version}
    if missing := [f"no {name}" for name, part in parts.items() if not part]:
        yield SECTIONS.failed(place, f"{place} has {listing(missing)}.", asset=place)
    else:
        yield SECTIONS.passed(place, f"{place} has its required sections.", asset=place)
    for problem in problems:
        if problem.kind == "section":
            yield SECTIONS.failed(problem.location, problem.message, asset=_asset(problem.location, source))


def _datasets(source: Row, datasets: list[Row], variables: list[Row]) -> Iterator[Outcome]:
    names = defaultdict(set)
    for row in variables:
        names[row.dataset].add(row.variable.upper())
    fields = {"label": "label", "category": "class", "structure": "structure", "keys": "keys"}
    if source.kind in ("table", "workbook"):  # a sheet need not have a place for these
        fields = {field: word for field, word in fields.items() if any(getattr(row, field) for row in datasets)}
    for row in datasets:
        name = row.dataset
        if not names[name]:
            yield DESCRIBED.failed(name, f"{name} has no variables.")
        elif strays := [key for key in row.keys if key.upper() not in names[name] and "." not in key]:
            yield DESCRIBED.failed(name, f"{name} has keys that are not among its variables: {', '.join(strays)}.")
        elif missing := [f"no {word}" for field, word in fields.items() if not getattr(row, field)]:
            yield DESCRIBED.warned(name, f"{name} has {listing(missing)}.")
        elif fields:
            yield DESCRIBED.passed(name, f"{name} has its {listing(['variables', *fields.values()])}.")
        if row.category:
            yield _class(source, row)


def _class(source: Row, row: Row) -> Outcome:
    name = row.dataset
    if source.version.startswith("1"):
        return CLASS.passed(name, f"The class is {row.category!r}, and Define-XML 1.0 allows any text.")
    for word, text, known in (("class", row.category, terms.CLASSES), ("subclass", row.subclass, terms.SUBCLASSES)):
        proper = terms.spelling(text, known)
        if text and not proper:
            return CLASS.warned(name, f"The {word} {text!r} is not in CDISC's list. {suggest(text, known)}")
        if proper != text and source.version.startswith("2.1"):
            return CLASS.warned(name, f"The {word} {text!r} must be written {proper!r} in Define-XML 2.1.")
    return CLASS.passed(name, f"The class is {row.category}.")


def _terms(source: Row, variables: list[Row], values: list[Row]) -> Iterator[Outcome]:
    """One row a variable and rule, which speaks for the variable's value-level items too."""
    items = defaultdict(list)
    for row in variables + values:
        if row.dataset:
            items[f"{row.dataset}.{row.variable}"].append(row)
    is_define = source.kind == "define"
    for location, rows in items.items():
        origins = dict.fromkeys(origin for row in rows for origin in (row.origin, *row.other_origins) if origin)
        if origins:
            verdicts = [_origin(origin, source.version[:3], source.model == "SEND") for origin in origins]
            result, message = min(verdicts, key=_worst_first)
            yield ORIGIN.outcome(result, location, message)
        if types := dict.fromkeys(row.type for row in rows if row.type or is_define):
            result, message = min(map(_type, types), key=_worst_first)
            yield TYPE.outcome(result, location, message)


def _worst_first(verdict: tuple[str, str]) -> int:
    return ("fail", "warn", "pass").index(verdict[0])


@cache
def _origin(origin: str, version: str, is_send: bool) -> tuple[str, str]:
    """A specification, which has no version, may use the terms of any."""
    everything = tuple(dict.fromkeys(terms.ORIGINS + terms.ORIGINS_2_0))
    older = terms.ORIGINS_2_0 + terms.ORIGINS_SEND if is_send else terms.ORIGINS_2_0
    known = {"2.1": terms.ORIGINS, "2.0": older}.get(version, everything)
    proper = terms.spelling(origin, known)
    if proper and proper != origin and version == "2.1":
        return "warn", f"The origin {origin!r} must be written {proper!r} in Define-XML 2.1."
    if proper or (known is everything and origin.upper().startswith("CRF")):
        return "pass", f"The origin is {origin}."
    if version == "1.0":
        if meant := difflib.get_close_matches(origin.title(), known, n=1, cutoff=0.85):
            return "warn", f"The origin {origin!r} looks like a misspelling of {meant[0]!r}."
        return "pass", f"The origin is {origin!r}, and Define-XML 1.0 allows any text."
    if terms.spelling(origin, everything):
        return (
            "warn",
            f"The origin {origin!r} belongs to another version. Define-XML {version} has: {', '.join(known)}.",
        )
    return "fail", f"The origin {origin!r} is unknown. Use one of: {', '.join(known)}."


@cache
def _type(name: str) -> tuple[str, str]:
    if name in terms.TYPES:
        return "pass", f"The data type is {name}."
    if not name:
        return "fail", "There is no data type."
    if (proper := terms.type_name(name)) in terms.TYPES:
        return "warn", f"The data type {name!r} is written {proper!r} in Define-XML."
    return "fail", f"The data type {name!r} is unknown. {suggest(name, terms.TYPES[:6])}"


def _references(source: Row, datasets: list[Row], variables: list[Row], problems: list[Row]) -> Iterator[Outcome]:
    """One finding for each thing that is missing, however many places point to it."""
    faults = defaultdict(list)
    for problem in problems:
        if problem.kind == "reference":
            faults[problem.subject or problem.message].append(problem)
    for first, *others in faults.values():
        places = list(dict.fromkeys(other.location for other in others if other.location != first.location))
        more = f" It is also used at {_some(places)}." if places else ""
        payload = {"also_at": places} if places else None
        yield REFERENCES.failed(
            first.location, first.message + more, asset=_asset(first.location, source), payload=payload
        )
    if source.kind == "table":
        return  # one sheet has nothing to refer to
    broken = {problem.location for group in faults.values() for problem in group}
    for place in dict.fromkeys(
        [row.dataset for row in datasets] + [f"{row.dataset}.{row.variable}" for row in variables]
    ):
        if place not in broken:
            yield REFERENCES.passed(place, "All that it refers to is defined.")


def _some(places: list[str]) -> str:
    return listing(places if len(places) <= 3 else [*places[:2], f"{len(places) - 2:,} other places"])


def _structure(
    source: Row, datasets: list[Row], variables: list[Row], conditions: list[Row], problems: list[Row]
) -> Iterator[Outcome]:
    place = source.source
    findings = [(problem.location, problem.message) for problem in problems if problem.kind == "structure"]
    repeated = {name: count for name, count in Counter(row.dataset for row in datasets).items() if count > 1}
    repeated |= Counter(f"{row.dataset}.{row.variable}" for row in variables if row.dataset not in repeated)
    findings += [(name, f"{name} is declared {count} times.") for name, count in repeated.items() if count > 1]
    findings += [(row.dataset, f"The ItemDef {row.oid} has no name.") for row in variables if not row.variable]
    if source.kind != "define":
        names = [(row.dataset, row.dataset) for row in datasets] + [(row.dataset, row.variable) for row in variables]
        for dataset, name in names:
            if not _NAME.fullmatch(name):
                findings.append((dataset, f"{name!r} is not a name of capitals, digits and underscores."))
    for row in conditions:
        if row.comparator not in COMPARATORS:
            hint = suggest(row.comparator, COMPARATORS)
            findings.append((place, f"Where clause {row.where_id} has the comparator {row.comparator!r}. {hint}"))
    if source.version and source.version[:3] not in ("1.0", "2.0", "2.1"):
        findings.append((place, f"Define-XML has no version {source.version}. It has 1.0, 2.0 and 2.1."))
    if source.version.startswith("2.1"):
        for name in (standard.rpartition(" ")[0] or standard for standard in source.standard.split("; ")):
            if name and name not in terms.STANDARDS:
                findings.append(
                    (place, f"The standard {name!r} is not in CDISC's list. {suggest(name, terms.STANDARDS)}")
                )
    for location, message in findings:
        yield STRUCTURE.warned(location, message, asset=_asset(location, source))
    if not findings:
        yield STRUCTURE.passed(place, f"Nothing in {place} is repeated or out of place.", asset=place)
