"""Records that should be there once: by the declared keys, by --SEQ, and by subject in DM and ADSL."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from r4subreport.checks.probes import examples_of
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.records.datasets import OWNERS, Dataset, pooled
from r4subreport.records.joins import is_unique, repeats
from r4subreport.records.offending import offending
from r4subreport.wording import count, listing, share

KEYS = Rule(
    "Q-DUP-RECORDS", "Keys are unique", "quality", "medium", "dataset",
    "Several records have the same values of the declared keys. They are duplicates, or the keys are incomplete.",
    "Remove true duplicates. Otherwise add the variable that tells the records apart to the keys.",
    problem="{n} [dataset has|datasets have] records with the same keys", answers=("SD0086",),
)  # fmt: skip
SEQUENCE = Rule(
    "Q-SEQ-UNIQUE", "Sequence numbers are unique for a subject", "quality", "high", "dataset",
    "A subject has the same --SEQ twice in a domain, counting all the parts of a split one. A reference to a record "
    "by that number, as in SUPP--, is then ambiguous.",
    "Number each subject's records again, across the whole domain.", "SD0005",
    problem="{n} [domain repeats|domains repeat] a subject's sequence numbers",
)  # fmt: skip
DM_SUBJECTS = Rule(
    "Q-DM-UNIQUE", "DM has one record for each subject", "quality", "high", "dataset",
    "A subject is in DM more than once, and would be counted twice.",
    "Keep one record for each subject, also for one who was screened twice.", "SD0083",
    problem="DM has more than one record for a subject",
)  # fmt: skip
ADSL_SUBJECTS = Rule(
    "Q-ADSL-UNIQUE", "ADSL has one record for each subject", "quality", "high", "dataset",
    "A subject is in ADSL more than once, which inflates denominators and multiplies records in every merge.",
    "Find the merge that repeats the subject.", "AD0054",
    problem="ADSL has more than one record for a subject",
)  # fmt: skip
RULES: tuple[Rule, ...] = (KEYS, SEQUENCE, DM_SUBJECTS, ADSL_SUBJECTS)

_SUPP_KEYS = ("STUDYID", "RDOMAIN", *OWNERS, "IDVAR", "IDVARVAL", "QNAM")


@dataclass
class Key:
    """Variables that should tell apart the records of a dataset, or of all the parts of a split one."""

    rule: Rule
    location: str
    names: tuple[str, ...]
    rule_ref: str | None
    parts: list[Dataset] = field(default_factory=list)


def check_keys(datasets: Sequence[Dataset]) -> Iterator[Outcome]:
    keys, skipped = _plan_keys(datasets)
    yield from skipped
    for key in keys:
        if not any(dataset.error for dataset in key.parts):
            yield _outcome(key, pooled(key.location, key.parts))
        elif len(key.parts) > 1:
            yield key.rule.not_checked(key.location, "One of its parts cannot be read.")


def _plan_keys(datasets: Sequence[Dataset]) -> tuple[list[Key], list[Outcome]]:
    """The keys, and a row for each that cannot be checked."""
    keys: dict[tuple[object, ...], Key] = {}
    skipped = []
    for dataset in datasets:
        wanted = list(_standard_key(dataset))
        whole = dataset.declared.name if dataset.declared else dataset.name
        names = tuple(dict.fromkeys(key.upper() for key in dataset.declared.row["keys"])) if dataset.declared else ()
        is_supp = dataset.is_tabulation and dataset.has("RDOMAIN", "QNAM")
        names = names or (tuple(filter(dataset.has, _SUPP_KEYS)) if is_supp else ())
        if names and dataset.is_pooled:
            names = tuple(dict.fromkeys(("STUDYID", *names)))
        if not names:
            skipped.append(KEYS.not_checked(dataset.name, "No keys are declared."))
        elif absent := [name for name in names if not dataset.has(name)]:
            skipped.append(KEYS.not_checked(dataset.name, f"The keys include {listing(absent)}, not in the dataset."))
        elif same := next((key for key in wanted if {*key.names, "STUDYID"} == {*names, "STUDYID"}), None):
            skipped.append(KEYS.not_applicable(dataset.name, f"The keys are those that {same.rule.id} checks."))
        else:
            wanted.append(Key(KEYS, whole, names, "SD0086" if is_supp and "QNAM" in names else None))
        for key in wanted:
            types = tuple(map(dataset.is_numeric, key.names))
            shared = keys.setdefault((key.rule.id, dataset.folder, key.location, key.names, types), key)
            shared.parts.append(dataset)
    return list(keys.values()), skipped


def _outcome(key: Key, whole: Dataset) -> Outcome:
    names, parts = listing(key.names), [dataset.name for dataset in key.parts]
    across = f" across {listing(parts)}" if len(parts) > 1 else ""
    location = key.location if across or "." not in key.location else f"{parts[0]}.{key.names[-1]}"
    shown = {name: whole.column(name) for name in key.names}
    found = None if is_unique(whole, key.names) else offending(whole, "true", shown, repeats(whole, key.names))
    if not (found and found.total):
        message = f"No two of {count(whole.rows, 'record')}{across} have the same {names}."
        return key.rule.passed(location, message, rule_ref=key.rule_ref)
    message = f"In {share(found.total, whole.rows)}{across}, an earlier record has the same {names}."
    examples = examples_of(found, key.names, parts=len(parts) > 1)
    return key.rule.on_records(location, message, found, whole.rows, examples, rule_ref=key.rule_ref)


def _standard_key(dataset: Dataset) -> Iterator[Key]:
    if dataset.model and dataset.name in ("DM", "ADSL"):
        if dataset.has("USUBJID"):
            names = ("STUDYID", "USUBJID") if dataset.is_pooled else ("USUBJID",)
            yield Key(DM_SUBJECTS if dataset.name == "DM" else ADSL_SUBJECTS, f"{dataset.name}.USUBJID", names, None)
        return
    domain = dataset.name[:4] if dataset.name.startswith("AP") else dataset.name[:2]
    sequence = f"{domain[-2:]}SEQ"
    # Device properties and trial parameters are numbered within each parameter.
    owners = tuple(filter(dataset.has, (*OWNERS, "NHOID", f"{domain}PARMCD")))
    if dataset.is_tabulation and dataset.has(sequence) and owners:
        yield Key(SEQUENCE, f"{domain}.{sequence}", (*owners, sequence), None)
