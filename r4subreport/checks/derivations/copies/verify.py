"""Compare each declared copy with its source, record by record."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice

import pandas as pd

from r4subreport.checks.derivations.copies.claims import SUBJECT, Claim, Key, choose_key, find_claims
from r4subreport.checks.derivations.recomputation import ADDED, UNMATCHED, is_added, is_filled, names_source
from r4subreport.checks.trace.model import TraceModel
from r4subreport.records.datasets import Dataset, nearest, pooled
from r4subreport.records.joins import Lookup, lookup, same_subject
from r4subreport.records.loading import Records
from r4subreport.records.offending import offending
from r4subreport.records.sql import bind, every, some
from r4subreport.records.values import Value, as_text, convert, is_missing, is_same
from r4subreport.records.where import selected
from r4subreport.wording import listing, show

COLUMNS = (
    "location", "source", "status", "key", "compared", "different", "reason", "examples", "unmatched", "duplicates",
    "skipped", "follows", "records",
)  # fmt: skip
_EXAMPLES = 3
_SEVERAL = 3  # copies that differ in one record, before its key is doubted
_SUBJECT_LEVEL = ("ADSL", "DM")
_NOT_COMPARED = {
    "unmatched": UNMATCHED,
    "duplicates": "whose key has several source records that disagree",
    "derived": ADDED,
    "incomparable": "with a partial date, or text that has no number",
}


def verify_lineage(records: Records, model: TraceModel) -> pd.DataFrame:
    """One row for each claim that a variable is a copy of another.

    ``status`` is agrees, differs or not_verified. ``reason`` says why not, or which records were not compared; those
    are counted in ``unmatched``, ``duplicates`` and ``skipped``. ``examples`` and ``records`` name participants.
    ``follows`` is left for `check_derivations` to fill in.
    """
    claims = list(find_claims(model))
    pairs = defaultdict(list)
    for claim in claims:
        if not claim.reason:
            pairs[claim.location.partition(".")[0], claim.source.partition(".")[0]].append(claim)
    for (name, source_name), shared in pairs.items():
        dataset = find_dataset(name, records, model)
        source = dataset if isinstance(dataset, str) else find_dataset(source_name, records, model, dataset)
        by_key = defaultdict(list)
        for claim in shared:
            claim.reason = _prepare(claim, dataset, source)
            if not claim.reason:
                by_key[claim.key].append(claim)
        for key, keyed in by_key.items():
            if key and isinstance(dataset, Dataset) and isinstance(source, Dataset):
                _compare(dataset, source, key, keyed)
    table = [_row(claim, model) for claim in claims]
    counts = ("compared", "different", "unmatched", "duplicates", "skipped")
    return pd.DataFrame(table, columns=COLUMNS).astype(dict.fromkeys(counts, int))


def find_dataset(name: str, records: Records, model: TraceModel, near: Dataset | None = None) -> Dataset | str:
    """The dataset that the metadata calls by this name, with all its parts, or why there is none to read."""
    found = nearest(name, records.datasets + records.upstream, near) if near else None
    if not found or not (found.is_pooled or found.is_upstream):
        paths = model.catalogue.files.get(name, ())
        parts = [each.copy_of or each for each in records.datasets if each.path in paths]
        found = pooled(name, list(dict.fromkeys(parts))) if parts else None
    if not found:
        return f"there is no data file for {name}"
    return f"{name} cannot be read: {found.error.rstrip('.')}" if found.error else found


def _prepare(claim: Claim, dataset: Dataset | str, source: Dataset | str) -> str:
    """Choose the claim's key, or say why it has none."""
    if isinstance(dataset, str):
        return dataset
    if absent := [name for name in (claim.name, *claim.filters) if not dataset.has(name)]:
        return f"{absent[0]} is not in the data of {claim.location.partition('.')[0]}"
    if isinstance(source, str):
        return source
    needed = (claim.source_name, "QNAM") if claim.qualifier else (claim.source_name,)
    if absent := [name for name in needed if not source.has(name)]:
        return f"{absent[0]} is not in the data of {claim.source.partition('.')[0]}"
    if claim.source.startswith("SUPP") and claim.source_name == "QVAL" and not claim.qualifier:
        return "QVAL holds every qualifier, and the metadata does not say which one is copied"
    claim.key = choose_key(claim, dataset.columns, source.columns)
    if claim.key is None:
        return f"there is no key: the two datasets do not both have {SUBJECT}"
    return _prepare_qualifier(claim, dataset.columns, source) if claim.qualifier else ""


def _named(source: Dataset, qualifier: str) -> str:
    return f"upper(trim({as_text(source.column('QNAM'))})) = {bind(qualifier)}"


def _prepare_qualifier(claim: Claim, columns: Collection[str], source: Dataset) -> str:
    """A qualifier's own records say what it belongs to: in IDVAR, or else to the subject."""
    parents: set[str] = set()
    if source.has("IDVAR", "IDVARVAL"):
        parents = {name.strip().upper() for (name,) in source.distinct(["IDVAR"], _named(source, claim.qualifier))}
    parent, *others = sorted(parents) or [""]
    if others or (parent and not parent.endswith("SEQ")):
        ties = listing(name or SUBJECT for name in sorted(parents))
        return f"there is no key: {claim.qualifier} is tied to its records by {ties}, and not by one --SEQ"
    if parent and parent not in columns:
        return f"there is no key: {claim.qualifier} is tied to its records by {parent}, which the copy does not have"
    claim.key = Key(parent, parent and "IDVARVAL", qualifier=claim.qualifier)
    return ""


def _compare(dataset: Dataset, source: Dataset, key: Key, claims: list[Claim]) -> None:
    """Count, in one query, how the records fare under each claim that shares this key."""
    joined = None
    if not key.same_record:
        on = same_subject(dataset, source)
        if key.sequence:
            on.append((convert(dataset.column(key.sequence), "number"), key.source_sequence))
        named = key.qualifier and _named(source, key.qualifier)
        joined = lookup(source, on, [claim.source_name for claim in claims], named)
        if joined.grouped and key == Key():
            claims = list(_keyed_by_subject(claims, source.name))
    table = dataset.source + (joined.sql if joined else "")
    fates = [_fates(claim, dataset, source, key, joined) for claim in claims]
    numbers = iter(dataset.database.counts(table, [sql for each in fates for sql in each.values()]))
    for claim, conditions in zip(claims, fates, strict=True):
        claim.counts.update({fate: next(numbers) for fate in conditions})
    misplaced = _misplaced(dataset, source, key, list(zip(claims, fates, strict=True))) if joined else ""
    for claim, conditions in zip(claims, fates, strict=True):
        if misplaced and _is_key(claim, key):
            conditions["different"] = some([conditions["different"], every([conditions["tried"], misplaced])])
            (claim.counts["different"],) = dataset.database.counts(table, [conditions["different"]])
        if claim.counts["different"]:
            original = joined.column(claim.source_name) if joined else dataset.column(claim.source_name)
            _note_differences(claim, dataset, table, conditions["different"], original)


def _is_key(claim: Claim, key: Key) -> bool:
    return claim.name == claim.source_name == (key.sequence or SUBJECT)


def _misplaced(dataset: Dataset, source: Dataset, key: Key, claims: list[tuple[Claim, dict[str, str]]]) -> str:
    """The records whose key is wrong: several of their copies differ, and all are those of another source record."""
    copies = [
        (claim, fates["different"])
        for claim, fates in claims
        if not (_is_key(claim, key) or claim.filters or claim.counts["different"] > max(claim.counts["tried"] / 2, 1))
        and dataset.column(claim.name).kind == source.column(claim.source_name).kind
    ]
    differing = [f"coalesce({different}, false)::INT" for claim, different in copies if claim.counts["different"]]
    if len(differing) < _SEVERAL:
        return ""
    pairs = [(claim.name, claim.source_name) for claim, _ in copies]
    if key.sequence:
        pairs.append((SUBJECT, SUBJECT))
    ours = ", ".join(dataset.column(name).sql for name, _ in pairs)
    theirs = ", ".join(source.column(name, "o").sql for _, name in pairs)
    return f"({' + '.join(differing)} >= {_SEVERAL} AND hash({ours}) IN (SELECT hash({theirs}) FROM {source.table} o))"


def _keyed_by_subject(claims: list[Claim], source: str) -> Iterator[Claim]:
    """The subject is a key to DM and ADSL, and to any dataset for the identifiers. Elsewhere it must prove to be."""
    for claim in claims:
        if source in _SUBJECT_LEVEL or claim.source_name in (SUBJECT, "STUDYID"):
            yield claim
        else:
            claim.reason = f"there is no key: {source} has several records per subject, and no --SEQ or SRCSEQ to match"


def _fates(claim: Claim, dataset: Dataset, source: Dataset, key: Key, joined: Lookup | None) -> dict[str, str]:
    """For each thing that can become of a record, the condition under which it does."""
    chosen = [selected(claim.where, dataset.column)] if claim.where else []
    if claim.unless:
        chosen.append(f"NOT {selected(claim.unless, dataset.column)}")
    fates = {}
    derived = is_added(dataset)
    if derived != "false" and source.name not in _SUBJECT_LEVEL:  # an added record still has its subject's values
        fates["derived"] = every([*chosen, derived])
        chosen.append(f"NOT {derived}")
    copy = dataset.column(claim.name)
    same = _is_copy(copy, joined.column(claim.source_name) if joined else dataset.column(claim.source_name))
    if joined:
        matched = _has_key(dataset, key, source.name)
        is_key = _is_key(claim, key)
        if is_key:  # a key agrees wherever it matches, so the claim is that it does match
            same = joined.found
        elif not key.qualifier:  # a record with no qualifier has a missing one
            matched = every([matched, joined.found])
        fates["unmatched"] = every([*chosen, f"NOT {matched}"])
        chosen.append(matched)
        if joined.grouped and not is_key:
            fates["duplicates"] = every([*chosen, joined.disagree(claim.source_name)])
            chosen.append(f"NOT {joined.disagree(claim.source_name)}")
    fates["tried"], fates["different"] = every(chosen), every([*chosen, f"NOT {same}"])
    if dataset.is_numeric(claim.name) != source.is_numeric(claim.source_name):
        fates["incomparable"] = every([*chosen, f"{same} IS NULL"])
    return fates


def _is_copy(copy: Value, original: Value) -> str:
    if copy.kind == original.kind == "text" and copy.name.endswith("DT"):  # a date kept as text, without its time
        return some([is_same(copy, original), is_same(copy, replace(original, sql=f"left({original.sql}, 10)"))])
    return is_same(copy, original)


def _has_key(dataset: Dataset, key: Key, source: str) -> str:
    filled = [is_filled(dataset, SUBJECT)]
    if key.sequence and dataset.is_numeric(key.sequence):
        filled.append(is_filled(dataset, key.sequence))
    elif key.sequence:
        filled.append(f"NOT {is_missing(convert(dataset.column(key.sequence), 'number'))}")
    if key.sequence == "SRCSEQ":
        filled.append(names_source(dataset, source))
    return every(filled)


def _note_differences(claim: Claim, dataset: Dataset, table: str, different: str, original: Value) -> None:
    keys = [name for name in (SUBJECT, claim.key.sequence if claim.key else "") if dataset.has(name)]
    shown = {name: dataset.column(name) for name in (*keys, claim.name)} | {claim.source: original}
    claim.records = offending(dataset, different, shown, table, claim.counts["different"])
    examples = []
    for row in islice(claim.records.rows(), _EXAMPLES):
        place = ", ".join(f"{name} {show(row[name])}" for name in keys) or f"Record {row['record']:,}"
        if claim.name == claim.source_name and claim.name in keys[-1:]:
            fault = (
                "no such record in" if row[claim.source] in (None, "") else "its values are those of another record in"
            )
            examples.append(f"{place}: {fault} {claim.source.partition('.')[0]}")
        else:
            examples.append(f"{place}: {show(row.get(claim.name))} here, {show(row[claim.source])} in {claim.source}")
    claim.examples = list(dict.fromkeys(examples))


def _row(claim: Claim, model: TraceModel) -> tuple[object, ...]:
    location, source, counts = model.spelling(claim.location), model.spelling(claim.source), claim.counts
    if claim.reason:
        return location, source, "not_verified", "", 0, 0, claim.reason, [], 0, 0, 0, "", None
    aside = " and ".join(f"{counts[kind]:,} {words}" for kind, words in _NOT_COMPARED.items() if counts[kind])
    if compared := counts["tried"] - counts["incomparable"]:
        status, reason = "differs" if counts["different"] else "agrees", aside and f"records not compared: {aside}"
    else:
        status, reason = "not_verified", f"no record could be compared ({aside})" if aside else "it covers no records"
    return (
        location, source, status, str(claim.key), compared, counts["different"], reason, claim.examples,
        counts["unmatched"], counts["duplicates"], counts["derived"] + counts["incomparable"], "", claim.records,
    )  # fmt: skip
