"""FDA's technical rejection criteria for study data. A submission that fails one is turned away unread."""

import posixpath
import re
from collections.abc import Iterator, Mapping, Sequence

from r4subreport.checks.package import tagging
from r4subreport.checks.package.scope import Scope, cut_off
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.evidence import PACKAGE
from r4subreport.read.submission.ectd import is_inspection_data
from r4subreport.records.datasets import Dataset, rows_of
from r4subreport.records.iso8601 import is_full_date, is_time
from r4subreport.study import Study
from r4subreport.wording import listing

START_DATE = Rule(
    "Q-REJECT-1734", "TS gives the study's start date", "quality", "critical", "dataset",
    "FDA's gateway reads the start date from ts.xpt to decide which standards apply, and rejects a study without it.",
    "Add a TS record with TSPARMCD SSTDTC (STSTDTC if nonclinical) and TSVAL as yyyy-mm-dd. If there is no start "
    "date, leave TSVAL blank and set TSVALNF to NA.", "FDA-1734",
    problem="TS does not give the study's start date as FDA requires",
)  # fmt: skip
CORE_FILES = Rule(
    "Q-REJECT-1736", "DM, ADSL and define.xml are there", "quality", "critical", "dataset",
    "FDA rejects SDTM or SEND data without dm.xpt and define.xml, and ADaM data without adsl.xpt and define.xml. "
    "A study that began after the cut-off date must have such data.",
    "Add the file, under exactly that name, beside the other datasets.", "FDA-1736",
    problem="{n} [file|files] that FDA requires [is|are] missing",
)  # fmt: skip
RULES: tuple[Rule, ...] = (START_DATE, tagging.FILE_TAGS, CORE_FILES, tagging.STUDY_ID, tagging.ALL_TAGGED)

_TS_COLUMNS = ("STUDYID", "TSPARMCD", "TSVAL", "TSVALNF")
_NULL_FLAVOURS = {  # of ISO 21090, as FDA's self-check worksheet lists them
    "NI", "INV", "OTH", "PINF", "NINF", "UNC", "DER", "UNK", "ASKU", "NAV", "NASK", "QS", "TRC", "MSK", "NA",
}  # fmt: skip
_EARLIER = "An earlier sequence may hold it. Give the application's folder, with all its sequences, to check that."


def check_rejection(
    study: Study, datasets: Sequence[Dataset], authority: str, application: str = "NDA"
) -> Iterator[Outcome]:
    """After the scan. A failure is critical only where FDA's text says that the submission is rejected."""
    scope = Scope(study)
    checked = [dataset for dataset in datasets if not scope.exemption(dataset.path)]
    summaries = {ts: [] if ts.error else ts.records(_TS_COLUMNS) for ts in datasets if ts.name == "TS"}
    standard = [dataset for dataset in datasets if dataset.model and (dataset.name != "TS" or dataset.declared)]
    ids = {ts.path: _study_ids(rows) for ts, rows in summaries.items() if rows}
    if datasets and not checked:
        start = START_DATE.not_applicable("TS", scope.exemption(datasets[0].path))
        dates = []
    else:
        start = _start(study, scope, checked, summaries)
        dates = [row["TSVAL"] for ts in summaries for row in _start_records(ts, scope, datasets, summaries[ts])]
    core = list(_core_files(study, scope, standard))
    began = next((date[:10] for date in dates if is_full_date(date[:10])), "")
    if authority != "FDA":
        if not datasets:
            yield CORE_FILES.not_checked(PACKAGE, "There are no dataset files.")
        # Other authorities expect TS, DM, ADSL and the define too, but these are not their criteria.
        yield from (_not_blocking(outcome, "") for outcome in (start, *core))
        for rule in (tagging.FILE_TAGS, tagging.STUDY_ID, tagging.ALL_TAGGED):
            yield rule.not_applicable(PACKAGE, "Only FDA applies this criterion.")
        return
    if began > cut_off(application) and not standard and study.datasets.empty:
        core = [_no_standard_data(scope, checked, began, application)]
    doubt = _why_not_blocking(scope, datasets, application)
    yield _not_blocking(start, doubt) if doubt else start
    if start.result != "fail" and (unmatched := _unmatched_tagging(study, scope, ids)):
        yield _not_blocking(unmatched, doubt) if doubt else unmatched
    if not doubt and dates and began <= cut_off(application) and start.result != "fail":
        doubt = f"FDA requires standardised data only of a study that began after {cut_off(application)}."
    for outcome in (*core, *tagging.check_file_tags(study, scope, {dataset.path for dataset in standard})):
        yield _not_blocking(outcome, doubt) if doubt else outcome
    yield from tagging.check_study_id(study, scope, ids)
    yield from tagging.check_all_tagged(study, scope)


def _not_blocking(outcome: Outcome, why: str) -> Outcome:
    if outcome.severity != "critical":
        return outcome
    message = f"{outcome.message} This does not block. {why}" if why else outcome.message
    return outcome._replace(severity="high", message=message)


def _why_not_blocking(scope: Scope, datasets: Sequence[Dataset], application: str) -> str:
    """Why FDA's text does not say that this study is rejected under 1734, 1735 or 1736. Empty if it does."""
    exemptions = [scope.exemption(dataset.path) for dataset in datasets]
    if exemptions and all(exemptions):
        return exemptions[0]
    if scope.is_version_4:
        return "How FDA applies the criterion to eCTD v4.0 is not confirmed."
    nonclinical = any(_is_nonclinical(dataset, scope) for dataset in datasets)
    if application == "IND" and not nonclinical:
        return "FDA does not apply this criterion to a clinical study in an IND."
    if application == "BLA" and nonclinical:
        return "CDER applies this criterion to a nonclinical study, but it is not confirmed that CBER does."
    return ""


def _is_nonclinical(dataset: Dataset, scope: Scope) -> bool:
    section = scope.section(dataset.path)
    return section.startswith("4") if section else dataset.model == "SEND"


def _study_ids(rows: list[dict[str, str]]) -> set[str]:
    return ({row["STUDYID"] for row in rows} | {row["TSVAL"] for row in rows if row["TSPARMCD"] == "SPREFID"}) - {""}


def _unmatched_tagging(study: Study, scope: Scope, ids: Mapping[str, set[str]]) -> Outcome | None:
    """FDA looks for a TS with the study id of the tagging file (self-check worksheet, field 4d)."""
    known = {name for names in ids.values() for name in names}
    tagged = {row["study_id"] for row in rows_of(study.tags) if not scope.exemption(row["source"])}
    if not ids or not tagged or tagged & known:
        return None
    message = f"No TS has the tagging file's study id, {listing(sorted(tagged))}, so FDA finds no start date."
    return START_DATE.failed("TS.STUDYID", message, cause="TS.STUDYID")


def _start(
    study: Study, scope: Scope, datasets: Sequence[Dataset], summaries: Mapping[Dataset, list[dict[str, str]]]
) -> Outcome:
    """One TS with the date is enough: a simplified one may stand beside an older study's own."""
    outcomes = [_start_date(ts, scope, datasets, rows) for ts, rows in summaries.items()]
    if not outcomes:
        return _no_summary(study, scope, datasets)
    return min(outcomes, key=lambda outcome: ("pass", "warn", "fail").index(outcome.result))


def _no_summary(study: Study, scope: Scope, datasets: Sequence[Dataset]) -> Outcome:
    """TS belongs with the tabulations, so an ADaM folder given alone says nothing about it."""
    only_adam = {*study.data["model"], *study.datasets["model"]} - {""} == {"ADaM"}
    is_placed = any(scope.is_confirmed(dataset.path) for dataset in datasets)
    if not is_placed and (pooled := _pooled_studies(datasets)) > 1:
        why = f"The data pool {pooled:,} studies. An integrated analysis has no start date: check each study's own TS."
        return START_DATE.not_checked("TS", why)
    if scope.lacks_earlier_sequences:
        return START_DATE.not_checked("TS", f"There is no ts.xpt here. {_EARLIER}")
    whole_study = not study.tags.empty or any(re.search("(^|/)analysis/", path.lower()) for path in study.data["path"])
    if only_adam and not whole_study:
        why = "Only ADaM was given, and ts.xpt belongs with SDTM. Give the whole study's folder to check it."
        return START_DATE.not_checked("TS", why)
    return START_DATE.failed("TS", "The study has no ts.xpt, so its start date cannot be read.")


def _pooled_studies(datasets: Sequence[Dataset]) -> int:
    """By DM where there is one, so that a wrong STUDYID in ADSL does not excuse a single study."""
    name = "DM" if any(each.name == "DM" for each in datasets) else "ADSL"
    lists = (each for each in datasets if each.name == name and not each.error and each.has("STUDYID"))
    return len({row["STUDYID"] for each in lists for row in each.records(["STUDYID"])} - {""})


def _start_codes(ts: Dataset, scope: Scope, datasets: Sequence[Dataset]) -> list[str]:
    if _is_nonclinical(ts, scope):
        return ["STSTDTC"]
    if scope.section(ts.path) or any(dataset.model in ("SDTM", "ADaM") and dataset is not ts for dataset in datasets):
        return ["SSTDTC"]
    return ["SSTDTC", "STSTDTC"]  # outside an eCTD, a TS alone does not show whether the study is clinical


def _start_records(
    ts: Dataset, scope: Scope, datasets: Sequence[Dataset], rows: list[dict[str, str]]
) -> list[dict[str, str]]:
    codes = _start_codes(ts, scope, datasets)
    return [row for row in rows if row["TSPARMCD"] in codes]


def _start_date(ts: Dataset, scope: Scope, datasets: Sequence[Dataset], rows: list[dict[str, str]]) -> Outcome:
    if ts.error:
        return START_DATE.failed("TS", f"{ts.path} cannot be read, so the study's start date is not known.")
    if not (records := _start_records(ts, scope, datasets, rows)):
        code = _start_codes(ts, scope, datasets)[0]
        message = f"TS has no {code} record, so the study's start date is not given."
        return START_DATE.failed("TS", message, payload={"ids": ["SD2232" if code == "SSTDTC" else "SE2218"]})
    doubt = ""
    for row in records:
        code, value, flavour = row["TSPARMCD"], row["TSVAL"], row["TSVALNF"]
        if is_full_date(value) or (not value and flavour == "NA"):
            continue
        if is_full_date(value[:10]) and value[10] == "T" and is_time(value[11:]):
            doubt = f'{code} in TS is "{value}". FDA asks for yyyy-mm-dd, and may refuse a time. Remove the time.'
        elif not value and flavour in _NULL_FLAVOURS:
            doubt = f"{code} in TS is blank, and TSVALNF is {flavour}. FDA's only example that passes has NA."
        else:
            given = f'is "{value}", which is not a date as yyyy-mm-dd' if value else "is blank, and TSVALNF is not NA"
            return START_DATE.failed("TS", f"{code} in TS {given}.", payload={"ids": ["SD2247"]})
    if doubt:
        return START_DATE.warned("TS", doubt, severity="high")
    if not ts.is_transport:
        return _wrong_format(START_DATE, ts)
    return START_DATE.passed("TS", f"{code} is {value or 'given as not applicable'}.")


def _wrong_format(rule: Rule, dataset: Dataset) -> Outcome:
    message = f"{dataset.path} is there, but FDA's criterion asks for the file {dataset.name.lower()}.xpt."
    return rule.warned(dataset.name, message, severity="high", cause=f"{dataset.name} format")


def _no_standard_data(scope: Scope, datasets: Sequence[Dataset], began: str, application: str) -> Outcome:
    model = "SEND" if any(_is_nonclinical(dataset, scope) for dataset in datasets) else "SDTM"
    outcome = _missing(
        scope,
        "DM",
        f"The study began on {began}, after the cut-off of {cut_off(application)}, and has no {model} data "
        "with dm.xpt and define.xml.",
    )
    if any(scope.is_confirmed(dataset.path) for dataset in datasets):
        return outcome
    return _not_blocking(outcome, "The study's eCTD section is not known, and some sections are exempt.")


def _missing(scope: Scope, location: str, message: str, asset: str | None = None) -> Outcome:
    if scope.lacks_earlier_sequences:
        return CORE_FILES.warned(location, f"{message} {_EARLIER}", asset=asset, severity="high")
    return CORE_FILES.failed(location, message, asset=asset)


def _core_files(study: Study, scope: Scope, datasets: Sequence[Dataset]) -> Iterator[Outcome]:
    standard = [dataset for dataset in datasets if not is_inspection_data(study.root, dataset.path)]
    declared = [
        row
        for row in rows_of(study.datasets)
        if not is_inspection_data(study.root, row["path"] or f"{posixpath.dirname(row['source'])}/{row['dataset']}.")
    ]
    found = {dataset.model for dataset in standard} | {row["model"] for row in declared}
    if not (models := [model for model in ("SDTM", "SEND", "ADaM") if model in found]):
        yield CORE_FILES.not_applicable(PACKAGE, "There are no SDTM, SEND or ADaM datasets of a study.")
    defines = [row for row in rows_of(study.sources) if row["kind"] == "define"]
    for model in models:
        name, own = "ADSL" if model == "ADaM" else "DM", [dataset for dataset in standard if dataset.model == model]
        if not (subjects := next((dataset for dataset in own if dataset.name == name), None)):
            yield _missing(scope, name, f"The {model} data have no {name.lower()}.xpt.")
        elif not subjects.is_transport:
            yield _wrong_format(CORE_FILES, subjects)
        else:
            yield CORE_FILES.passed(name, f"The {model} data have {subjects.path}.")
        describing = {row["source"] for row in declared if row["model"] == model}
        paths = [row["source"] for row in defines if row["model"] == model or row["source"] in describing]
        if path := next((path for path in paths if posixpath.basename(path).lower() == "define.xml"), None):
            yield CORE_FILES.passed(path, f"The {model} data have their define.xml.", asset=path)
        elif paths:
            yield CORE_FILES.failed(paths[0], f"The {model} define must be named define.xml.", asset=paths[0])
        else:
            path = posixpath.join(own[0].folder if own else "", "define.xml")
            yield _missing(scope, path, f"The {model} data have no define.xml.", asset=path)
