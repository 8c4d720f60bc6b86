"""FDA's rejection criteria on study tagging files."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from r4subreport.checks.package.scope import Scope
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.evidence import PACKAGE
from r4subreport.records.datasets import Row, rows_of
from r4subreport.study import Study
from r4subreport.wording import count, listing

FILE_TAGS: Rule = Rule(
    "Q-REJECT-1735", "Datasets and defines have the right file tags", "quality", "critical", "other",
    "FDA's gateway finds standardised data by their tags in the study tagging file, and rejects wrong ones.",
    "Ask the publisher to give each file the tag that the finding names.", "FDA-1735",
    problem="{n} [file has|files have] the wrong file tag",
)  # fmt: skip
STUDY_ID: Rule = Rule(
    "Q-REJECT-1738", "The study tagging file and TS name the same study", "quality", "medium", "other",
    "FDA's gateway matches ts.xpt to a study by STUDYID or the parameter SPREFID. If neither matches, the gateway "
    "finds no TS, so the study can fail criterion 1734 too.",
    "Correct the study id in the tagging file, or add it to TS as SPREFID.", "FDA-1738",
    problem="The study tagging file and TS name different studies",
)  # fmt: skip
ALL_TAGGED: Rule = Rule(
    "Q-REJECT-1789", "Every file is in a study tagging file", "quality", "critical", "other",
    "FDA rejects a submission with a file in a study's section that no study tagging file refers to.",
    "Ask the publisher to add the file to the tagging file, or take it out of the submission.", "FDA-1789",
    problem="{n} [file is|files are] in no study tagging file",
)  # fmt: skip

_DATASET_TAGS = {
    "SDTM": "data-tabulation-dataset-sdtm", "SEND": "data-tabulation-dataset-send", "ADaM": "analysis-dataset-adam",
}  # fmt: skip
_DEFINE_TAGS = dict.fromkeys(("SDTM", "SEND"), "data-tabulation-data-definition") | {"ADaM": "analysis-data-definition"}
_NOT_FOLLOWED = "Some entries of the tagging file could not be followed to a file. Give the folder with index.xml."


def _why_no_tags(study: Study, scope: Scope) -> str:
    if scope.is_version_4:
        return "This is eCTD v4.0, whose keywords take the place of tagging files. They are not read."
    if "stf" in set(study.files["kind"]):
        return "The study tagging file cannot be read."
    if scope.backbones:
        return "No study tagging file was found."
    return "No study tagging file was found. It is made when the eCTD is published."


def _tags_by_file(study: Study) -> dict[str, set[str]]:
    tags: dict[str, set[str]] = defaultdict(set)
    for row in rows_of(study.tags):
        tags[row["path"].casefold()].add(row["tag"])
    return dict(tags)


def check_file_tags(study: Study, scope: Scope, standard: Collection[str]) -> Iterator[Outcome]:
    """Criterion 1735. ``standard`` are the standardised datasets: a simplified TS may have a legacy tag instead."""
    tags = _tags_by_file(study)
    if not any(tags):
        yield FILE_TAGS.not_checked(PACKAGE, _NOT_FOLLOWED if tags else _why_no_tags(study, scope))
        return
    wanted = {
        row["path"]: _DATASET_TAGS.get(row["model"])
        for row in rows_of(study.data)
        if row["path"].lower().endswith(".xpt")
    }
    defines = [row for row in rows_of(study.sources) if row["kind"] == "define"]
    wanted |= {row["source"]: _DEFINE_TAGS.get(row["model"]) for row in defines}
    required = {*standard, *(row["source"] for row in defines)}
    for path, tag in sorted(wanted.items()):
        given = tags.get(path.casefold())
        if not tag or given is None:
            continue
        if why := scope.exemption(path):
            yield FILE_TAGS.not_applicable(path, why, asset=path)
        elif tag in given:
            yield FILE_TAGS.passed(path, f"The file is tagged {tag}.", asset=path)
        elif path in required:
            found = listing(sorted(given - {""})) or "with nothing"
            yield FILE_TAGS.failed(path, f"{path} is tagged {found}, and should be {tag}.", asset=path)


def check_all_tagged(study: Study, scope: Scope) -> Iterator[Outcome]:
    """Criterion 1789, which holds for every application type and start date."""
    tags = _tags_by_file(study)
    files = [row for row in rows_of(study.files) if _needs_tag(row, scope)]
    if scope.backbones:  # a sequence that has not yet been published may lie beside those that have
        if any(not row["backbone"] for row in files):
            yield ALL_TAGGED.not_checked(PACKAGE, "Some files are in no published sequence, and have no tags yet.")
        files = [row for row in files if row["backbone"]]
    unreadable = set(study.files["path"][study.files["kind"] == "stf"]) - set(study.tags["source"])
    if scope.is_version_4 or unreadable or not (tags or scope.backbones):
        yield ALL_TAGGED.not_checked(PACKAGE, _why_no_tags(study, scope))
    elif not tags:
        for index in sorted({row["backbone"] for row in files}):
            number = sum(row["backbone"] == index for row in files)
            message = f"The sequence is published, and has no tagging file for this study's {count(number, 'file')}."
            yield ALL_TAGGED.failed(index, message, asset=index)
    else:
        if "" in tags:  # a tagging file names its files through the index. Without that, no file is proved untagged.
            yield ALL_TAGGED.not_checked(PACKAGE, _NOT_FOLLOWED)
        for path in (row["path"] for row in files):
            if path.casefold() in tags:
                yield ALL_TAGGED.passed(path, "A study tagging file refers to it.", asset=path)
            elif "" not in tags:
                yield ALL_TAGGED.failed(path, f"No study tagging file refers to {path}.", asset=path)


def _needs_tag(file: Row, scope: Scope) -> bool:
    """Files in the study sections do: 4.2 and 5.3, but for 5.3.6, the postmarketing reports."""
    section = scope.sections[file["path"]]
    if file["kind"] == "stf":
        return False
    if section:
        return section in ("4", "5") or (section.startswith(("4.2", "5.3")) and not section.startswith("5.3.6"))
    in_study_folder = re.search(r"(^|/)(tabulations|analysis)/", file["path"].lower())
    return file["kind"] in ("dataset", "define") or bool(in_study_folder)


def check_study_id(study: Study, scope: Scope, ids: Mapping[str, Collection[str]]) -> Iterator[Outcome]:
    """Criterion 1738. ``ids`` gives the study's names in each readable TS."""
    known = {name for names in ids.values() for name in names}
    if study.tags.empty:
        yield STUDY_ID.not_checked(PACKAGE, _why_no_tags(study, scope))
    for source, study_id in dict.fromkeys((row["source"], row["study_id"]) for row in rows_of(study.tags)):
        if study_id in known:
            yield STUDY_ID.passed(source, f"The study id {study_id} is in TS.", asset=source)
        elif why := scope.exemption(source):
            yield STUDY_ID.not_applicable(source, why, asset=source)
        elif not ids:
            yield STUDY_ID.not_checked(source, "There is no readable TS to compare it with.", asset=source)
        else:
            message = f'The tagging file has the study id "{study_id}", but TS has {listing(sorted(known)) or "none"}.'
            yield STUDY_ID.failed(source, message, asset=source, cause="TS.STUDYID")
