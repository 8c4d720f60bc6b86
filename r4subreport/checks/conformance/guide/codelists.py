"""Values against CDISC's terminology."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from r4subreport.checks.conformance.guide.census import Census, Tally
from r4subreport.checks.conformance.guide.coded import YES_NO, Coded, name_of
from r4subreport.checks.conformance.guide.findings import on_records
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.records.datasets import Dataset
from r4subreport.records.sql import every, is_in, some
from r4subreport.records.values import as_text
from r4subreport.standards.choice import Found, Standards
from r4subreport.wording import count, listing, show

CLOSED = Rule(
    "Q-CT-CLOSED", "Values are in CDISC's non-extensible codelists", "quality", "high", "dataset",
    "A value is not a term of a codelist that cannot be extended, so a program that selects by the standard terms "
    "misses the record. The finding is only a warning if the study states a release that was not given.",
    "Map the value to a term of the codelist.",
    problem="{n} [variable has|variables have] values outside a closed CDISC codelist",
    answers=("CT2001", "CT2004"),
)  # fmt: skip
EXTENSIBLE = Rule(
    "Q-CT-EXTENSIBLE", "Extensions of CDISC's codelists are declared", "quality", "medium", "dataset",
    "A value is not a term of an extensible codelist. If the define lists the value, this is only a note. Any other "
    "value is a failure if it was checked against the study's own release, and a warning if not.",
    "Use the standard term where there is one. Otherwise add the value to the define's codelist as an extension.",
    problem="{n} [variable has|variables have] values that extend a CDISC codelist",
    answers=("CT2002", "CT2005"),
)  # fmt: skip
PAIRS = Rule(
    "Q-CT-PAIR", "A code and its name are the same CDISC term", "quality", "medium", "dataset",
    "--TESTCD and --TEST, TSPARMCD and TSPARM, or TSVALCD and TSVAL do not stand for the same concept. Where only one "
    "of them is a term, and the study's release was not given, the finding is a warning.",
    "Take both from the same row of the terminology.",
    problem="{n} [variable does|variables do] not agree with [its code|their codes] in CDISC's terminology",
    answers=("CT2003", "CT2006"),
)  # fmt: skip
RULES: tuple[Rule, ...] = (CLOSED, EXTENSIBLE, PAIRS)

DeclaredTerms = dict[tuple[str, str], set[str]]  # by source and codelist
_SINGLE = (YES_NO, "C66731", "C66789")  # flags, sex and NOT DONE, for which the guides do not allow MULTIPLE
# Values that non-extensible codelists, or the guides beside them, had in earlier years.
_RETIRED = {("C66731", "UNDIFFERENTIATED"), ("C66728", "U"), ("C99078", "OTHER")}
_FROM_DM = ("AGEU", "SEX", "RACE")


def check_terms(
    dataset: Dataset, coded: Sequence[Coded], census: Census, standards: Standards, terms: DeclaredTerms
) -> Iterator[Outcome]:
    by_name = {each.variable: each for each in coded}
    outcomes: list[Outcome] = []
    for each in coded:
        left_out = _left_out(dataset, each.variable, standards)
        tally = census.tally(*_group(each), unless=left_out)
        values = {key[-1]: n for key, n in tally.items() if key[-1] and (not each.by or key[0] == each.case)}
        if not values:
            continue
        if found := _codelists(dataset, each, standards):
            declared = _declared(dataset, each.variable, terms)
            outcomes += _check_values(dataset, each, values, found, declared, left_out)
        else:
            why = (
                f"No terminology that is shipped or was given has the codelist of {_subject(each)}, "
                f"{listing(each.codelists)}. "
            )
            why += f'Give the file of {dataset.model} terminology as the setting "terminology".'
            gap = {"uncovered": "the terms of {n} [variable|variables] whose terminology was not given"}
            outcomes.append(EXTENSIBLE.not_checked(f"{dataset.name}.{each.variable}", why, payload=gap))
    for code, name in [(code, name_of(code)) for code in by_name if name_of(code) in by_name]:
        codes, names = (_codelists(dataset, by_name[each], standards) for each in (code, name))
        if codes and names:
            tally = census.tally(code, name, unless=_left_out(dataset, code, standards))
            outcomes += _check_pair(dataset, (code, name), tally, codes, names)
    if "TSVAL" in by_name and dataset.has("TSVALCD"):
        tally = census.tally("TSPARMCD", "TSVAL", "TSVALCD")
        outcomes += _check_value_codes(dataset, [each for each in coded if each.by], tally, standards)
    yield from _one_pass_each(outcomes)


def _one_pass_each(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """TSVAL has a codelist for each parameter, and should not pass at one place twenty times."""
    faulty = {(each.indicator_id, each.location) for each in outcomes if each.result in ("fail", "warn")}
    passes = {(each.indicator_id, each.location): each for each in outcomes if each.result == "pass"}
    return [each for each in outcomes if each.result != "pass"] + [passes[key] for key in passes if key not in faulty]


def _group(coded: Coded) -> tuple[str, ...]:
    return (coded.by, coded.variable) if coded.by else (coded.variable,)


def _subject(coded: Coded) -> str:
    return f"{coded.variable} for {coded.case}" if coded.by else coded.variable


def _codelists(dataset: Dataset, coded: Coded, standards: Standards) -> list[Found]:
    """Empty unless all are at hand."""
    found = [standards.codelist(dataset, code) for code in coded.codelists]
    return list(filter(None, found)) if all(found) else []


def _left_out(dataset: Dataset, name: str, standards: Standards) -> tuple[str, list[str]] | None:
    """The guide's codelists for RS are oncology's. A clinical classification, which RSCAT names, has its own terms."""
    is_oncology = name in ("RSTESTCD", "RSTEST", "RSSTRESC") and dataset.is_tabulation and dataset.has("RSCAT")
    found = standards.codelist(dataset, "C118971") if is_oncology else None
    return ("RSCAT", list(found.codelist.terms)) if found else None


def _declared(dataset: Dataset, name: str, terms: DeclaredTerms) -> set[str] | None:
    """What the define lists for the variable, at either level. None if nothing describes the dataset."""
    if not dataset.declared:
        return None
    items = [item for item in dataset.declared.values if item["variable"].upper() == name]
    if name in dataset.declared.variables:
        items.append(dataset.declared.variables[name])
    return {term for item in items for term in terms.get((item["source"], item["codelist"]), ())}


def _is_term(value: str, dataset: Dataset, coded: Coded, found: Sequence[Found]) -> bool:
    if any(value in each.codelist.terms for each in found):
        return True
    if coded.codelists[0] in _SINGLE:
        return False
    if dataset.model == "SEND" and ";" in value:  # several specimens or conditions
        return all(_is_term(part.strip(), dataset, coded, found) for part in value.split(";"))
    return value == "MULTIPLE"


def _check_values(
    dataset: Dataset,
    coded: Coded,
    values: dict[str, int],
    found: Sequence[Found],
    declared: set[str] | None,
    left_out: tuple[str, list[str]] | None,
) -> Iterator[Outcome]:
    extensible = any(each.codelist.extensible for each in found)
    rule, name = EXTENSIBLE if extensible else CLOSED, coded.variable
    codelist = f"the codelist {' or '.join(each.codelist.name for each in found)} of {found[0].terminology}"
    by_variable, by_value = rule.answers
    meant = {
        value: next(filter(None, (each.codelist.term_for(value) for each in found)), "")
        for value in sorted(values, key=lambda value: (-values[value], value))
        if not _is_term(value, dataset, coded, found)
    }
    if not meant:
        yield rule.passed(f"{dataset.name}.{name}", f"Every value of {_subject(coded)} is in {codelist}.")
    verdicts = defaultdict(list)
    for value, term in meant.items():
        is_declared = None if declared is None else value in declared
        if (coded.codelists[0], value) in _RETIRED and not found[0].is_stated:
            remark = ". The value was used in earlier years, and the study states no release"
            verdicts["warn", "medium", remark].append(value)
        else:
            verdicts[_verdict(extensible, is_declared, bool(term), found[0])].append(value)
    for (result, severity, remark), wrong in verdicts.items():
        tests = [is_in(as_text(dataset.column(name)), wrong)]
        if left_out:
            tests.append(f"NOT {is_in(as_text(dataset.column(left_out[0])), left_out[1])}")
        if coded.by:
            tests.append(is_in(as_text(dataset.column(coded.by)), [coded.case]))
        examples = [
            f"{show(value)} in {count(values[value], 'record')}"
            + (f" (the term is {show(meant[value])})" if meant[value] else "")
            for value in wrong
        ]
        yield on_records(
            rule,
            dataset,
            _group(coded)[::-1],
            every(tests),
            f"{_subject(coded)} is not in {codelist}{remark}",
            result=result,
            severity=severity,
            examples=examples,
            ids=[by_value if coded.by else by_variable],
            cause=f"{_origin(dataset, name)}.{name} terms" if severity != "low" else None,
        )


def _verdict(extensible: bool, declared: bool | None, is_synonym: bool, found: Found) -> tuple[str, str, str]:
    """The result, the severity, and what the message adds."""
    if extensible and declared:
        if is_synonym:
            return "warn", "low", ". The define lists the value, but the codelist has a term that means the same"
        return "warn", "low", ". The define declares the extension"
    if found.other_release:
        return "warn", "medium", f". It may be in the study's release, {found.other_release}"
    if not extensible:
        return "fail", "high", ", which cannot be extended"
    if declared is None:
        return "warn", "medium", ". If it is meant as an extension, the define must declare it"
    if not found.is_stated:  # extensible codelists change much between releases, and closed ones hardly at all
        return "warn", "medium", ", and the define does not list it. The study states no release"
    return "fail", "medium", ", and the define does not declare it as an extension"


def _origin(dataset: Dataset, name: str) -> str:
    """A variable that keeps its SDTM name in ADaM is a copy, so a wrong term comes from there."""
    if dataset.model == "ADaM" and name in _FROM_DM:
        return "DM"
    return "AE" if dataset.model == "ADaM" and name in ("AESEV", "AEACN", "AESER") else dataset.name


def _concepts(found: Sequence[Found], value: str) -> set[str]:
    return {each.codelist.terms[value] for each in found if value in each.codelist.terms}


def _check_pair(
    dataset: Dataset, pair: tuple[str, str], tally: Tally, codes: Sequence[Found], names: Sequence[Found]
) -> Iterator[Outcome]:
    """A name can change between releases, so one that is no term is certainly wrong only in the study's own."""
    wrong: dict[str, dict[tuple[str, ...], str]] = defaultdict(dict)
    for code, name in sorted(tally):
        of_code, of_name = _concepts(codes, code), _concepts(names, name)
        if code and name and (of_code or of_name) and not of_code & of_name:
            right = [term for each in names for term, concept in each.codelist.terms.items() if concept in of_code]
            certain = not codes[0].other_release and ((of_code and of_name) or codes[0].is_stated)
            wrong["fail" if certain else "warn"][code, name] = right[0] if right else ""
    if not wrong:
        yield PAIRS.passed(f"{dataset.name}.{pair[1]}", f"{pair[0]} and {pair[1]} agree with the terminology.")
    for result, keys in wrong.items():
        fault = f"{pair[0]} and {pair[1]} are not the same term in {codes[0].terminology}"
        yield _mismatch(dataset, pair, keys, tally, fault, result, "CT2003")


def _check_value_codes(
    dataset: Dataset, coded: Sequence[Coded], tally: Tally, standards: Standards
) -> Iterator[Outcome]:
    """A term keeps its code in every release."""
    by_parameter = {each.case: each for each in coded}
    wrong: dict[tuple[str, ...], str] = {}
    checked = 0
    for parameter, value, code in sorted(tally):
        found = _codelists(dataset, by_parameter[parameter], standards) if parameter in by_parameter else []
        if code and (concepts := _concepts(found, value)):
            checked += 1
            if code not in concepts:
                wrong[parameter, value, code] = min(concepts)
    if wrong:
        fault = "TSVALCD is not the code of the term in TSVAL"
        yield _mismatch(dataset, ("TSPARMCD", "TSVAL", "TSVALCD"), wrong, tally, fault, "fail", "CT2006")
    elif checked:
        yield PAIRS.passed(f"{dataset.name}.TSVALCD", "Every code is that of its term.")


def _mismatch(
    dataset: Dataset,
    names: Sequence[str],
    wrong: dict[tuple[str, ...], str],
    tally: Tally,
    fault: str,
    result: str,
    rule_ref: str,
) -> Outcome:
    """``wrong`` gives, for each combination, what the last variable should be if that is known."""
    columns = [as_text(dataset.column(name)) for name in names]
    condition = some(every(is_in(column, [value]) for column, value in zip(columns, key, strict=True)) for key in wrong)
    examples = [
        f"{' with '.join(map(show, key))} in {count(tally[key], 'record')}"
        + (f" (it should be {show(right)})" if right else "")
        for key, right in wrong.items()
    ]
    details = {"result": result, "ids": [rule_ref], "cause": f"{dataset.name}.{names[-1]} terms"}
    return on_records(PAIRS, dataset, names[::-1], condition, fault, examples=examples, **details)
