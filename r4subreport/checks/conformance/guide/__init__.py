"""The datasets against the guides' tables and the terminology."""

from collections.abc import Iterator

from r4subreport.checks.conformance.guide import allowed, codelists, datasets, dictionaries, variables
from r4subreport.checks.conformance.guide.census import Census
from r4subreport.checks.conformance.guide.coded import coded_variables
from r4subreport.checks.described import declared_codes
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.records.loading import Records
from r4subreport.standards.choice import Standards

RULES: tuple[Rule, ...] = (*datasets.RULES, *variables.RULES, *allowed.RULES, *codelists.RULES, *dictionaries.RULES)


def check_guide(records: Records, standards: Standards) -> Iterator[Outcome]:
    yield from datasets.check_expected(records)
    terms = declared_codes(records.study)
    for dataset in records.sound:
        if not (domain := standards.of(dataset)):
            continue
        coded = list(coded_variables(dataset, domain))
        census = Census(dataset, (each.variable for each in coded))
        if dataset.is_tabulation:
            yield from datasets.check_identity(dataset, domain, census, records)
            yield from variables.check_variables(dataset, domain)
            yield from allowed.check_allowed(dataset, domain, census, records)
        if dataset.rows:
            yield from codelists.check_terms(dataset, coded, census, standards, terms)
            yield from dictionaries.check_dictionaries(dataset, domain, census)
    for release in sorted(standards.lacking):
        why = "The study's release was not given, so another release was used. An unknown value is only a warning."
        yield codelists.CLOSED.not_checked(release, why, payload={"uncovered": f"the study's own {release}"})
    for dataset, why in records.unread():
        rules = [*codelists.RULES] if dataset.model else []
        if dataset.is_tabulation:
            rules += [datasets.DOMAIN, datasets.STUDY, *variables.RULES, *allowed.RULES]
        yield from (rule.not_checked(dataset.name, why) for rule in rules)
