"""ADaM against the SDTM that it came from."""

from collections.abc import Iterator, Sequence
from itertools import islice

from r4subreport.checks.conformance.links import Search, unmatched_outcome, why_unusable
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.records.datasets import Dataset, nearest
from r4subreport.records.frame_columns import cell_text
from r4subreport.records.joins import lookup, same_subject
from r4subreport.records.offending import offending
from r4subreport.records.sql import every
from r4subreport.records.values import as_text, is_missing, is_same
from r4subreport.wording import EXAMPLES, count, share, show

IN_DM = Rule(
    "Q-ADAM-IN-DM", "Analysed subjects are in DM", "quality", "high", "dataset",
    "An analysis record has a STUDYID and USUBJID that are not in DM, so it cannot be traced to collected data.",
    "Derive ADaM again from the SDTM that is being submitted.", "AD0053",
    problem="{n} analysis [dataset has|datasets have] subjects who are not in DM",
)  # fmt: skip
ADSL_AS_DM = Rule(
    "Q-ADSL-DM", "ADSL agrees with DM", "quality", "high", "dataset",
    "AGE, AGEU, SEX, RACE, SUBJID, SITEID, ARM or ACTARM differs between ADSL and DM. A variable that keeps its SDTM "
    "name must keep its values.",
    "Copy the variable unchanged, and give a recoded one a new name.",
    problem="{n} ADSL [variable differs|variables differ] from DM",
    answers=("AD0204", "AD0205", "AD0206", "AD0207", "AD0208", "AD0209", "AD0210", "AD0367"),
)  # fmt: skip
AE_IN_ADAE = Rule(
    "Q-AE-IN-ADAE", "Every adverse event is in ADAE", "quality", "high", "dataset",
    "An AE record of a treated subject in ADSL is not in ADAE, so safety tables may count too few events.",
    "Keep every AE record in ADAE, and select with flags.", "AD0253",
    problem="Adverse events in AE are missing from ADAE",
)  # fmt: skip
ADAE_IN_AE = Rule(
    "Q-ADAE-IN-AE", "Every ADAE record comes from AE", "quality", "high", "dataset",
    "An ADAE record has a USUBJID and AESEQ that are not in AE.",
    "Derive ADAE again from the AE that is being submitted, keeping AESEQ.", "AD0258",
    problem="ADAE has records that are not in AE",
)  # fmt: skip
TREATMENT_DATES = Rule(
    "Q-TREATMENT-DATES", "ADSL has treatment start and end dates", "quality", "medium", "dataset",
    "The study has exposure data, but ADSL does not say when treatment began or ended.",
    "Add TRTSDT and TRTEDT, or TRTSDTM and TRTEDTM.", "AD0061",
    problem="ADSL lacks {n} treatment [date|dates]", answers=("AD0061A",),
)  # fmt: skip
RULES: tuple[Rule, ...] = (IN_DM, ADSL_AS_DM, AE_IN_ADAE, ADAE_IN_AE, TREATMENT_DATES)

_COPIED = {
    "AGE": "AD0204", "AGEU": "AD0205", "SEX": "AD0206", "RACE": "AD0207", "SUBJID": "AD0208", "SITEID": "AD0209",
    "ARM": "AD0210", "ACTARM": "AD0367",
}  # fmt: skip
_SUBJECT, _EVENT = ("STUDYID", "USUBJID"), ("USUBJID", "AESEQ")


def check_adam(datasets: Sequence[Dataset]) -> Iterator[Outcome]:
    for dataset in datasets:
        if dataset.model != "ADaM" or dataset.error:
            continue
        dm = nearest("DM", datasets, dataset)
        if dataset.has(*_SUBJECT):
            yield _in_dm(dataset, dm)
        if dataset.name == "ADSL":
            yield from _adsl_as_dm(dataset, dm)
            yield from _treatment_dates(dataset, nearest("EX", datasets, dataset))
        if dataset.name == "ADAE":
            yield from _events(dataset, nearest("AE", datasets, dataset), nearest("ADSL", datasets, dataset))


def _in_dm(dataset: Dataset, dm: Dataset | None) -> Outcome:
    if (why := why_unusable(dm, "DM", *_SUBJECT)) or not dm:
        return IN_DM.not_checked(dataset.name, why, rule_ref="AD1024")
    subject = lookup(dm, [(dataset.column(name), name) for name in _SUBJECT])
    words = "DM has no such STUDYID and USUBJID", "Every subject is in DM"
    return unmatched_outcome(IN_DM, dataset.name, dataset, Search(subject.sql, "true", subject.found), _SUBJECT, words)


def _adsl_as_dm(adsl: Dataset, dm: Dataset | None) -> Iterator[Outcome]:
    if (why := why_unusable(dm, "DM", "USUBJID") or why_unusable(adsl, "ADSL", "USUBJID")) or not dm:
        yield ADSL_AS_DM.not_checked("ADSL", why, rule_ref="AD1024")
        return
    names = [name for name in _COPIED if adsl.has(name) and dm.has(name)]
    subject = lookup(dm, same_subject(adsl, dm), names)
    source = adsl.source + subject.sql
    tests = [
        f"{subject.found} AND NOT ({subject.disagree(name)} OR {is_same(adsl.column(name), subject.column(name))})"
        for name in names
    ]
    checked, *totals = adsl.database.counts(source, [subject.found, *tests])
    for name, differs, total in zip(names, tests, totals, strict=True):
        location, rule_ref = f"ADSL.{name}", _COPIED[name]
        if not checked:
            yield ADSL_AS_DM.not_checked(location, "No subject of ADSL is in DM.", rule_ref=rule_ref)
        elif not total:
            yield ADSL_AS_DM.passed(location, f"Equal to DM.{name} ({count(checked, 'subject')}).", rule_ref=rule_ref)
        else:
            shown = {name: adsl.column(name), f"DM.{name}": subject.column(name)}
            found = offending(adsl, differs, shown, source, total)
            examples = [
                f"{cell_text(row['USUBJID'])}: {show(row[name])} in ADSL, {show(row[f'DM.{name}'])} in DM"
                for row in islice(found.rows(), EXAMPLES)
            ]
            message = f"For {share(total, checked, 'subject')}, ADSL.{name} differs from DM.{name}."
            yield ADSL_AS_DM.on_records(
                location, message, found, checked, examples, unit="subjects", rule_ref=rule_ref, cause=location
            )


def _treatment_dates(adsl: Dataset, ex: Dataset | None) -> Iterator[Outcome]:
    for name, rule_ref in (("TRTSDT", "AD0061"), ("TRTEDT", "AD0061A")):
        location = f"ADSL.{name}"
        if found := next(filter(adsl.has, (name, f"{name}M")), None):
            yield TREATMENT_DATES.passed(location, f"ADSL has {found}.", rule_ref=rule_ref)
        elif ex:
            yield TREATMENT_DATES.failed(
                location, f"EX is there, but ADSL has neither {name} nor {name}M.", rule_ref=rule_ref
            )
        else:
            why = f"ADSL has neither {name} nor {name}M. EX was not given, so it is not known whether ADSL needs one."
            yield TREATMENT_DATES.not_checked(location, why, rule_ref="AD1026")


def _events(adae: Dataset, ae: Dataset | None, adsl: Dataset | None) -> Iterator[Outcome]:
    if (why := why_unusable(ae, "AE", *_EVENT) or why_unusable(adae, "ADAE", *_EVENT)) or not ae:
        rule_ref = None if ae else "AD1025"
        yield from (rule.not_checked("ADAE", why, rule_ref=rule_ref) for rule in (AE_IN_ADAE, ADAE_IN_AE))
        return
    event = lookup(ae, [*same_subject(adae, ae), (adae.column("AESEQ"), "AESEQ")])
    search = Search(event.sql, f"(NOT {is_missing(adae.column('AESEQ'))})", event.found)  # an added record has none
    words = "AE has no such USUBJID and AESEQ", "Every record is in AE"
    yield unmatched_outcome(ADAE_IN_AE, "ADAE", adae, search, _EVENT, words)
    if (why := why_unusable(adsl, "ADSL", "USUBJID")) or not adsl:
        yield AE_IN_ADAE.not_checked("ADAE", f"{why} It tells which subjects were analysed.")
    else:
        yield _all_events(ae, adae, adsl)


def _all_events(ae: Dataset, adae: Dataset, adsl: Dataset) -> Outcome:
    """ADAE may leave out screen failures, and others who never had a dose."""
    no_dose = [is_missing(adsl.column(name)) for name in ("TRTSDT", "TRTSDTM") if adsl.has(name)]
    untreated = every([f"{as_text(adsl.column('SAFFL'))} = 'N'", *no_dose]) if adsl.has("SAFFL") else "false"
    in_adsl = lookup(adsl, same_subject(ae, adsl), alias="listed")
    treated = lookup(adsl, same_subject(ae, adsl), where=f"NOT {untreated}", alias="treated")
    in_adae = lookup(adae, same_subject(ae, adae), alias="analysed")
    event = lookup(adae, [*same_subject(ae, adae), (ae.column("AESEQ"), "AESEQ")])
    sought = f"({treated.found} OR ({in_adsl.found} AND {in_adae.found}))"
    search = Search(in_adsl.sql + treated.sql + in_adae.sql + event.sql, sought, event.found)
    fault = "the event is in AE and its subject in ADSL, but ADAE has no such USUBJID and AESEQ"
    words = fault, "Every event of a subject in ADSL is in ADAE"
    outcome = unmatched_outcome(AE_IN_ADAE, "ADAE", ae, search, _EVENT, words)
    own = lookup(adae, same_subject(adsl, adae))
    (left_out,) = adsl.database.counts(adsl.source + own.sql, [f"{untreated} AND NOT {own.found}"])
    aside = f" Not compared: {count(left_out, 'subject')} with SAFFL of N, no treatment and no record in ADAE."
    return outcome._replace(message=outcome.message + aside) if left_out else outcome
