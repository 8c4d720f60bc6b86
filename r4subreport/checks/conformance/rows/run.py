"""Ask each dataset all its questions in one query, and turn the answers into evidence."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from r4subreport.checks.conformance.rows.names import Target, spelt, spelt_in
from r4subreport.checks.conformance.rows.others import NotAtHandError, Others
from r4subreport.checks.conformance.rows.questions import NoVariableError, Question
from r4subreport.checks.conformance.rows.row import Check, Row, parsed
from r4subreport.checks.probes import examples_of
from r4subreport.checks.rule import Outcome
from r4subreport.errors import InputError, located
from r4subreport.read.datasets import Variable
from r4subreport.records.datasets import Dataset, pooled
from r4subreport.records.loading import Records
from r4subreport.records.offending import offending
from r4subreport.records.sql import quote
from r4subreport.standards.choice import Standards
from r4subreport.wording import listing, share

Answers = dict[Question, tuple[int, int]]  # how many records were checked, and how many are bad

_SHOWN = 10  # variables in an example
_MANY_RECORDS = 100_000


def check_rows(records: Records, rows: Sequence[Row], standards: Standards, *, own: bool = False) -> list[Outcome]:
    """A row of evidence for each finding, and one for each rule and dataset that has none.

    A rule that has nothing to say about a dataset gives no row. In a team's ``own`` rules, a condition that does not
    fit the data is an error. Ours is left out where a variable is absent, and is not checked where a type is wrong.
    """
    answers: list[tuple[Future[list[Outcome]], Iterable[Outcome]]] = []
    waiting: dict[tuple[str, str], tuple[Row, list[str]]] = {}  # by the rule, and the dataset that it lacks
    for target, checks in _plan(records, rows, standards):
        dataset, questions = target.dataset, []
        others, misfits = Others(dataset, records), {}
        for row, check in checks:
            for marks in target.readings(check):
                question = Question(row, check, marks, others)
                try:
                    if question.prepare():
                        questions.append(question)
                except NotAtHandError as error:
                    waiting.setdefault((row.id, error.name), (row, []))[1].append(dataset.name)
                except InputError as error:
                    if own:
                        with located(f"rule {row.id}"):
                            raise
                    if not isinstance(error, NoVariableError):
                        misfits[row.id] = row.rule.not_checked(dataset.name, f"It cannot be checked: {error.cause}.")
        answers.append((records.database.start(_outcomes, dataset, questions), misfits.values()))
    outcomes = [outcome for asked, unasked in answers for outcome in (*asked.result(), *unasked)]
    for (_, name), (row, datasets) in waiting.items():
        why = f"{name} is not here or could not be read. The rule needs it to check {listing(dict.fromkeys(datasets))}."
        payload = {"uncovered": "the rules that need {n} absent [dataset|datasets]"}
        outcomes.append(row.rule.not_checked(name, why, payload=payload))
    outcomes += _unread(records, rows, standards)
    order = {row.id: place for place, row in enumerate(rows)}
    return sorted(outcomes, key=lambda outcome: order[outcome.indicator_id])


def _plan(
    records: Records, rows: Sequence[Row], standards: Standards
) -> Iterator[tuple[Target, list[tuple[Row, Check]]]]:
    """Each dataset with its checks. Records are compared across the parts of a split domain that are alike enough."""
    checks = [(row, check) for row in rows for check in row.all_checks]
    domains = defaultdict(list)
    for dataset in records.sound:
        if dataset.rows:
            target = Target(dataset, standards.of(dataset))
            domains[dataset.folder, target.whole].append(target)
    for (_, name), parts in domains.items():
        left = checks
        if len(parts) > 1:
            whole = Target(pooled(name, [part.dataset for part in parts]), parts[0].domain)
            across = {id(check) for _, check in checks if _goes_across(check, whole, parts)}
            yield whole, [(row, check) for row, check in checks if id(check) in across]
            left = [(row, check) for row, check in checks if id(check) not in across]
        for part in parts:
            yield part, [(row, check) for row, check in left if part.is_chosen(check)]


def _unread(records: Records, rows: Sequence[Row], standards: Standards) -> Iterator[Outcome]:
    """The rules that would have read a missing or damaged dataset, going by its declared variables if there are any."""
    for dataset, why in records.unread():
        names = dataset.declared.variables if dataset.declared else dataset.columns
        dataset = replace(dataset, columns={name: Variable(name, "", "") for name in names})
        target = Target(dataset, standards.of(dataset))
        for row in rows:
            if any(target.is_chosen(check) and (not names or any(target.readings(check))) for check in row.all_checks):
                yield row.rule.not_checked(dataset.name, why)


def _goes_across(check: Check, whole: Target, parts: Sequence[Target]) -> bool:
    if not (check.unique or check.one_to_one or check.one_value) or not all(part.is_chosen(check) for part in parts):
        return False
    names = [spelt(name, {"--": whole.prefix}) for name in (*check.own_names, *check.within)]
    return all(whole.dataset.has(name) or not any(part.dataset.has(name) for part in parts) for name in names)


def _outcomes(dataset: Dataset, questions: Sequence[Question]) -> list[Outcome]:
    answers = _answers(dataset, [each for each in questions if each.bad != "false"])
    by_rule = defaultdict(list)
    for question in questions:
        checked, bad = answers.get(question, (dataset.rows, 0))
        if checked:
            by_rule[question.row.id].append((question, checked, bad))
    outcomes: list[Outcome] = []
    for answered in by_rule.values():
        findings = [_finding(question, checked, bad) for question, checked, bad in answered if bad]
        rule = answered[0][0].row.rule
        outcomes += list(filter(None, findings)) or [rule.passed(dataset.name, f"No finding in {dataset.name}.")]
    return outcomes


def _answers(dataset: Dataset, questions: Sequence[Question]) -> Answers:
    """In a large dataset, the questions on values that repeat, such as units, are asked once of each combination."""
    topics: list[tuple[set[str], list[Question]]] = []  # variables, and the questions that read no others
    for question in questions:
        names = set(question.shown)
        repeat = names and names <= dataset.few_values.keys() and not (question.joins or question.check.unique)
        if repeat and dataset.rows > _MANY_RECORDS:
            linked = [topic for topic in topics if topic[0] & names]
            topics = [topic for topic in topics if topic not in linked]
            asked = [question, *(each for _, others in linked for each in others)]
            topics.append((names.union(*(others for others, _ in linked)), asked))
    answers: Answers = {}
    for names, asked in topics:
        counted = f'SELECT {", ".join(map(quote, sorted(names)))}, count(*) AS "#n" FROM {dataset.table} GROUP BY ALL'
        answers |= _ask(dataset, asked, f"({counted}) d", '"#n"')
    rest = [question for question in questions if question not in answers]
    return answers | _ask(dataset, rest, dataset.source) if rest else answers


def _ask(dataset: Dataset, questions: Sequence[Question], source: str, weight: str = "") -> Answers:
    measures = [question.measures(f"q{place}", weight) for place, question in enumerate(questions)]
    joins = "".join(join.sql for join in dict.fromkeys(join for each in questions for join in each.joins))
    columns, totals = ([sql for measure in measures for sql in measure[side]] for side in (0, 1))
    worked = f"SELECT {', '.join(filter(None, [weight, *columns]))} FROM {source}{joins}"
    (answer,) = dataset.database.rows(f"SELECT {', '.join(totals)} FROM ({worked})")
    return dict(zip(questions, zip(answer[::2], answer[1::2], strict=True), strict=True))


def _finding(question: Question, checked: int, total: int) -> Outcome | None:
    check, dataset, rule = question.check, question.dataset, question.row.rule
    location = f"{dataset.name}.{question.variable}".rstrip(".")
    cause = spelt(check.cause, question.marks)
    cause = (cause if "." in cause else f"{dataset.name}.{cause}") if cause else location
    fault = spelt_in(check.message, question.marks).strip() or _fault(question)
    result = "warn" if check.warning else "fail"
    details: dict[str, Any] = {"severity": check.severity, "cause": cause, "rule_ref": next(iter(check.ids), None)}
    if check.has or check.lacks:
        payload = {"ids": check.ids} if check.ids else {}
        return rule.outcome(result, location, f"{fault.rstrip('.')}.", payload=payload, **details)
    source, is_bad = question.offenders()
    shown = {name: value for name, value in question.shown.items() if "." not in name or not question.groups}
    found = offending(dataset, is_bad, shown, source, None if question.groups else total)
    if not found.total:  # with groups, the first answer was only a suspicion
        return None
    names = dict.fromkeys([*filter(dataset.has, ["USUBJID"]), *sorted(shown, key=lambda name: "usual" not in name)])
    examples = examples_of(found, list(names)[:_SHOWN], parts=bool(dataset.parts))
    is_sentence = re.match(r"[A-Z](?:[a-z]| [a-z]).*|.*\.$", fault, re.DOTALL)
    part = share(found.total, checked)
    message = " ".join([f"{fault.rstrip('.')} ({part})." if is_sentence else f"In {part}, {fault}.", *question.notes()])
    return rule.on_records(location, message, found, checked, examples, result=result, ids=check.ids, **details)


def _fault(question: Question) -> str:
    """The words for a check that has no message."""
    check, name = question.check, question.dataset.name
    if check.has:
        return f"{name} has no {' or '.join(question.names(check.has))}"
    if check.lacks:
        return f"{name} must not have {listing(question.barred)}"
    if other := check.exists or check.not_exists:
        names = listing(question.names([theirs for _, theirs in other.pairs]))
        return f"{other.dataset or name} has {'no' if check.exists else 'a'} record with the same {names}"
    if check.require:
        return f"this does not hold: {spelt_in(parsed(check.require).text, question.marks)}"
    keys, value = question.groups[0]
    if check.unique:
        return f"an earlier record has the same {listing(keys)}"
    if check.one_to_one:
        within = f" for the same {listing(keys[:-1])}" if keys[:-1] else ""
        return f"{keys[-1]} and {value} are paired otherwise than in other records{within}"
    return f"{value} differs from that of other records with the same {listing(keys)}"
