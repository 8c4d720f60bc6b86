"""Which datasets a study has, and whether each is what its name says."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from r4subreport.checks.conformance.guide.census import Census
from r4subreport.checks.conformance.guide.findings import core, on_records
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.records.datasets import Dataset, is_part, nearest
from r4subreport.records.loading import Records
from r4subreport.records.sql import is_in
from r4subreport.records.values import as_text
from r4subreport.standards.domains import Domain, domain_code
from r4subreport.wording import count

_EXPECTED: dict[str, dict[str, tuple[str, ...]]] = {
    "SDTM": {
        "AE": ("SD1106",), "LB": ("SD1107",), "VS": ("SD1108",), "EX": ("SD1109", *core(739)), "DS": ("SD1110",),
        "SE": ("SD1111",), "TA": ("SD1112",), "TE": ("SD1113",),
    },
    "SEND": {"EX": ("SD1109",), "DS": ("SD1110",), "TA": ("SD1112",), "TE": ("SD1113",), "TX": ("SE0007",)},
}  # fmt: skip
# A domain or a variable, the dataset that it needs, and the outside ids.
_COMPANIONS = (
    ("PP", "PC", ("SD1270", *core(183))),
    ("MS", "MB", ("SD1061", *core(188))),
    ("MIDS", "TM", core(297)),
    ("POOLID", "POOLDEF", core(677)),
)
_DOMAIN_IDS = ("SD0004", "SD1300", *core(180, 487, 598))

EXPECTED = Rule(
    "Q-EXPECTED-DATASET", "The datasets that reviewers expect are there", "quality", "medium", "dataset",
    "The study has DM but lacks a dataset that almost every study has, such as EX or TA. Or the study has a dataset "
    "without the dataset that it depends on, such as PP without PC.",
    "Add the dataset. If the study has no such data, declare the dataset in the define and mark it HasNoData.",
    problem="{n} expected [dataset is|datasets are] absent",
    answers=(
        *dict.fromkeys(each for model in _EXPECTED.values() for ids in model.values() for each in ids),
        *(each for *_, ids in _COMPANIONS for each in ids),
    ),
)  # fmt: skip
DOMAIN = Rule(
    "Q-DOMAIN", "DOMAIN agrees with the dataset's name", "quality", "medium", "dataset",
    "DOMAIN, or RDOMAIN in a SUPP-- dataset, is not the code with which the dataset is named. Or a part of a split "
    "domain is not named with that code and one or two more characters. Review tools find records by this code.",
    "Set DOMAIN to the two-letter code in capitals, and name the parts of a split domain like QSPH and QSSL.",
    problem="In {n} [place|places], the domain code and the dataset's name disagree",
    answers=(*_DOMAIN_IDS, "SD1095", *core(181, 510, 538)),
)  # fmt: skip
STUDY = Rule(
    "Q-STUDYID", "STUDYID is the same throughout", "quality", "high", "dataset",
    "Records have a STUDYID that is not in DM, so a merge by STUDYID loses them. Several values in DM are a warning.",
    "Set STUDYID from one place in every program.",
    problem="{n} [dataset has|datasets have] another STUDYID",
    answers=("SD1005", "SD1349", *core(172)),
)  # fmt: skip
RULES: tuple[Rule, ...] = (EXPECTED, DOMAIN, STUDY)


def check_expected(records: Records) -> Iterator[Outcome]:
    """A dataset that is declared counts as there, since another rule reports a missing file."""
    folders = defaultdict(list)
    for dataset in records.datasets:
        if dataset.is_tabulation:
            folders[dataset.folder].append(dataset)
    for datasets in folders.values():
        model = datasets[0].model
        if not records.study.is_folder:
            yield EXPECTED.not_checked(model, "Only a part of the study was given. This rule needs its whole folder.")
            continue
        names = [dataset.name for dataset in datasets]
        names += [each.name for each in records.declarations if each.row["model"] == model and not each.files]
        for name, (why, ids) in _wanted(datasets).items():
            if any(is_part(other, name) for other in names):
                yield EXPECTED.passed(name, f"The study has {name}.")
            else:
                yield EXPECTED.failed(name, f"There is no {name}, {why}.", ids=ids, cause=name)


def _wanted(datasets: Sequence[Dataset]) -> dict[str, tuple[str, tuple[str, ...]]]:
    """Without DM the folder is not yet a study, and only the companions are asked for."""
    model, wanted = datasets[0].model, {}
    if any(dataset.name == "DM" for dataset in datasets):
        wanted = {name: (f"which reviewers expect in {model}", ids) for name, ids in _EXPECTED[model].items()}
    for cause, name, ids in _COMPANIONS:
        for dataset in datasets:
            if domain_code(dataset) == cause:
                wanted[name] = f"on which {dataset.name} rests", ids
            elif dataset.has_values(cause):
                wanted[name] = f"which defines the values of {dataset.name}.{cause}", ids
    return wanted


def check_identity(dataset: Dataset, domain: Domain, census: Census, records: Records) -> Iterator[Outcome]:
    if findings := [*_name(dataset, domain, records), *_code(dataset, domain, census)]:
        yield from findings
    elif dataset.has("DOMAIN") or domain.code == "SUPPQUAL":
        yield DOMAIN.passed(dataset.name, "The domain code agrees with the dataset's name.")
    if dataset.studies:
        yield _study(dataset, nearest("DM", records.datasets, dataset))


def _name(dataset: Dataset, domain: Domain, records: Records) -> Iterator[Outcome]:
    if not domain.is_general or domain.is_associated:
        return
    if len(dataset.name) > len(domain.code) + 2:
        message = f"A part of {domain.code} has a name of 3 or 4 characters, and {dataset.name} is longer."
        yield DOMAIN.failed(dataset.name, message, severity="low", payload={"ids": core(510)})
    elif dataset.name == domain.code != "FA":  # FA may stand beside FAAE and FAMH
        siblings = [each for each in records.sound if each.folder == dataset.folder and each is not dataset]
        if part := next((each.name for each in siblings if is_part(each.name, domain.code)), None):
            message = f"{domain.code} is split, as {part} shows, but this part has the name of the whole domain."
            yield DOMAIN.failed(dataset.name, message, severity="low", ids=["SD1095"])


def _code(dataset: Dataset, domain: Domain, census: Census) -> Iterator[Outcome]:
    name, code, ids = "DOMAIN", dataset.name[: 4 if domain.is_associated else 2], _DOMAIN_IDS
    if domain.is_associated:
        ids = ("SD0004", *core(181, 598))
    if domain.code == "SUPPQUAL":
        name, code, ids = "RDOMAIN", dataset.name[2:6] if domain.is_associated else dataset.name[4:6], core(538)
    if dataset.name not in ("SUPPQUAL", "APRELSUB") and (wrong := census.values(name) - {code}):
        differs = is_in(as_text(dataset.column(name)), wrong)
        fault = f"{name} is not {code}, which the name {dataset.name} asks for"
        yield on_records(DOMAIN, dataset, [name], differs, fault, ids=ids)


def _study(dataset: Dataset, dm: Dataset | None) -> Outcome:
    location = f"{dataset.name}.STUDYID"
    if not (dm and dm.studies) or dm.error:
        return STUDY.not_checked(location, "This rule needs DM.STUDYID, which was not given or could not be read.")
    if dataset is dm and len(dm.studies) > 1:
        message = f"DM has {count(len(dm.studies), 'value')} of STUDYID. That is right only if it pools studies."
        return STUDY.warned(location, message, severity="medium", ids=["SD1349"])
    if dataset.studies <= dm.studies:
        return STUDY.passed(location, "STUDYID is that of DM.")
    differs = is_in(as_text(dataset.column("STUDYID")), dataset.studies - dm.studies)
    fault = "STUDYID is not that of DM"
    return on_records(STUDY, dataset, ["STUDYID"], differs, fault, ids=("SD1005", *core(172)), cause=location)
