"""The variables that the guide does not list for a domain: barred, unknown to the model, or added from it."""

import re
from collections.abc import Iterator

from r4subreport.checks.conformance.guide.census import Census
from r4subreport.checks.conformance.guide.findings import core, on_records, on_variables, own_id
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.records.datasets import Dataset, nearest
from r4subreport.records.loading import Records
from r4subreport.records.sql import is_in
from r4subreport.records.values import as_text
from r4subreport.standards.domains import GENERAL_CLASSES, Domain, model_variables
from r4subreport.standards.guides import load_guide, restrictions, versions
from r4subreport.wording import listing

# CORE has a rule for each barred variable.
_CORE: dict[str, dict[str, tuple[int, ...]]] = {
    "SDTM": {
        "--OCCUR": (12,), "--STAT": (13,), "--METHOD": (48, 326), "--USCHFL": (49,), "--RSTIND": (50,),
        "--RSTMOD": (51,), "--IMPLBL": (52, 74), "--DTHREL": (54, 226), "--EXCLFL": (55, 242), "--REASEX": (56, 243),
        "FETUSID": (57,), "RPHASE": (58,), "RPPLDY": (59,), "RPPLSTDY": (60,), "RPPLENDY": (61,), "--RPDY": (64,),
        "--RPSTDY": (65,), "--RPENDY": (66,), "--DETECT": (67, 244), "AGETXT": (68,), "SPECIES": (69, 174),
        "STRAIN": (70, 175), "SBSTRAIN": (71, 176), "--BEATNO": (72,), "RPATHCD": (73,), "--LOC": (3,),
        "--PORTOT": (76,), "--DIR": (77,), "--LAT": (78,), "--AGENT": (111,), "--CONC": (112,), "--CONCU": (113,),
        "--EVDTYP": (114,), "--STDTC": (207,), "--NOMDY": (245,), "--NOMLBL": (246,), "--RESLOC": (247,),
        "--VAMT": (291,), "--VAMTU": (292,), "--EVAL": (31,), "--EVALID": (32,),
    },
    "SEND": {
        "RFICDTC": (631,), "RFPENDTC": (632,), "RACE": (633,), "INVNAM": (634,), "INVID": (635,), "ETHNIC": (636,),
        "DTHFL": (637,), "COUNTRY": (639,), "ACTARM": (640,), "ACTARMCD": (641,), "--BDSYCD": (649,), "--HLT": (661,),
        "--HLGTCD": (762,), "TSVCDREF": (788,), "TSVCDVER": (789,), "--SCAN": (847,), "--STDTC": (207,),
        "--ENTPT": (613,), "--STRTPT": (614,), "--STTPT": (615,), "--ENRF": (617,), "--SDISAB": (621,),
        "--SDTH": (622,), "--SHOSP": (623,), "--SLIFE": (624,), "--SOD": (625,), "--SMIE": (626,), "--SOC": (627,),
        "--SOCCD": (628,), "--PRESP": (629,), "--ENRTPT": (630,), "--HLTCD": (662,), "--HLGT": (663,), "--LLT": (664,),
        "--LLTCD": (665,), "--PARTY": (667,), "--PRTYID": (668,), "--PTCD": (794,), "--SCONG": (848,),
    },
}  # fmt: skip

BARRED = Rule(
    "Q-BARRED-VAR", "No variable is one that the standard forbids", "quality", "medium", "dataset",
    "The standard keeps this variable for other domains, or for SEND or SDTM alone. If the standard only advises "
    "against the variable, the finding is a warning.",
    "Drop the variable, or move its values to the domain that is meant for them or to SUPP--.",
    problem="{n} [variable is|variables are] not to be used in [its|their] domain",
    answers=(
        "SD1073", "SD1074", "SD1075", "SE1074",
        *core(*sorted({number for model in _CORE.values() for numbers in model.values() for number in numbers})),
    ),
)  # fmt: skip
IN_MODEL = Rule(
    "Q-MODEL-VAR", "Variables are in the SDTM model", "quality", "medium", "dataset",
    "The model has no such variable for the domain's class, in the version on which the guide is built.",
    "Correct the name, move the values to SUPP--, or state the version of the guide that the study really follows.",
    problem="{n} [variable is|variables are] not in the SDTM model",
    answers=("SD0058", *core(376, 550, 902, 903, 947, 1079)),
)  # fmt: skip
ADDED = Rule(
    "Q-ADDED-VAR", "Variables added from the model are noted", "quality", "low", "dataset",
    "The dataset has variables that the model allows, but the guide does not list for this domain. This is a note.",
    "Keep the variables if they hold collected data.",
    problem="{n} [dataset has|datasets have] variables that are added from the model",
    answers=("SD1076",),
)  # fmt: skip
QUALIFIER = Rule(
    "Q-SUPP-STANDARD", "Supplemental qualifiers are not standard variables", "quality", "medium", "dataset",
    "QNAM is the name of a variable that the model has for the parent domain. A merge can overwrite that variable.",
    "Put the values in the parent dataset, or give the qualifier another name.",
    problem="{n} SUPP-- [dataset holds|datasets hold] a standard variable",
    answers=core(783),
)  # fmt: skip
RULES: tuple[Rule, ...] = (BARRED, IN_MODEL, ADDED, QUALIFIER)

# What the guides' assumptions say, beyond the model's own table of restrictions.
_BARRED_IN_SDTM = {"DM": ("AGETXT",), "TR": ("--LOC", "--LAT", "--DIR", "--PORTOT")}
_BARRED_IN_SEND = ("--PRESP", "--STRF", "--ENRF", "--STRTPT", "--STTPT", "--ENRTPT", "--ENTPT")
_SERIOUSNESS = "SER ACN ACNOTH REL RELNST OUT SCAN SCONG SDISAB SDTH SHOSP SLIFE SOD SMIE"
_NOT_ADVISED = {
    "DS": f"PRESP OCCUR STAT REASND BODSYS LOC SEV PATT CONTRT TOXGR {_SERIOUSNESS}",
    "DV": f"PRESP OCCUR STAT REASND BODSYS LOC SEV PATT CONTRT TOXGR {_SERIOUSNESS}",
    "MH": _SERIOUSNESS,
    "EX": "PRESP OCCUR STAT REASND",
    "EG": "MODIFY BODSYS SPEC SPCCND FAST SEV",
    "LB": "BODSYS SEV",
    "VS": "BODSYS XFN SPEC SPCCND FAST",
}
_CONTINUED = re.compile(r"(COVAL|TSVAL)\d+")  # text that goes on past 200 characters
_ASKED_FOR = re.compile(r"EPOCH|VISITDY|[A-Z]{2}(ST|EN)?DY")  # other rules want these, so adding them needs no note


def check_allowed(dataset: Dataset, domain: Domain, census: Census, records: Records) -> Iterator[Outcome]:
    if not domain.kind:
        yield IN_MODEL.not_checked(dataset.name, "The dataset's class cannot be told.")
        return
    barred, unknown, added = [], [], []
    for name in dataset.columns:
        if name in ("EXVAMT", "EXVAMTU") and dataset.model == "SDTM" and nearest("EC", records.datasets, dataset):
            barred.append(_barred(dataset, domain, name, "SD1073", "is not used in a study that has EC"))
        elif name in domain.table.variables or (_CONTINUED.fullmatch(name) and name[:2] == domain.code):
            continue
        elif restriction := _restriction(dataset, domain, name):
            barred.append(_barred(dataset, domain, name, *restriction))
        elif name not in domain.model:
            unknown.append(_unknown(dataset, domain, name))
        elif not domain.is_custom and not _ASKED_FOR.fullmatch(name):
            added.append(name)
    yield from barred or [BARRED.passed(dataset.name, "No variable is one that the standard forbids.")]
    yield from unknown or [IN_MODEL.passed(dataset.name, "Every variable is in the model.")]
    if added:
        message = f"{domain.source} does not list these for {domain.code}, and the model allows them: {listing(added)}."
        yield on_variables(ADDED, "warn", dataset, added, message, rule_ref="SD1076")
    elif not domain.is_custom:
        yield ADDED.passed(dataset.name, "No variable is added.")
    if domain.code == "SUPPQUAL" and dataset.has("QNAM") and dataset.rows:
        yield from _qualifiers(dataset, domain, census)


def _restriction(dataset: Dataset, domain: Domain, name: str) -> tuple[str, str] | None:
    """Pinnacle 21's id and the reason, if the variable is not to be used here."""
    generic, kind = domain.generic(name), domain.kind.removesuffix(" ABOUT")
    tables = restrictions()
    if domain.is_general:
        limits = tables[kind].get(generic) or tables["GENERAL OBSERVATIONS"].get(generic)
    else:
        limits = tables.get(domain.code, {}).get(name)
    if not limits and name not in domain.model:  # such as VSHLT, which no class of SEND may have
        limits = next((tables[each][generic] for each in GENERAL_CLASSES[:3] if generic in tables[each]), None)
    if limits and dataset.model in limits["barred"]:
        return own_id(dataset, "SD1074"), f"is for {'SDTM' if dataset.model == 'SEND' else 'SEND'} only"
    if limits and {domain.code, kind} & {*limits["barred"]}:
        return "SD1073", f"must not be used in {domain.code}"
    if limits and limits["only"] and domain.code not in limits["only"]:
        return "SD1073", f"is for {listing(limits['only'])} only"
    if dataset.model == "SEND" and generic in _BARRED_IN_SEND:
        return "SE1074", "is for SDTM only"
    if dataset.model == "SDTM" and generic in _BARRED_IN_SDTM.get(domain.code, ()):
        return "SD1073", f"must not be used in {domain.code}"
    if dataset.model == "SDTM" and generic.removeprefix("--") in _NOT_ADVISED.get(domain.code, "").split():
        return ("SD1075", f"is not generally used in {domain.code}") if name in domain.model else None
    return None


def _barred(dataset: Dataset, domain: Domain, name: str, rule_ref: str, why: str) -> Outcome:
    location, message = f"{dataset.name}.{name}", f"{name} {why}."
    if rule_ref == "SD1075":
        return BARRED.warned(location, message, severity="low", ids=[rule_ref])
    numbers = _CORE[dataset.model]
    ids = (rule_ref, *core(*numbers.get(name, numbers.get(domain.generic(name), ()))))
    if name not in domain.model:
        ids = (*ids, "SD0058")
    return BARRED.failed(location, message, ids=ids, cause=f"{location} model")


def _unknown(dataset: Dataset, domain: Domain, name: str) -> Outcome:
    guide, location = domain.guide, f"{dataset.name}.{name}"
    message = f"{name} is not in SDTM {guide.model_version}, the model of {guide}."
    later = (load_guide(guide.name, version) for version in versions(guide.name) if not guide.at_least(version))
    if first := next(
        (each for each in later if name in model_variables(each.model_version, domain.code, domain.kind)), None
    ):
        message += f" It is allowed from {first}."
    ids = [each for each in IN_MODEL.answers if domain.is_custom or each not in core(376)]
    result = "warn" if first and domain.is_assumed else "fail"
    return IN_MODEL.outcome(result, location, message, ids=ids, cause=f"{location} model")


def _qualifiers(dataset: Dataset, domain: Domain, census: Census) -> Iterator[Outcome]:
    code = dataset.name[4:6]
    if not (parent := domain.guide.tables.get(code)):
        return
    standard = {*parent.variables, *model_variables(domain.guide.model_version, code, parent.kind)}
    if names := sorted(census.values("QNAM") & standard):
        fault = f"QNAM is a standard variable of {code}: {listing(names)}"
        condition = is_in(as_text(dataset.column("QNAM")), names)
        yield on_records(QUALIFIER, dataset, ["QNAM"], condition, fault, ids=QUALIFIER.answers)
    else:
        yield QUALIFIER.passed(dataset.name, "No qualifier is a standard variable.")
