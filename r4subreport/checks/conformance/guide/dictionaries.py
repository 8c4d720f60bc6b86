"""Values that come from outside CDISC's terminology: country codes, and the dictionaries that cannot be shipped."""

import re
from collections.abc import Iterator

from r4subreport.checks.conformance.guide.census import Census
from r4subreport.checks.conformance.guide.findings import on_records
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.records.datasets import Dataset
from r4subreport.records.sql import every, is_in
from r4subreport.records.values import as_text
from r4subreport.standards.domains import Domain
from r4subreport.standards.terminology import countries
from r4subreport.wording import listing

COUNTRY = Rule(
    "Q-COUNTRY", "Countries are ISO 3166 codes", "quality", "medium", "dataset",
    "COUNTRY, or the trial summary parameter FCNTRY, is not a three-letter code of ISO 3166-1.",
    "Write the code, such as USA or DEU, and not the name or the two-letter code.",
    problem="{n} [variable has|variables have] countries that are not ISO 3166 codes",
    answers=("SD1322", "SD1323"),
)  # fmt: skip
DICTIONARY = Rule(
    "Q-DICTIONARY", "Coded terms are in their dictionary", "quality", "medium", "dataset",
    "MedDRA, WHODrug and LOINC are not shipped, so this rule is never checked. The report lists the variables that "
    "hold their terms.",
    "Check these variables with the tool that coded them, or with a validator that has the dictionaries.",
    problem="{n} [dataset has|datasets have] terms that are not in their dictionary",
)  # fmt: skip
RULES: tuple[Rule, ...] = (COUNTRY, DICTIONARY)

_CODED = {
    "MedDRA": re.compile(r"(AE|MH|CE)(DECOD|BODSYS|BDSYCD|PTCD|(LLT|HLT|HLGT|SOC)(CD)?)"),
    "WHODrug": re.compile(r"CM(DECOD|CLAS|CLASCD)"),
    "LOINC": re.compile(r"[A-Z]{2}LOINC"),
}


def check_dictionaries(dataset: Dataset, domain: Domain, census: Census) -> Iterator[Outcome]:
    filled = list(filter(dataset.has_values, dataset.columns))
    for dictionary, pattern in _CODED.items():
        if names := list(filter(pattern.fullmatch, filled)):
            why = f"{dictionary} is not shipped, so the terms of {listing(names)} are not checked."
            yield DICTIONARY.not_checked(dataset.name, why, payload={"uncovered": f"{dictionary} terms"})
    if dataset.model != "SDTM":
        return
    if domain.code == "DM" and "COUNTRY" in filled:
        yield from _countries(dataset, "COUNTRY", census.values("COUNTRY"), "true", "SD1322")
    if domain.code == "TS" and dataset.has("TSPARMCD", "TSVAL"):
        is_country = is_in(as_text(dataset.column("TSPARMCD")), ["FCNTRY"])
        values = {value for code, value in census.tally("TSPARMCD", "TSVAL") if code == "FCNTRY" and value}
        yield from _countries(dataset, "TSVAL", values, is_country, "SD1323")


def _countries(dataset: Dataset, name: str, values: set[str], where: str, rule_ref: str) -> Iterator[Outcome]:
    location = f"{dataset.name}.{name}"
    if wrong := values - countries():
        condition = every([where, is_in(as_text(dataset.column(name)), wrong)])
        fault = f"{name} is not a three-letter country code"
        yield on_records(COUNTRY, dataset, [name], condition, fault, ids=[rule_ref], cause=f"{location} terms")
    elif values:
        yield COUNTRY.passed(location, "Every country is an ISO 3166 code.", rule_ref=rule_ref)
