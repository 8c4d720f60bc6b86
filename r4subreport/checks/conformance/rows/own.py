"""A team's own rules. A mistake in one is an error, since a rule that silently checks nothing would mislead."""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from r4subreport.checks.conformance.rows.names import CLASSES, Target, spelt, variables_like
from r4subreport.checks.conformance.rows.row import Check, Row, parsed
from r4subreport.checks.conformance.rows.run import check_rows
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.errors import InputError, located, suggest
from r4subreport.evidence import FINDINGS
from r4subreport.read.files.settings import load_settings
from r4subreport.records.loading import Records
from r4subreport.standards.choice import Standards
from r4subreport.wording import listing

_DOMAIN = re.compile(r"(SUPP|AP)?[A-Z]{2}|PREVIOUS")


def own_rows(given: object, taken: Collection[str]) -> list[Row]:
    """The setting ``rules``, without the mistakes that show before any data are read. ``taken`` are our rules' ids."""
    seen, rows = {each.casefold() for each in taken}, []
    entries = given if isinstance(given, list | tuple) else [given]
    for number, entry in enumerate(entries if given else (), 1):
        name = entry.get("id") if isinstance(entry, Mapping) else getattr(entry, "id", None)
        with located(f"rule {name or number}"):
            if not isinstance(entry, Mapping | Row):
                raise InputError(f"{entry!r} is not a rule", hint='Start each rule with "- id:".')
            row = load_settings(Row, entry)
            if row.id.casefold() in seen:
                raise InputError("another rule has this id", hint="Give each rule an id of its own, such as TEAM-001.")
            for text in (text for check in row.all_checks for text in check.conditions):
                parsed(text)
        seen.add(row.id.casefold())
        rows.append(row)
    return rows


def check_own_rules(records: Records, rows: Sequence[Row], standards: Standards) -> list[Outcome]:
    """Each rule gives at least one row. Its words go with its findings, since the catalogue does not have them."""
    targets = [Target(dataset, standards.of(dataset)) for dataset in records.sound]
    names = [each.name for each in records.datasets] + [each.name for each in records.declarations]
    for row in rows:
        with located(f"rule {row.id}"):
            for check in row.all_checks:
                _refuse_misspelt_datasets(check, names)
                _refuse_misspelt_variables(check, [target for target in targets if target.is_chosen(check)])
    outcomes = check_rows(records, rows, standards, own=True)
    rules = {row.id: row.rule for row in rows}
    outcomes = [_with_words(each, rules[each.indicator_id]) for each in outcomes]
    return outcomes + [each for row in rows for each in _unanswered(row, outcomes, targets)]


def _with_words(outcome: Outcome, rule: Rule) -> Outcome:
    if outcome.result not in FINDINGS:
        return outcome
    return outcome.with_payload(rule={"problem": rule.problem, "meaning": rule.meaning, "fix": rule.fix})


def _refuse_misspelt_datasets(check: Check, names: Sequence[str]) -> None:
    """A study need not have every dataset of a team's rules. But a name that is nearly one of its own is a slip."""
    known = {name.upper(): name for name in (*names, *CLASSES)}
    read = [name for text in (check.when, check.require) if text for name in parsed(text).columns]
    joined = {name.partition(".")[0].upper() for name in read if "." in name} - set(map(str.upper, check.using))
    for name in (*check.datasets, *check.not_datasets, *sorted(joined), *(other.dataset for other in check.others)):
        title = name.upper()
        if not title or "*" in title or title in known or _DOMAIN.fullmatch(title):
            continue
        if difflib.get_close_matches(title, known, cutoff=0.8) or not re.fullmatch(r"\w{1,8}", title):
            raise InputError(f"there is no dataset or class {name!r}", hint=suggest(name, known.values()))


def _refuse_misspelt_variables(check: Check, targets: Sequence[Target]) -> None:
    """Of the datasets that a class or a pattern chooses, some may lack a variable. One that is named may not."""
    targets = [target for target in targets if not any(_absent(check.needs, target))]
    needed = [name for name in check.own_names if name not in check.optional]
    for name in check.within:  # each is used where it is present, so one that is nowhere changes the question unseen
        if targets and name not in check.optional and all(any(_absent([name], each)) for each in targets):
            needed.append(name)
    for target in targets:
        is_named = target.dataset.name in map(str.upper, check.datasets)
        absent = next(_absent(needed, target), "")
        if absent and (is_named or all(any(_absent(needed, each)) for each in targets)):
            hint = f"{suggest(absent, target.dataset.columns)} If it may be absent, list it under needs or optional."
            raise InputError(f"{target.dataset.name} has no variable {absent}", hint=hint)


def _absent(names: Sequence[str], target: Target) -> Iterator[str]:
    for name in names:
        variable = spelt(name, {"--": target.prefix})
        if not variables_like(variable, target.dataset):
            yield variable


def _unanswered(row: Row, outcomes: Sequence[Outcome], targets: Sequence[Target]) -> Iterator[Outcome]:
    payload = {"uncovered": f"your rule {row.id}"}
    named = dict.fromkeys(name for check in row.all_checks for name in check.datasets)
    answered = {outcome.location for outcome in outcomes if outcome.indicator_id == row.id}
    absent = [name for name in named if not any(target.is_called([name]) for target in targets)]
    absent = [name for name in absent if name.upper() not in answered]
    for name in absent:
        yield row.rule.not_checked(name, f"No dataset that can be read is {name}.", payload=payload)
    if not targets and not absent:
        yield row.rule.not_checked(row.id, "There are no datasets that can be read.", payload=payload)
    elif not absent and not answered:
        yield row.rule.not_applicable(listing(named) or row.id, "There are no records that the rule can decide.")
