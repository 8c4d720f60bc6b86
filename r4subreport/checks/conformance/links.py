"""Records that must have a partner in another dataset: a subject in DM, a parent record, an adverse event."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from r4subreport.checks.probes import NO_RECORDS, Probe, examples_of, probe_outcomes
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.records.datasets import OWNERS, Dataset, Declared, is_part, nearest
from r4subreport.records.joins import lookup, same_subject
from r4subreport.records.offending import offending
from r4subreport.records.sql import bind, every, some
from r4subreport.records.values import as_text, is_missing
from r4subreport.wording import count, listing, share

SUBJECT_IN_DM = Rule(
    "Q-SUBJECT-IN-DM", "The subjects of SDTM and SEND records are in DM", "quality", "high", "dataset",
    "Records belong to a subject whom DM does not list.",
    "Add the subject to DM, or correct USUBJID.", "SD0064",
    problem="{n} [dataset has|datasets have] subjects who are not in DM",
)  # fmt: skip
SUBJECT_IN_ADSL = Rule(
    "Q-SUBJECT-IN-ADSL", "Analysed subjects are in ADSL", "quality", "high", "dataset",
    "An analysis dataset has a subject who is not in ADSL. That subject has no treatment and is in no population.",
    "Keep only ADSL's subjects in the dataset, or add the subject to ADSL.", "AD0256",
    problem="{n} analysis [dataset has|datasets have] subjects who are not in ADSL",
)  # fmt: skip
PARENT = Rule(
    "Q-PARENT-RECORD", "Qualifiers, comments and relationships have their parent record", "quality", "high", "dataset",
    "A record of SUPP--, CO or RELREC points, by RDOMAIN, IDVAR and IDVARVAL, at a record that does not exist.",
    "Make these datasets again after any change to the parent's records or sequence numbers.", "SD0077",
    problem="{n} [dataset points|datasets point] at parent records that do not exist",
)  # fmt: skip
RULES: tuple[Rule, ...] = (SUBJECT_IN_DM, SUBJECT_IN_ADSL, PARENT)

_POINTER = ("RDOMAIN", "IDVAR", "IDVARVAL")


class Search(NamedTuple):
    """As SQL: the joins to other datasets, the records that should have a partner there, and those that do."""

    joins: str
    sought: str
    found: str


def check_subjects(dataset: Dataset, datasets: Sequence[Dataset]) -> Iterator[Outcome]:
    rule, name = (SUBJECT_IN_ADSL, "ADSL") if dataset.model == "ADaM" else (SUBJECT_IN_DM, "DM")
    if not dataset.model or dataset.name == name or not dataset.has("USUBJID"):
        return
    register = nearest(name, datasets, dataset)
    if why := why_unusable(register, name, "USUBJID"):
        yield rule.not_checked(f"{dataset.name}.USUBJID", why)
    elif register:
        subject = lookup(register, same_subject(dataset, register))
        unknown = f"NOT ({subject.found} OR {is_missing(dataset.column('USUBJID'))})"  # a pool or a device has none
        listed = register.few_values.get("USUBJID", ())
        if len(same_subject(dataset, register)) == 1 and dataset.always("USUBJID", lambda each: each in listed):
            unknown = "false"
        probe = Probe(rule, "USUBJID", unknown, f"is a subject who is not in {name}", f"Every subject is in {name}")
        yield from probe_outcomes(dataset, [probe], subject.sql)


def why_unusable(dataset: Dataset | None, name: str, *needed: str) -> str:
    if dataset is None:
        return f"{name} is not here."
    if dataset.error:
        return f"{name} could not be read."
    absent = [variable for variable in needed if not dataset.has(variable)]
    return f"{name} has no {listing(absent)}." if absent else ""


def unmatched_outcome(
    rule: Rule, location: str, dataset: Dataset, search: Search, names: Sequence[str], words: tuple[str, str]
) -> Outcome:
    """``names`` are the variables that an example shows. ``words`` are those of a failure and of a pass."""
    source, lost = dataset.source + search.joins, f"({search.sought} AND NOT {search.found})"
    checked, total = dataset.database.counts(source, [search.sought, lost])
    if not checked:
        return rule.not_applicable(location, NO_RECORDS)
    if not total:
        return rule.passed(location, f"{words[1]} ({count(checked, 'record')}).")
    found = offending(dataset, lost, {name: dataset.column(name) for name in names}, source, total)
    message = f"For {share(total, checked)}, {words[0]}."
    return rule.on_records(location, message, found, checked, examples_of(found, names))


def check_parents(dataset: Dataset, datasets: Sequence[Dataset], declarations: Sequence[Declared]) -> Iterator[Outcome]:
    if not (dataset.is_tabulation and dataset.has("RDOMAIN") and any(map(dataset.has, OWNERS))):
        return
    siblings = [each for each in datasets if each.folder == dataset.folder and each.is_tabulation]
    absent = [each.name for each in declarations if each.is_missing]
    # A record has one owner. Only a dataset about devices alone names it by SPDEVID.
    owners = [name for name in OWNERS[:-1] if dataset.has(name)] or [OWNERS[-1]]
    # With no owner, a record relates whole datasets, or comments on the study.
    owned = some(f"NOT {is_missing(dataset.column(name))}" for name in owners)
    pointer = list(filter(dataset.has, ("RDOMAIN", "IDVAR")))
    joins, sought, unread = "", [], set()
    found: list[str] = []
    for values in dataset.distinct(pointer, f"{owned} AND NOT {is_missing(dataset.column('RDOMAIN'))}"):
        domain, variable = values[0].strip(), "".join(values[1:]).strip()
        parents = [each for each in siblings if is_part(each.name, domain)]
        undeclared = not parents and not dataset.declared  # with no define, nothing says if the study has that domain
        if undeclared or any(each.error for each in parents) or any(is_part(name, domain) for name in absent):
            unread.add(domain)
            continue
        points = every(f"{as_text(dataset.column(n))} = {bind(v)}" for n, v in zip(pointer, values, strict=True))
        sought.append(points)
        for parent in parents:
            if search := _parent(dataset, parent, owners, variable, f"p{len(found)}"):
                joins += search.joins
                found.append(every([points, search.sought, search.found]))
    if sought or not unread:
        words = "the record that it points at does not exist", "Every record pointed at exists"
        search, names = Search(joins, every([owned, some(sought)]), some(found)), [*owners, *_POINTER]
        yield unmatched_outcome(PARENT, dataset.name, dataset, search, list(filter(dataset.has, names)), words)
    if unread:
        why = f"Some records point at {listing(sorted(unread))}, which is not here or could not be read."
        yield PARENT.not_checked(dataset.name, why)


def _parent(child: Dataset, parent: Dataset, owners: Sequence[str], variable: str, alias: str) -> Search | None:
    """IDVARVAL is read as its parent's type, so "01" and "1.0" point at the number 1. Without IDVAR it is idle."""
    on = [(child.column(name), name) for name in owners if parent.has(name)]
    if variable and parent.has(variable) and child.has("IDVARVAL"):
        on.append((child.column("IDVARVAL"), variable))
    elif variable or not on:
        return None
    joined = lookup(parent, on, alias=alias)
    ownerless = every(is_missing(child.column(name)) for name in owners if not parent.has(name))
    return Search(joined.sql, ownerless, joined.found)
