"""The variables that the guide lists for a domain: presence, values, types, labels and order."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cache

from r4subreport.checks.conformance.guide.findings import core, on_records, on_variables, own_id
from r4subreport.checks.define.declared import MAX_LABEL
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.read.files.text import fold_name
from r4subreport.records.datasets import OWNERS, Dataset
from r4subreport.records.sql import every
from r4subreport.records.values import is_missing
from r4subreport.standards.domains import Domain
from r4subreport.standards.guides import load_guide, versions
from r4subreport.wording import listing, show

REQUIRED = Rule(
    "Q-REQUIRED-VAR", "Required variables are there", "quality", "high", "dataset",
    "The dataset lacks a variable that the guide requires. A custom domain needs its identifiers and its topic.",
    "Add the variable.",
    problem="{n} required [variable is|variables are] absent",
    answers=("SD0056", "SE0056", *core(355, 585)),
)  # fmt: skip
REQUIRED_VALUE = Rule(
    "Q-REQUIRED-VALUE", "Required variables have values", "quality", "high", "dataset",
    "The guide requires a value in every record, whatever the define says. Such a record can drop out of a table.",
    "Supply the values, or remove records that hold no observation.",
    problem="{n} required [variable has|variables have] missing values",
    answers=("SD0002", *core(2, 356)),
)  # fmt: skip
EXPECTED = Rule(
    "Q-EXPECTED-VAR", "Expected variables are there", "quality", "medium", "dataset",
    "The dataset lacks a variable that the guide expects, or it has no timing variable at all.",
    "Add the variable. If it was not collected, leave it empty and say so in a comment in the define.",
    problem="{n} expected [variable is|variables are] absent",
    answers=("SD0057", "SE0057", *core(334, 575)),
)  # fmt: skip
TYPE = Rule(
    "Q-STANDARD-TYPE", "Variables have the type that the guide gives", "quality", "medium", "dataset",
    "A variable is character where the standard has it numeric, or the other way round. The variable then sorts and "
    "merges wrongly.",
    "Convert the variable, and change its type in the define.",
    problem="{n} [variable does|variables do] not have the standard's type",
    answers=("SD0055", "SE0055", *core(1082)),
)  # fmt: skip
LABEL = Rule(
    "Q-STANDARD-LABEL", "Variables and datasets have the label that the guide gives", "quality", "low", "dataset",
    "A standard variable or dataset has a label that no version of the guide gives it. Letter case and "
    "punctuation are not compared.",
    "Use the guide's label.",
    problem="{n} [dataset has|datasets have] labels that are not the guide's",
    answers=("SD0063", "SD0063A", "SE0063", "SE0063A", *core(398)),
)  # fmt: skip
ORDER = Rule(
    "Q-VARIABLE-ORDER", "Variables are in the standard's order", "quality", "low", "dataset",
    "The variables follow neither the guide's order nor the model's: identifiers, topic, qualifiers and timing.",
    "Order the variables as the guide does, in the dataset and in the define.",
    problem="{n} [dataset has|datasets have] variables out of order",
    answers=("SD1079", *core(852)),
)  # fmt: skip
EMPTY = Rule(
    "Q-EMPTY-VAR", "Empty variables are explained", "quality", "low", "dataset",
    "An expected or permissible variable is missing in every record, and the define does not say why.",
    "Drop a permissible variable that was not collected, or mark it HasNoData. Give an expected variable a comment.",
    problem="{n} [dataset has|datasets have] variables with no values",
    answers=("SD1078", "SD1149"),
)  # fmt: skip
RULES: tuple[Rule, ...] = (REQUIRED, REQUIRED_VALUE, EXPECTED, TYPE, LABEL, ORDER, EMPTY)

_TOPICS = {
    "INTERVENTIONS": ("TRT",), "EVENTS": ("TERM",), "FINDINGS": ("TESTCD", "TEST"),
    "FINDINGS ABOUT": ("TESTCD", "TEST", "OBJ"),
}  # fmt: skip
# SDTMIG 3.3 expects these two, though the versions before and after it do not.
_SLIPS = ("LBSTREFC", "DSDY")
# Variables that are rightly empty in many studies: with no death, no branch, no unplanned arm, and so on.
_OFTEN_EMPTY = re.compile(r"DTHDTC|DTHFL|ARMNRS|ACTARMUD|TABRANCH|TATRANS|ARMCD|TSGRPID|TSVALNF|[A-Z]{2}USCHFL")
_ARMS = ("ARMCD", "ARM", "ACTARMCD", "ACTARM")


def check_variables(dataset: Dataset, domain: Domain) -> Iterator[Outcome]:
    required = _required(domain)
    for rule, findings, sound in (
        (REQUIRED, _absent_required(dataset, domain, required), "No required variable is absent."),
        (REQUIRED_VALUE, _blank_required(dataset, domain, required), "No required value is missing."),
        (EXPECTED, _absent_expected(dataset, domain), "No expected variable is absent."),
        (TYPE, _types(dataset, domain), "Every type is the standard's."),
        (LABEL, _labels(dataset, domain), "Every label is the guide's."),
        (ORDER, _order(dataset, domain), "The variables are in order."),
        (EMPTY, _empty(dataset, domain, required), "No variable is empty without an explanation."),
    ):
        yield from list(findings) or [rule.passed(dataset.name, sound)]


def _required(domain: Domain) -> list[str]:
    if domain.is_custom and domain.is_general:
        return ["STUDYID", "DOMAIN", *(domain.prefix + name for name in ("SEQ", *_TOPICS[domain.kind]))]
    return [each.name for each in domain.table.variables.values() if each.core == "Req"]


def _absent(rule: Rule, dataset: Dataset, domain: Domain, name: str, ids: Sequence[str]) -> Outcome:
    """It is a doubt where the version of the guide is assumed, and another does without the variable."""
    location = f"{dataset.name}.{name}"
    message = f"{dataset.name} has no {name}, which {domain.source} {'requires' if rule is REQUIRED else 'expects'}."
    if name in _SLIPS and rule is EXPECTED:
        message += " Earlier and later versions of the guide do not expect it."
        return rule.warned(location, message, severity="low", ids=ids, cause=location)
    if domain.is_assumed:
        for version in reversed(versions(domain.source.name)):
            table = load_guide(domain.source.name, version).tables.get(domain.code)
            if table and (name not in table.variables or table.variables[name].core == "Perm"):
                message += f" That version is assumed, and {version} does not."
                return rule.warned(location, message, ids=ids, cause=location)
    return rule.failed(location, message, ids=ids, cause=location)


def _absent_required(dataset: Dataset, domain: Domain, required: Sequence[str]) -> Iterator[Outcome]:
    rule_ref = own_id(dataset, "SD0056")
    for name in required:
        if not dataset.has(name):
            numbers = (355, 585) if name in ("STUDYID", "DOMAIN", f"{domain.prefix}SEQ") else (355,)
            yield _absent(REQUIRED, dataset, domain, name, (rule_ref, *core(*numbers)))
    if domain.is_general and not any(dataset.has(name) or name in required for name in OWNERS):
        message = f"{dataset.name} has none of {listing(OWNERS)}, so its records cannot be linked to a subject."
        yield REQUIRED.failed(f"{dataset.name}.USUBJID", message, ids=(rule_ref, *core(585)))
    if not domain.kind:
        topics = ", ".join(f"{domain.code}{name}" for name in ("TESTCD", "TERM", "TRT"))
        message = (
            f"{dataset.name} is not a domain of {domain.guide}, and has no topic variable of a custom one: {topics}."
        )
        yield REQUIRED.failed(dataset.name, message, severity="medium", ids=(rule_ref, *core(585)))


def _blank_required(dataset: Dataset, domain: Domain, required: Sequence[str]) -> Iterator[Outcome]:
    for name in required:
        if not dataset.missing[name]:
            continue
        blank = [name]
        if name == "TSVAL" and "TSVALNF" in domain.table.variables:
            blank.append("TSVALNF")
        condition = every(is_missing(dataset.column(each)) for each in blank if dataset.has(each))
        if name in _ARMS and dataset.name == "DM" and dataset.model == "SDTM" and dataset.has("RFSTDTC"):
            # FDA asks for blank arms for screen failures, also under the guides that require a value.
            condition = f"({condition} AND NOT {is_missing(dataset.column('RFSTDTC'))})"
        if dataset.database.counts(dataset.source, [condition])[0]:
            fault = f"{name} is missing, and {domain.source} requires it"
            ids = ["SD0002"] if domain.is_custom else ["SD0002", *(core(2, 356) if name == "SESTDTC" else core(356))]
            cause = f"{dataset.name}.{name} missing"
            yield on_records(REQUIRED_VALUE, dataset, [name], condition, fault, ids=ids, cause=cause)


def _absent_expected(dataset: Dataset, domain: Domain) -> Iterator[Outcome]:
    rule_ref = own_id(dataset, "SD0057")
    for name, variable in domain.table.variables.items():
        if variable.core == "Exp" and not dataset.has(name):
            yield _absent(EXPECTED, dataset, domain, name, (rule_ref, *core(334)))
    timed = any(dataset.has(name) for name, variable in domain.model.items() if variable.role == "Timing")
    if domain.is_general and not timed and domain.code not in ("IE", "SC", "DO"):  # these hold facts that have no time
        message = f"{dataset.name} has no timing variable, such as {domain.prefix}DTC or VISITNUM."
        yield EXPECTED.failed(dataset.name, message, severity="low", payload={"ids": core(575)})


def _types(dataset: Dataset, domain: Domain) -> Iterator[Outcome]:
    if not dataset.is_typed:
        yield TYPE.not_checked(dataset.name, "A CSV file does not say what types its columns have.")
        return
    for name, column in dataset.columns.items():
        standard = domain.find(name)
        is_untyped = not dataset.is_transport and dataset.missing[name] == dataset.rows  # as R writes an empty column
        if standard and standard.type and standard.type != column.type and not is_untyped:
            location = f"{dataset.name}.{name}"
            message = f"{name} is {column.type} in the dataset, and {standard.type} in {domain.source}."
            yield TYPE.failed(location, message, ids=(own_id(dataset, "SD0055"), *core(1082)), cause=location)


@cache
def _known_labels(guide: str, code: str) -> dict[str, list[str]]:
    """Each variable's labels in every version, and under "" the dataset's. Some older tables have damaged ones."""
    labels: dict[str, list[str]] = {}
    for version in versions(guide):
        if table := load_guide(guide, version).tables.get(code):
            labels.setdefault("", []).append(table.label)
            for name, variable in table.variables.items():
                labels.setdefault(name, []).append(variable.label)
    if code == "TI":  # which takes its variables from IE
        for name in ("IETESTCD", "IETEST"):
            labels[name] += _known_labels(guide, "IE")[name]
    return labels


def _labels(dataset: Dataset, domain: Domain) -> Iterator[Outcome]:
    """The label of a variable that is added from the model may be adjusted, and so is not compared."""
    if domain.is_custom or domain.is_associated:
        yield LABEL.not_applicable(dataset.name, "The guide gives no labels for this dataset.")
        return
    if not dataset.is_labelled:
        yield LABEL.not_checked(dataset.name, "The file holds no labels.")
        return
    pairs = {
        name: (dataset.columns[name].label, each.label)
        for name, each in domain.table.variables.items()
        if dataset.has(name)
    }
    if dataset.name == domain.code != "SUPPQUAL" and dataset.info and dataset.info.label:
        pairs[""] = dataset.info.label, _known_labels(domain.source.name, domain.code)[""][-1]
    declared = dataset.declared.variables if dataset.declared else {}
    wrong = {
        name or "the dataset": f"{show(label)}, not {show(standard)}"
        for name, (label, standard) in pairs.items()
        # Where the define has the right label, the fault is the difference from the define, which another rule reports.
        if not _is_standard(label, standard, name, domain) and declared.get(name, {}).get("label") != standard
    }
    if names := list(wrong):
        examples = [f"{name} is {labels}" for name, labels in wrong.items()]
        message = f"Labels differ from those of {domain.source}: {'; '.join(examples[:3])}."
        if len(examples) > 3:
            message += f" So do those of {listing(names[3:])}."
        rule_ref = own_id(dataset, "SD0063")
        payload = {"ids": (rule_ref, f"{rule_ref}A", *core(398)), "labels": examples}
        yield on_variables(LABEL, "fail", dataset, names, message, rule_ref=rule_ref, payload=payload)


def _is_standard(label: str, standard: str, name: str, domain: Domain) -> bool:
    if label == standard or (label and len(standard) > MAX_LABEL):  # a team must shorten that one in its own way
        return True
    known = tuple(map(fold_name, _known_labels(domain.source.name, domain.code)[name]))
    # The tables give some datasets only the start of their label, such as "Laboratory".
    return fold_name(label) in known if name else fold_name(label).startswith(known)


def _order(dataset: Dataset, domain: Domain) -> Iterator[Outcome]:
    """The guide and the model do not always agree, and either order will do."""
    names = list(dataset.columns)
    by_guide = _misplaced(names, {name: place for place, name in enumerate(domain.table.variables)})
    by_model = _misplaced(names, {name: place for place, name in enumerate(domain.model)})
    if domain.is_general and not by_guide:  # what is added from the model must still be with its own kind
        roles = {name: {"Identifier": 0, "Timing": 2}.get(each.role, 1) for name, each in domain.model.items()}
        by_guide = [name for name in _misplaced(names, roles) if name not in domain.table.variables]
    misplaced = by_model if domain.is_custom else min(by_guide, by_model, key=len)
    if misplaced:
        message = f"To follow the order of {domain.source}, move {listing(misplaced)}."
        yield on_variables(ORDER, "fail", dataset, misplaced, message, ids=ORDER.answers)


def _misplaced(names: Sequence[str], ranks: dict[str, int]) -> list[str]:
    """The fewest variables to move: those outside the longest run whose ranks never fall."""
    ranked = [name for name in names if name in ranks]
    if ranked == sorted(ranked, key=lambda name: ranks[name]):
        return []
    runs: list[list[str]] = [[]]  # of each length, the run that ends in the lowest rank
    for name in ranked:
        length = bisect_left([ranks[run[-1]] for run in runs[1:]], ranks[name] + 1)
        runs[length + 1 : length + 2] = [[*runs[length], name]]
    return [name for name in ranked if name not in runs[-1]]


def _empty(dataset: Dataset, domain: Domain, required: Sequence[str]) -> Iterator[Outcome]:
    if domain.kind == "RELATIONSHIP":  # which of its variables are filled depends on what is related
        return
    declared = dataset.declared.variables if dataset.declared else {}
    empty: dict[bool, list[str]] = {True: [], False: []}  # by whether they are expected
    for name in dataset.columns:
        standard, item = domain.find(name), declared.get(name, {})
        if not standard or dataset.missing[name] < max(dataset.rows, 1) or name in required:
            continue
        expected = standard.core == "Exp"
        explained = item.get("has_no_data") or (expected and item.get("comment", "").strip())
        if not explained and not _OFTEN_EMPTY.fullmatch(name):
            empty[expected].append(name)
    for expected, names in empty.items():
        if names:
            kind, rule_ref = ("Expected", "SD1149") if expected else ("Permissible", "SD1078")
            message = f"{kind}, and missing in every record: {listing(names)}."
            yield on_variables(EMPTY, "warn", dataset, names, message, rule_ref=rule_ref)
