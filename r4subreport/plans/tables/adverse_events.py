"""Adverse event tables: the summary, events by body system and term, the plots' numbers, and the listing."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from r4subreport import wording
from r4subreport.errors import InputError
from r4subreport.plans.definition.build import id_column
from r4subreport.plans.definition.entries import Entry, event_phrase
from r4subreport.plans.definition.model import Definition, entry_of
from r4subreport.plans.definition.options import (
    ForestOptions,
    ListingOptions,
    SpecificOptions,
    SummaryOptions,
    VolcanoOptions,
)
from r4subreport.plans.definition.rows import parameter_names
from r4subreport.plans.tables.cohort import Cohort, Records, counted_note, find_cohort, find_records
from r4subreport.plans.tables.incidence import Count, incidence_table
from r4subreport.plans.tables.outputs import Line, Output, percent_text
from r4subreport.plans.tables.terms import sentence_case
from r4subreport.records.frame_columns import (
    column_label,
    column_text,
    holds_date_text,
    iso_text,
    require_columns,
    shown_text,
)

UNCODED = "Uncoded"
_NO_ARM = "(no arm)"
_LISTED = ("ASTDT", "ASTDY", "AEDECOD", "AESEV", "AESER", "AEREL", "AEACN", "AEOUT")
_HEADINGS = {"soc": "System Organ Class", "par": "Preferred Term"}


@dataclass(frozen=True)
class Plot:
    """Marks an output as a plot of its ``numbers``."""

    kind: str  # forest or volcano
    ci: float


def ae_summary(meta: Definition, population: str, observation: str, parameter: str, options: SummaryOptions) -> Output:
    cohort = _cohort(meta, population, options)
    counts, notes, definitions = [], [], []
    for name in parameter_names(parameter):
        entry, records = entry_of(meta, "parameter", name), _records(meta, cohort, observation, name)
        caption = entry.summ_row or (None if name == "any" else f"with {_phrase(entry)}")
        some, none = _some_and_none(cohort, records, entry)
        counts.append(replace(some, name=caption or some.name))
        if name == "any":
            counts.append(none)
        if records:
            notes += records.notes
        if entry.subset:
            phrase = _phrase(entry)
            definitions.append(f"{phrase[:1].upper()}{phrase[1:]}: {entry.subset}.")
    output = incidence_table(cohort, [_everyone(cohort), *counts], options)
    return replace(
        output, footnotes=[*output.footnotes, *definitions], data_notes=[*cohort.notes, *dict.fromkeys(notes)]
    )


def ae_specific(
    meta: Definition, population: str, observation: str, parameter: str, options: SpecificOptions
) -> Output:
    cohort, entry = _cohort(meta, population, options), entry_of(meta, "parameter", parameter)
    records = _records(meta, cohort, observation, parameter)
    head = [] if isinstance(options, ForestOptions) else [_everyone(cohort), *_some_and_none(cohort, records, entry)]
    notes: list[str] = []
    if records is None:
        terms, share = _shell_terms(options), "xx of xx"
    else:
        found, uncoded = _terms(cohort, records, options.columns(entry), options)
        terms = [term for term in found if _is_frequent(cohort, term, options)]
        share, notes = f"{len(terms):,} of {len(found):,}", [*cohort.notes, *records.notes, *uncoded]
    output = incidence_table(cohort, [*head, *terms], options)
    labels = {**output.labels, "name": " / ".join(text for key, text in _HEADINGS.items() if key in options.components)}
    footnotes = list(output.footnotes)
    if options.filter_criteria:
        least = f"{options.filter_criteria:g}{'%' if options.filter_method == 'percent' else ' subjects'}"
        footnotes.append(f"Only the rows that reach {least} in at least one arm are shown ({share}).")
    return replace(output, labels=labels, footnotes=footnotes, data_notes=notes)


def ae_forest(meta: Definition, population: str, observation: str, parameter: str, options: ForestOptions) -> Output:
    kind = "volcano" if isinstance(options, VolcanoOptions) else "forest"
    drawn = options.model_copy(update={"display": type(options).model_fields["display"].default})
    output = ae_specific(meta, population, observation, parameter, drawn)
    if len(output.arms) == 1:
        raise InputError(f"a {kind} plot compares arms, and the population has only one", hint="Use ae_specific.")
    return replace(output, kind="Figure", figure=Plot(kind, options.ci))


def ae_volcano(meta: Definition, population: str, observation: str, parameter: str, options: VolcanoOptions) -> Output:
    output = ae_forest(meta, population, observation, parameter, options)
    numbers, notes = output.numbers.rename(columns={"p": "p_two_sided"}), list(output.footnotes)
    for arm, rows in numbers[numbers["group"] != numbers["reference"]].groupby("group", sort=False):
        if arm in output.arms and (untested := int(rows["p_two_sided"].isna().sum())):
            why = "no subject or every subject in the two arms has the event, or an arm is empty"
            notes.append(f"For {arm}, the plot leaves out {wording.count(untested, 'term')} with no p-value: {why}.")
    return replace(output, numbers=numbers, footnotes=notes)


def ae_listing(meta: Definition, population: str, observation: str, parameter: str, options: ListingOptions) -> Output:
    """The selected records in the data's order, unless sorted. A subject with no arm is listed too."""
    key, group = id_column(meta, population, observation), entry_of(meta, "population", population).group
    cohort = find_cohort(meta, population, no_arm=_NO_ARM)
    if (records := _records(meta, cohort, observation, parameter)) is None:
        names = list(dict.fromkeys(options.var_name or (key, group, *_LISTED)))
        return Output(pd.DataFrame("xxxx", index=range(3), columns=names), pd.DataFrame(), "Listing")
    frame = records.frame
    require_columns(frame, options.columns(Entry()))
    rows = records.rows[_sort_order(frame.iloc[records.rows], options.sort_by)]
    names = list(dict.fromkeys(options.var_name or [key, *(name for name in _LISTED if name in frame.columns)]))
    listed = frame.iloc[rows]
    table = pd.DataFrame({name: shown_text(listed, name) for name in names}, dtype=object)
    labels = {name: column_label(frame, name) for name in names}
    if not options.var_name and group not in names:
        table.insert(1, group, records.arm[rows])
        labels[group] = column_label(cohort.frame, group)
    lines = [Line(name, (), records.behind(rows[at : at + 1])) for at, name in enumerate(table.iloc[:, 0])]
    people = wording.count(len(set(records.person[rows])), "subject")
    notes = [note for note in records.notes if "counted in" not in note or not options.var_name]
    footnotes = [f"The listing has {wording.count(len(rows), 'record')} of {people}."]
    return Output(table, table, "Listing", lines, cohort.arms, labels, {}, None, footnotes, [*cohort.notes, *notes])


def _sort_order(frame: pd.DataFrame, names: tuple[str, ...]) -> np.ndarray:
    keys = frame[list(dict.fromkeys(names))].reset_index(drop=True)
    for name in keys.columns:
        if holds_date_text(keys[name]):
            keys[name] = iso_text(keys[name], frame.attrs.get("date_order"))
    return keys.sort_values(list(keys.columns), kind="stable").index.to_numpy() if names else np.arange(len(frame))


def _cohort(meta: Definition, population: str, options: SummaryOptions) -> Cohort:
    return find_cohort(meta, population, total="total" in options.display, reference=options.reference_group)


def _records(meta: Definition, cohort: Cohort, observation: str, parameter: str) -> Records | None:
    return None if cohort.mock else find_records(meta, cohort, observation, parameter)


def _phrase(entry: Entry) -> str:
    return entry.label if entry.term2 == f"({entry.label})" else event_phrase(entry)


def _everyone(cohort: Cohort) -> Count:
    rows = np.flatnonzero(cohort.person >= 0)
    return Count("Participants in population", cohort.count(cohort.person[rows]), cohort.behind(rows), is_size=True)


def _some_and_none(cohort: Cohort, records: Records | None, entry: Entry) -> tuple[Count, Count]:
    some, none = f"with one or more {_phrase(entry)}", f"with no {_phrase(entry)}"
    if records is None:
        return Count(some), Count(none)
    people = records.person[records.rows]
    spared = np.flatnonzero((cohort.person >= 0) & ~np.isin(cohort.person, people))
    return (
        Count(some, cohort.count(people), records.behind(records.rows)),
        Count(none, cohort.count(cohort.person[spared]), cohort.behind(spared)),
    )


def _terms(
    cohort: Cohort, records: Records, columns: list[str], options: SpecificOptions
) -> tuple[list[Count], list[str]]:
    """Each value of the first column, followed by the values of the second that occur with it."""
    require_columns(records.frame, columns)
    texts = [column_text(records.frame[name]) for name in columns]
    sign = {"alphabetical": 0, "count_des": -1, "count_asc": 1}[options.sort_order]

    def split(text: np.ndarray, rows: np.ndarray, under: str = "", heading: bool = False) -> list[Count]:
        counts = [
            Count(name, cohort.count(records.person[its]), records.behind(its), under, heading)
            for name, its in _by_term(text, rows).items()
        ]
        return sorted(counts, key=lambda c: (c.name == UNCODED, sign * c.counts[-1], c.name.casefold()))

    terms = []
    for outer in split(texts[0], records.rows, heading=len(texts) == 2):
        terms.append(outer)
        if outer.heading and outer.behind:
            terms += split(texts[1], outer.behind.rows, outer.name)
    notes = []
    for name, text in zip(columns, texts, strict=True):
        notes += counted_note((text[records.rows] == "").sum(), "record", f"with no {name}", f"shown as {UNCODED}")
    return terms, notes


def _by_term(text: np.ndarray, rows: np.ndarray) -> dict[str, np.ndarray]:
    """Rows by term. Spellings that differ only in case or spaces are one term; capitals become sentence case."""
    found: dict[str, list[int]] = {}
    names: dict[str, str] = {}
    for row, spelt in zip(rows.tolist(), text[rows], strict=True):
        term = " ".join(spelt.split()) or UNCODED
        key = term.casefold()
        found.setdefault(key, []).append(row)
        names[key] = min(names.get(key, term), term, key=lambda name: (name.isupper(), name))
    names[UNCODED.casefold()] = UNCODED
    return {
        sentence_case(names[key]) if names[key].isupper() else names[key]: np.array(its) for key, its in found.items()
    }


def _is_frequent(cohort: Cohort, term: Count, options: SpecificOptions) -> bool:
    """Whether some arm reaches the threshold, by its percentage as printed or by its count."""
    if not options.filter_criteria:
        return True
    counts = term.counts[: len(cohort.arms)]
    if options.filter_method == "count":
        return max(counts) >= options.filter_criteria
    shares = (percent_text(n, size) for n, size in zip(counts, cohort.sizes, strict=False) if size)
    return any(share[0] != "<" and float(share.lstrip(">")) >= options.filter_criteria for share in shares)


def _shell_terms(options: SpecificOptions) -> list[Count]:
    if len(set(options.components)) == 1:
        return [Count(f"<{_HEADINGS[options.components[0]]} {number}>") for number in (1, 2, 3)]
    terms = []
    for system in (f"<{_HEADINGS['soc']} {number}>" for number in (1, 2)):
        terms += [Count(system, heading=True), *(Count(f"<{_HEADINGS['par']} {n}>", under=system) for n in (1, 2))]
    return terms
