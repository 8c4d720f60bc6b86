"""From a path to a Study."""

import os
import posixpath
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from r4subreport.errors import InputError, suggest
from r4subreport.read.files.limits import PathLike
from r4subreport.read.files.text import codec_name, fold_name
from r4subreport.read.submission import ectd
from r4subreport.read.submission.copies import without_copies
from r4subreport.read.submission.grouping import Group, candidates, data_folder, find_groups, is_under, only
from r4subreport.read.submission.headers import read_headers
from r4subreport.read.submission.inventory import File, list_files
from r4subreport.read.submission.sources import read_sources
from r4subreport.read.submission.stf import read_stfs
from r4subreport.study import COLUMNS, Rows, Study, note, tidy
from r4subreport.wording import listing

_WHAT_TO_GIVE = "Give a study's folder, a define.xml, a specification, or a CSV with the columns dataset and variable."
_ARCHIVES = (".zip", ".7z", ".rar", ".tar", ".tar.gz", ".tgz")


def read_study(path: PathLike | Iterable[PathLike], *, study: str | None = None, encoding: str | None = None) -> Study:
    """Read a study's metadata and list its files. No check is run.

    Parameters
    ----------
    path
        An eCTD tree, a study's folder, a define.xml, a specification workbook, a mighty.metadata folder or a CSV file
        of variable metadata. Give a list where several of these make one study.
    study
        The folder or the identifier of the study to read, where the path holds several studies.
    encoding
        The encoding of the datasets and CSV files that do not state their own.

    Returns
    -------
    Study
        The metadata and the files, as data frames.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.read_study(r4.demo_study()).sources[["kind", "model"]]
         kind model
    0  define  ADaM
    1  define  SDTM
    """
    given = as_paths(path)
    root, paths = _locate(given)
    encoding = codec_name(encoding) if encoding else None
    starts = [each.relative_to(root).as_posix() for each in paths]
    rows: Rows = defaultdict(list)
    files = list_files(root, paths, rows)
    backbones = ectd.read_backbones(root, files, rows)
    files = ectd.current_files(files, backbones, rows)
    in_studies = _without_module_3(root, files, rows)
    sources = read_sources(root, in_studies, starts, encoding, rows)
    for source in sources:
        ectd.follow_links(source.rows, files)
    data = read_headers(root, in_studies, sources, encoding)
    if not sources and not data:
        raise _nothing_found(given[0], files, rows)

    where = given[0] if len(given) == 1 else root
    groups = find_groups(sources, data, starts)
    found = candidates(groups, study, where)
    if len(found) > 1:
        groups = find_groups(*without_copies(sources, data, rows), starts)
        fewer = _without_inspection_data(root, candidates(groups, study, where), rows)
        found = fewer if len(fewer) == 1 else found  # an error names every choice
    group = only(found, where)
    _add_pooled(group, groups, rows)
    for source in group.sources:
        if source.error:
            raise source.error
        for table, own in source.rows.items():
            rows[table] += own
    rows["data"] = group.data
    folder = posixpath.basename(group.homes[0]) or (paths[0].name if paths[0].is_dir() else paths[0].stem)
    study_id = group.study_id or group.recorded_id or folder or "study"
    _add_files(root, files, backbones, group, groups, study_id, rows)
    kinds = {source.kind for source in group.sources}
    is_folder = any(map(Path.is_dir, paths))
    is_package = bool(group.data and kinds) or (is_folder and bool(group.data or "define" in kinds))
    return Study(
        study_id, root, encoding, is_package, is_folder, **{table: tidy(table, rows[table]) for table in COLUMNS}
    )


def as_paths(path: PathLike | Iterable[PathLike]) -> list[Path]:
    """One path or several, as a list."""
    given = list(path) if isinstance(path, Iterable) and not isinstance(path, str) else [path]
    if hasattr(path, "columns") or not all(isinstance(each, str | os.PathLike) for each in given):
        raise InputError(f"a {type(path).__name__} is not a path or a list of paths", hint=_WHAT_TO_GIVE)
    return [Path(each) for each in given]


def _locate(given: list[Path]) -> tuple[Path, list[Path]]:
    """The folder that holds all that was given, and the paths made absolute."""
    if not given:
        raise InputError("no path was given", hint=_WHAT_TO_GIVE)
    for path in given:
        if not (os.path.isdir(path) or os.path.isfile(path)):  # noqa: PTH112, PTH113 (pathlib raises on odd names)
            nearby: list[str] = []
            with suppress(OSError, ValueError):
                nearby = [each.name for each in path.parent.iterdir()]
            hint = suggest(path.name, nearby)
            raise InputError("no such file or folder", path, hint=hint if "mean" in hint else "Check the path.")
    paths = [path.resolve() if path.is_dir() else path.parent.resolve() / path.name for path in given]
    try:
        root = Path(os.path.commonpath([path if path.is_dir() else path.parent for path in paths]))
    except ValueError as error:
        raise InputError("the paths are on different drives", given[-1], hint="Copy them to one drive.") from error
    return root, list(dict.fromkeys(paths))


def _without_module_3(root: Path, files: list[File], rows: Rows) -> list[File]:
    """Module 3's datasets, such as those on stability, belong to no study. Given alone, they are read all the same."""
    data = [file for file in files if file.kind in ("dataset", "define")]
    apart = [file for file in data if ectd.ectd_path(root, file.path).lower().startswith("m3/")]
    if len(apart) == len(data):
        return files
    for file in apart:
        note(rows, "unused", file.path, file.path, "Not checked, because module 3 holds no study's data.")
    return [file for file in files if file not in apart]


def _without_inspection_data(root: Path, groups: list[Group], rows: Rows) -> list[Group]:
    """Site-level data beside one study do not make a second study."""
    apart = [each for each in groups if each.data and all(ectd.is_inspection_data(root, r["path"]) for r in each.data)]
    studies = [group for group in groups if group not in apart]
    if len(studies) != 1:
        return groups
    for group in apart:
        message = f"The data for site inspections were not checked. To check them, use --study {group.name}."
        note(rows, "unused", "", group.data[0]["path"], message)
    return studies


def _add_pooled(group: Group, groups: Sequence[Group], rows: Rows) -> None:
    """Add the SDTM of every study that is pooled, or of none: with some missing, their subjects would seem unknown."""
    if not (ids := group.pooled_ids):
        return
    tabulated = [other for other in groups if any(row["model"] == "SDTM" for row in other.data)]
    found = {name: [other for other in tabulated if other.recorded_id == name] for name in sorted(ids)}
    if unclear := [name for name, matches in found.items() if len(matches) != 1]:
        message = (
            f"ADSL pools {len(ids):,} studies, and was not compared with their SDTM. "
            f"The paths given must hold exactly one SDTM folder for each of these: {listing(unclear)}."
        )
        note(rows, "unused", "", "ADSL", message)
        return
    for (other,) in found.values():
        files: dict[str, dict[str, Any]] = {}
        for row in other.data:  # of one dataset's files, the transport file comes first
            if row["model"] == "SDTM" and data_folder(row["path"]) == posixpath.dirname(row["path"]):
                files.setdefault(row["dataset"], row)
        rows["pooled"] += files.values()


def _nothing_found(path: Path, files: Sequence[File], rows: Rows) -> InputError:
    if archives := [file.path for file in files if file.path.lower().endswith(_ARCHIVES)]:
        cause = f"holds no study but the archive {archives[0]}" if path.is_dir() else "is an archive"
        return InputError(cause, path, hint="Unzip it, and give the folder that comes out.")
    cause = (
        "holds no define, dataset or specification" if path.is_dir() else "is not a define, dataset or specification"
    )
    passed_over = "".join(f"{row['source']}: {row['message']} " for row in rows["problems"][:3])
    return InputError(cause, path, hint=passed_over + _WHAT_TO_GIVE)


def _add_files(
    root: Path,
    files: list[File],
    backbones: ectd.Backbones,
    group: Group,
    groups: Sequence[Group],
    study_id: str,
    rows: Rows,
) -> None:
    """Add the study's files and tags, leaving out what is another study's."""
    other_homes = {home for other in groups for home in other.homes} - set(group.homes)
    stfs = read_stfs(root, [file.path for file in files if file.kind == "stf"], backbones.leaves)
    ours = {row["path"] for row in group.data} | {source.path for source in group.sources}
    own_ids = {tag["study_id"] for tag in stfs["tags"] if fold_name(tag["study_id"]) == fold_name(study_id)}
    own_ids |= {tag["study_id"] for tag in stfs["tags"] if tag.get("path") in ours}
    if not own_ids and not other_homes and len({tag["study_id"] for tag in stfs["tags"]}) == 1:
        own_ids = {stfs["tags"][0]["study_id"]}
    rows["tags"] = [tag for tag in stfs["tags"] if tag["study_id"] in own_ids]
    foreign = [tag for tag in stfs["tags"] if tag["study_id"] not in own_ids]
    foreign_files = {tag.get(column) for tag in foreign for column in ("source", "path")}
    foreign_files |= {source.path for other in groups for source in other.sources}
    foreign_files.discard("")
    ours |= {tag.get(column, "") for tag in rows["tags"] for column in ("source", "path")}
    ours |= {row.get("path", "") for row in rows["documents"]}

    def is_ours(path: str) -> bool:
        nearest = max((home for home in (*group.homes, *other_homes) if is_under(path, home)), key=len, default=None)
        return path in ours or not (path in foreign_files or nearest in other_homes)

    kinds = {path: "specification" for source in group.sources for path in (source.path, *source.parts)}
    kinds |= {source.path: "define" for source in group.sources if source.kind == "define"}
    rows["files"] = [
        {
            **file._asdict(),
            "kind": kinds.get(file.path, file.kind),
            "backbone": backbones.of(file.path),
            "section": backbones.sections.get(file.path, ""),
        }
        for file in files
        if is_ours(file.path)
    ]
    problems = {tuple(row.values()): row for row in rows["problems"] + stfs["problems"] if is_ours(row["source"])}
    rows["problems"] = list(problems.values())
