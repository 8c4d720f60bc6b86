"""The package's files: their formats, sizes, names and places."""

import posixpath
import re
from collections.abc import Iterator, Sequence

from r4subreport.checks.config import QualityConfig
from r4subreport.checks.package import programs
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.evidence import PACKAGE
from r4subreport.read.files.hrefs import resolve_href
from r4subreport.read.submission.ectd import ectd_path, is_inspection_data, without_sequence
from r4subreport.records.datasets import Dataset, Row, rows_of
from r4subreport.study import Study
from r4subreport.wording import count, listing

READABLE = Rule(
    "Q-FILE-READABLE", "Dataset files can be read", "quality", "critical", "dataset",
    "The file is empty, cut short, damaged or in a form such as CPORT. No reviewer can open it, and nothing in it was "
    "checked.",
    "Write the file again as SAS transport version 5, and copy the file in binary mode.", "SD0062",
    problem="{n} dataset [file|files] cannot be read",
)  # fmt: skip
FORMAT = Rule(
    "Q-FILE-FORMAT", "Datasets are SAS transport version 5, one to a file", "quality", "high", "dataset",
    "A transport file of version 8, or with several datasets in it, fails. An SDTM, SEND or ADaM dataset that is "
    "there only in another format fails under FDA's profiles, and warns under the others.",
    "Write each dataset to its own .xpt file with the XPORT engine, xportr or haven (version 5).", "SD0062",
    problem="{n} dataset [file is|files are] not SAS transport version 5 with one dataset",
)  # fmt: skip
CONTENT = Rule(
    "Q-FILE-CONTENT", "Dataset files agree with their own headers", "quality", "high", "dataset",
    "The file could be read, but has a wrong record count, short rows, values of the wrong type or broken characters. "
    "Other tools may refuse it, or read other values.",
    "Export the dataset again, with the types that its values really have.",
    problem="Dataset files disagree with their own headers in {n} [place|places]",
)  # fmt: skip
SIZE = Rule(
    "Q-FILE-SIZE", "Large datasets are split", "quality", "medium", "dataset",
    "A dataset above the size limit (5 GB by default) must also be sent in parts that together hold all its records.",
    "Resize the text columns first. If the dataset is still too large, put parts named LB1, LB2, … in a folder named "
    "split.",
    "SD1071",
    problem="{n} large [dataset is|datasets are] not properly split",
)  # fmt: skip
NAME = Rule(
    "Q-FILE-NAME", "File names and paths suit the eCTD", "quality", "medium", "other",
    "A name may have only lower-case letters, digits, hyphens and underscores. Names and paths have a maximum length. "
    "Capital letters give only a warning.",
    "Rename the file, and update the define's links to it.",
    problem="{n} file [name or path does|names or paths do] not suit the eCTD",
)  # fmt: skip
LAYOUT = Rule(
    "Q-FILE-LAYOUT", "Files are in FDA's folders", "quality", "low", "other",
    "Review tools look for datasets, programs, guides and the annotated CRF in fixed folders and under fixed names.",
    "Move or rename the file as the finding says.",
    problem="Files are not where FDA expects them in {n} [place|places]",
)  # fmt: skip
STYLESHEET = Rule(
    "Q-STYLESHEET", "The stylesheet is beside the define", "quality", "medium", "define",
    "Without a stylesheet in the same folder, a reviewer who opens define.xml sees raw XML.",
    "Put the .xsl file beside define.xml, and name it in the xml-stylesheet line.",
    problem="{n} [define has|defines have] no stylesheet in the same folder",
)  # fmt: skip
RULES: tuple[Rule, ...] = (READABLE, FORMAT, CONTENT, SIZE, NAME, LAYOUT, STYLESHEET, *programs.RULES)

_FORMAT_NOTES = ("transport_v8", "several_members")
_DOUBTS = (
    "unknown_encoding", "ambiguous_numbers", "ambiguous_dates", "short_years", "bare_na", "several_sheets",
    "serial_dates", "totals_row", "units_row",
)  # fmt: skip
_HOMES = {
    "SDTM": "m5/datasets/<study>/tabulations/sdtm",
    "SEND": "m4/datasets/<study>/tabulations/send",
    "ADaM": "m5/datasets/<study>/analysis/adam/datasets",
    "program": "m5/datasets/<study>/analysis/adam/programs",
}
_SEQUENCE = "0001/"  # counts toward a path's length


def check_dataset_file(dataset: Dataset, datasets: Sequence[Dataset], config: QualityConfig) -> Iterator[Outcome]:
    """After the scan."""
    location = dataset.path if dataset.copy_of else dataset.name
    yield _size(dataset, [each for each in datasets if each.copy_of is dataset and each.in_split_folder], config)
    if dataset.error:
        stray = not dataset.is_transport and not dataset.declared  # it may be no part of the submission
        message = f"{dataset.path} cannot be read: {dataset.error}"
        yield READABLE.failed(location, message, asset=dataset.name, severity="medium" if stray else None)
        return
    yield READABLE.passed(location, f"{dataset.path} was read to its end.", asset=dataset.name)
    if faults := [note.message for note in dataset.notes if note.kind in _FORMAT_NOTES]:
        yield FORMAT.failed(location, " ".join(faults), asset=dataset.name)
    elif dataset.is_transport:
        yield FORMAT.passed(location, "The file is SAS transport version 5.", asset=dataset.name)
    elif not dataset.study.is_package:
        yield from _other_formats([dataset], is_required=False)
    # Windows-1252 text is sound in itself. That it is not ASCII has a rule of its own.
    notes = [note for note in dataset.notes if note.kind not in (*_FORMAT_NOTES, "windows_1252")]
    for note in notes:
        place = f"{dataset.name}.{note.variable.upper()}" if note.variable and not dataset.copy_of else location
        if note.kind in _DOUBTS:
            yield CONTENT.warned(place, note.message, asset=dataset.name, severity="medium")
        else:
            yield CONTENT.failed(place, note.message, asset=dataset.name)
    if not notes:
        yield CONTENT.passed(location, "The records are as the header describes them.", asset=dataset.name)


def check_files(study: Study, datasets: Sequence[Dataset], config: QualityConfig, authority: str) -> Iterator[Outcome]:
    files = rows_of(study.files)
    for file in files:
        in_ectd = ectd_path(study.root, file["path"])
        # Outside an eCTD tree, a folder may also hold working files that will not be sent.
        if in_ectd or file["kind"] not in ("other", "specification"):
            yield _name(file["path"], in_ectd, config)
    paths = {file["path"] for file in files}
    yield from (_stylesheet(row, paths) for row in rows_of(study.sources) if row["kind"] == "define")
    yield from programs.check_programs(study, files, config)
    yield from _other_formats(datasets, is_required=authority == "FDA")
    if authority == "FDA":
        yield from _layout(study, datasets, files, config)
    else:
        yield LAYOUT.not_applicable(PACKAGE, "Only FDA's layout is known.")


def _other_formats(datasets: Sequence[Dataset], *, is_required: bool) -> Iterator[Outcome]:
    in_transport = {dataset.name for dataset in datasets if dataset.is_transport}
    for dataset in datasets:
        if dataset.error or dataset.is_transport or (dataset.copy_of and dataset.copy_of.is_transport):
            continue
        location = dataset.path if dataset.copy_of else dataset.name
        if is_required and dataset.model and not dataset.copy_of and dataset.name not in in_transport:
            message = f"{dataset.path} is not a SAS transport file, and there is no {dataset.name.lower()}.xpt."
            yield FORMAT.failed(location, message, asset=dataset.name, cause=f"{dataset.name} format")
        else:
            message = f"{dataset.path} is not a SAS transport file."
            yield FORMAT.warned(location, message, asset=dataset.name, severity="medium")


def _size(dataset: Dataset, parts: list[Dataset], config: QualityConfig) -> Outcome:
    location, limit = dataset.path if dataset.copy_of else dataset.name, f"{config.max_dataset_gb:g} GB"
    details = {"asset": dataset.name, "metric": dataset.bytes, "unit": "bytes"}
    in_parts = sum(part.rows for part in parts)
    if parts and in_parts != dataset.rows and not any(each.error for each in (dataset, *parts)):
        names = listing(part.name for part in parts)
        message = f"{dataset.name} has {count(dataset.rows, 'record')}, but {names} have {in_parts:,}."
        return SIZE.failed(location, message, **details)
    if dataset.bytes <= config.max_dataset_gb * 2**30:
        return SIZE.passed(location, f"The file is within {limit}.", **details)
    if parts:
        message = f"The file is above {limit}, and is also there in {count(len(parts), 'part')}."
        return SIZE.passed(location, message, **details)
    return SIZE.failed(location, f"{dataset.path} has {dataset.bytes:,} bytes, which is above {limit}.", **details)


def _name(path: str, in_ectd: str, config: QualityConfig) -> Outcome:
    *folders, name = in_ectd.split("/") if in_ectd else [posixpath.basename(path)]
    parts = [*folders, *name.rsplit(".", 1)]
    faults = []
    if odd := sorted({character for part in parts for character in re.findall(r"[^A-Za-z0-9_-]", part)}):
        faults.append(f"holds {listing(map(repr, odd))}")
    if len(name) > config.max_name_length:
        faults.append(f"has a name of {len(name)} characters, where {config.max_name_length} are allowed")
    if in_ectd and (length := len(_SEQUENCE + in_ectd)) > config.max_path_length:
        faults.append(
            f"is {length} characters long from the sequence folder, where {config.max_path_length} are allowed"
        )
    if faults:
        return NAME.failed(path, f"{path} {listing(faults)}.", asset=path)
    if any(part != part.lower() for part in parts):
        return NAME.warned(path, f"{path} has capital letters in its name or folders.", asset=path, severity="low")
    return NAME.passed(path, "The name is valid.", asset=path)


def _stylesheet(define: Row, paths: set[str]) -> Outcome:
    source, href = define["source"], define["stylesheet"]
    target = resolve_href(href, source) if href else ""
    if not href:
        fault = "names no stylesheet"
    elif not target or posixpath.dirname(target) != posixpath.dirname(source):
        fault = "names a stylesheet outside its own folder"
    elif target in paths:
        return STYLESHEET.passed(source, f"{href} is beside it.", asset=source)
    elif other := next((path for path in sorted(paths) if path.casefold() == target.casefold()), None):
        fault = f"names the stylesheet {href}, but the file is spelt {posixpath.basename(other)}"
    else:
        fault = f"names the stylesheet {href}, which is not there"
    return STYLESHEET.failed(source, f"{source} {fault}.", asset=source)


def _layout(study: Study, datasets: Sequence[Dataset], files: list[Row], config: QualityConfig) -> Iterator[Outcome]:
    standard = [each for each in datasets if each.model and not is_inspection_data(study.root, each.path)]
    kinds = {(dataset.folder, dataset.model) for dataset in standard}
    # An older study's simplified TS comes with no standardised data, and so with no guide.
    guided = {dataset.model for dataset in standard if dataset.name != "TS" or dataset.declared}
    kinds |= {(posixpath.dirname(file["path"]), "program") for file in files if file["kind"] == "program"}
    placed = {
        (folder, kind): ectd_path(study.root, posixpath.join(folder, "")).rstrip("/").lower() for folder, kind in kinds
    }
    if not placed and any(ectd_path(study.root, dataset.path) for dataset in datasets):
        yield LAYOUT.not_applicable(PACKAGE, "There are no SDTM, SEND or ADaM datasets of a study, and no programs.")
        return
    if not any(placed.values()):
        yield LAYOUT.not_checked(PACKAGE, "The study is not yet in an eCTD tree (m4 or m5).")
        return
    # A document that the define links to, and that is missing, is the document checks' to report.
    named = {without_sequence(path).casefold() for path in (*study.files["path"], *study.documents["path"])}
    expected = {str(model): names for model, names in config.expected_files.items() if model in guided}
    for (folder, kind), place in sorted(placed.items()):
        location, what = folder or PACKAGE, "Programs" if kind == "program" else f"{kind} datasets"
        pattern = _HOMES[kind].replace("<study>", "[^/]+")
        if kind == "program":
            pattern = r"m[45]/datasets/[^/]+/analysis/(adam|legacy)/programs"
        if re.fullmatch(pattern, place):
            yield LAYOUT.passed(location, f"{what} are in their folder.", asset=location)
        elif place or kind != "program":
            yield LAYOUT.failed(location, f"{what} are here, and belong in {_HOMES[kind]}.", asset=location)
        for name in expected.get(kind, ()):
            path = posixpath.join(folder, name)
            if without_sequence(path).casefold() in named:
                yield LAYOUT.passed(path, f"{name} is expected with the {what}, and is there or linked to.", asset=path)
            else:
                yield LAYOUT.warned(path, f"There is no {name} beside the {what}.", asset=path)
