"""Find and read the files that describe a study: defines, workbooks, CSV files and mighty.metadata folders."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from r4subreport.errors import InputError
from r4subreport.read.files.text import fold_name
from r4subreport.read.files.xml_file import explanation, head_text
from r4subreport.read.metadata.define.content import read_define
from r4subreport.read.metadata.workbook.content import read_specification
from r4subreport.read.submission.grouping import Source, home_of
from r4subreport.read.submission.inventory import File
from r4subreport.study import Rows, note

_SIDE_FILE = re.compile(r"(_study|_mighty|_codelists|_?documents)\.ya?ml", re.IGNORECASE)
_VARIABLE_HEADING = re.compile(r"""(?im)(^|[,;\t|\r\ufeff])\s?"? *(var(iable)?([ _.]?name)?|name) *"?([,;\t|\r]|$)""")


def read_sources(
    root: Path, files: Sequence[File], starts: Sequence[str], encoding: str | None, rows: Rows
) -> list[Source]:
    """The defines and specifications, less those that a better one replaces. ``starts`` are the paths given."""
    others = [file.path for file in files if file.kind == "other"]
    defines = [file.path for file in files if file.kind == "define"]
    defines += [path for path in others if path in starts and path.lower().endswith(".xml")]
    sources = [_attempt(path, "define", partial(read_define, root / path, path)) for path in defines]
    taken = {source.folder for source in sources}
    others = [path for path in others if path in starts or posixpath.dirname(path) not in taken]
    sources += _read_sheets(root, others, starts, encoding, rows)
    sources += _read_mighty_folders(root, others, starts)
    kept = []
    for source in sources:
        if better := next((other for other in sources if _replaces(other, source)), None):
            note(rows, "unused", source.path, source.path, f"Not used, because {better.path} takes its place.")
        else:
            kept.append(source)
    return kept


def _attempt(path: str, kind: str, read: Callable[[], Rows], parts: tuple[str, ...] = ()) -> Source:
    """Keep an error for later: it matters only if the file belongs to the study that is asked for."""
    try:
        found = read()
    except InputError as error:
        return Source(path, kind, error=error)
    return Source(found["sources"][0]["source"], kind, found, parts=parts)


def _read_sheets(
    root: Path, paths: list[str], starts: Sequence[str], encoding: str | None, rows: Rows
) -> Iterator[Source]:
    for path in paths:
        suffix = posixpath.splitext(path)[1].lower()
        if suffix in (".csv", ".tsv", ".txt"):
            is_likely = path in starts or (suffix != ".txt" and _VARIABLE_HEADING.search(head_text(root / path, 4096)))
        else:
            is_likely = suffix in (".xlsx", ".xlsm", ".xls")
        try:
            found = read_specification(root / path, path, encoding) if is_likely else None
        except InputError as error:
            if path in starts:
                raise
            note(rows, "unused", path, path, f"Not read as a specification: {explanation(error)}")
            continue
        if found:
            yield Source(path, found["sources"][0]["kind"], found)


def _read_mighty_folders(root: Path, paths: list[str], starts: Sequence[str]) -> Iterator[Source]:
    folders = defaultdict(list)
    for path in paths:
        if path.lower().endswith((".yml", ".yaml")) and _is_mighty(root / path):
            folders[posixpath.dirname(path)].append(path)
    for folder, parts in folders.items():
        from r4subreport.read.metadata.mighty import read_mighty  # it needs yaml, which most runs do not

        is_given = (folder or ".") in starts or not set(parts).isdisjoint(starts)
        if is_given or not all(_SIDE_FILE.fullmatch(posixpath.basename(path)) for path in parts):
            yield _attempt(parts[0], "mighty", partial(read_mighty, root, parts), tuple(parts))


def _is_mighty(path: Path) -> bool:
    if _SIDE_FILE.fullmatch(path.name):
        return True
    keys = set(re.findall(r"(?:^|(?<=\r))[\"']?(\w+)[\"']? *:", head_text(path), re.MULTILINE))
    is_named = "id" in keys or path.name.lower().startswith(("ad", "md"))
    return is_named and bool(keys & {"columns", "keys", "structure"})


def _replaces(better: Source, source: Source) -> bool:
    """A define wins over the same study's specification, and ``define.xml`` over an older copy beside it."""
    if better.kind != "define" or better is source:
        return False
    if source.kind != "define":
        is_near = home_of(better.folder) == home_of(source.folder)
        is_same_study = is_near or fold_name(source.study_id) in ("", fold_name(better.study_id))
        return is_same_study and (not source.models or bool(source.models & better.models))
    names = [posixpath.basename(each.path).lower() for each in (better, source)]
    is_copy = names[0] == "define.xml" != names[1] and better.folder == source.folder
    return is_copy and (source.error is not None or better.rivals(source))
