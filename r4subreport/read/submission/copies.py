"""Tell a second copy of a study's files from another study, and choose the copy to check."""

import posixpath
import re
from collections.abc import Sequence
from typing import Any

from r4subreport.read.files.text import fold_name
from r4subreport.read.submission.ectd import without_sequence
from r4subreport.read.submission.grouping import Group, Source, data_folder, ectd_home
from r4subreport.study import Rows, note

_SET_ASIDE = re.compile(
    r"(?<![a-z])(old|backups?|bak|archived?|copy|prev(ious)?|draft|superseded|qc|te?mp)(?![a-z])", re.IGNORECASE
)


def without_copies(
    sources: Sequence[Source], data: Sequence[dict[str, Any]], rows: Rows
) -> tuple[list[Source], list[dict[str, Any]]]:
    """The sources and datasets, less those in a folder that repeats a better one. Each such folder is noted."""
    folders: dict[str, Group] = {}
    for source in sources:
        folders.setdefault(source.folder, Group(source.folder, [])).sources.append(source)
    for row in data:
        name = data_folder(row["path"])
        folders.setdefault(name, Group(name, [])).data.append(row)
    kept: dict[str, Group] = {}
    last_name_first = [folders[name] for name in sorted(folders, key=_natural, reverse=True)]  # v10, v2, v1
    for folder in sorted(last_name_first, key=_rank):
        if original := next((other for other in kept.values() if _repeats(folder, other)), None):
            copy, chosen = (f"the folder {each.name}" if each.name else "the top folder" for each in (folder, original))
            first = folder.sources[0].path if folder.sources else folder.data[0]["path"]
            message = f"A second copy of the study, in {copy}, was ignored. The copy in {chosen} was checked."
            note(rows, "copy", first, first, message)
        else:
            kept[folder.name] = folder
    return [each for each in sources if each.folder in kept], [row for row in data if data_folder(row["path"]) in kept]


def _natural(name: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(12), name.casefold())


def _rank(folder: Group) -> tuple[bool, bool, bool, bool, bool, int]:
    """The lowest is the most likely to be what will be submitted."""
    return (
        bool(_SET_ASIDE.search(folder.name)),
        not folder.data,
        not any(source.kind == "define" for source in folder.sources),
        not ectd_home(folder.name),
        not any(row["path"].lower().endswith(".xpt") for row in folder.data),
        len(posixpath.join(folder.name, "").split("/")),
    )


def _repeats(folder: Group, other: Group) -> bool:
    if len({ectd_home(folder.name), ectd_home(other.name)} - {""}) > 1:
        return False  # the eCTD itself keeps them apart
    if without_sequence(folder.name) == without_sequence(other.name):
        return False  # two sequences add up
    adds_something = (folder.sources and not other.sources) or (folder.data and not other.data)
    if adds_something and not _SET_ASIDE.search(folder.name):
        return False
    if not folder.models <= other.models or not _names(folder) & _names(other):
        return False
    pairs = [(folder.study_id, other.study_id), (folder.recorded_id, other.recorded_id)]
    agreed = [fold_name(mine) == fold_name(theirs) for mine, theirs in pairs if mine and theirs]
    return bool(agreed) and all(agreed)


def _names(folder: Group) -> set[str]:
    declared = [row for source in folder.sources for row in source.rows["datasets"]]
    return {row["dataset"].upper() for row in declared + folder.data}
