"""List a submission's files and say what each is, without leaving the folders that were given."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from r4subreport.errors import InputError
from r4subreport.read.files.xml_file import head_text
from r4subreport.study import Rows, note

MAX_FILES = 200_000
MAX_FOLDER_DEPTH = 64
_LITTER = re.compile(r"\.|~\$|(__MACOSX|__pycache__|Thumbs\.db|desktop\.ini)$", re.IGNORECASE)
_UNDECODED = re.compile("[\ud800-\udfff]")  # how Python keeps the bytes of a name that are not text
_OUTPUT = re.compile(r"evidence\.csv|summary\.json|findings\.xlsx|readiness\.(html|pdf|ipynb)")
_SUFFIXES = {
    "dataset": ".xpt .sas7bdat .ndjson .dsjc .parquet",
    "document": ".pdf .doc .docx .rtf",
    "stylesheet": ".xsl .xslt",
    "program": ".sas .r .py .rmd .qmd .sql",
}
_KINDS = {suffix: kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
_DATASET_JSON = re.compile(r'"(datasetJSON\w+|itemGroupData|itemGroupOID)"\s*:')
_CSV_DATASET = re.compile(r"""(^|[,;\t|])\W?\s*(STUDYID|USUBJID)\s*\W?([,;\t|]|$)""", re.IGNORECASE)


class File(NamedTuple):
    path: str
    kind: str
    bytes: int


def list_files(root: Path, paths: Sequence[Path], rows: Rows) -> list[File]:
    """The files under ``paths``, in order. Links that are not followed are noted in ``rows``."""
    bounds = [path.resolve() for path in paths]
    found: dict[str, File] = {}
    for start in paths:
        for path in _walk(start, root, bounds, rows, 0) if start.is_dir() else [start]:
            name = _relative(path, root)
            found[name] = File(name, _kind(path, name), path.stat().st_size)
            if len(found) > MAX_FILES:
                raise InputError(f"holds more than {MAX_FILES:,} files", start, hint="Give one study's folder.")
    return sorted(found.values())


def _relative(path: Path, root: Path) -> str:
    return path.relative_to(root).as_posix()


def _walk(folder: Path, root: Path, bounds: list[Path], rows: Rows, depth: int) -> Iterator[Path]:
    if depth > MAX_FOLDER_DEPTH:
        raise InputError(f"lies more than {MAX_FOLDER_DEPTH} folders deep", folder, hint="Give one study's folder.")
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
    except OSError as error:
        if depth == 0:
            raise InputError(
                f"cannot be listed ({error.strerror})", folder, hint="Check that you may read it."
            ) from error
        name = _relative(folder, root)
        note(rows, "unreadable", name, name, f"The folder cannot be listed ({error.strerror}).")
        return
    has_outputs = any(entry.name == "summary.json" for entry in entries) and _holds_outputs(folder)
    for entry in entries:
        path = folder / entry.name
        if _LITTER.match(entry.name) or (has_outputs and _OUTPUT.fullmatch(entry.name)):
            continue
        if _UNDECODED.search(entry.name):
            name = ascii(_relative(path, root))[1:-1]
            note(rows, "unreadable", name, name, "The name is not valid text, so the file was not read.")
        elif why := _why_not_follow(entry, path, bounds):
            name = _relative(path, root)
            note(rows, "link", name, name, f"This is a symbolic link {why}, so it was not read.")
        elif entry.is_dir():
            yield from _walk(path, root, bounds, rows, depth + 1)
        elif entry.is_file():
            yield path


def _holds_outputs(folder: Path) -> bool:
    """Whether an earlier run wrote here. Inside an eCTD module its files would be sent too, and so they count."""
    summary = folder / "summary.json"
    if summary.is_symlink() or not summary.is_file() or re.search(r"(?i)/m[45]/(datasets|\d\d-)", folder.as_posix()):
        return False
    return all(f'"{key}":' in head_text(summary, 1024) for key in ("format_version", "sci", "verdict"))


def _why_not_follow(entry: os.DirEntry[str], path: Path, bounds: list[Path]) -> str:
    if not entry.is_symlink() and not entry.is_dir():  # a Windows junction is a folder that is not called a link
        return ""
    target = Path(os.path.realpath(path))
    if not any(target.is_relative_to(bound) for bound in bounds):
        return "that leaves the submission"
    if not os.path.exists(target):  # noqa: PTH110 (Path.exists raises on some loops)
        return "to nothing"
    return "to another folder of the submission" if entry.is_symlink() and entry.is_dir() else ""


def _kind(path: Path, name: str) -> str:
    suffix = path.suffix.lower()
    if suffix == ".xml":
        return _xml_kind(path)
    if suffix == ".json":
        return "dataset" if _DATASET_JSON.search(head_text(path)) else "other"
    if suffix in (".csv", ".tsv"):
        header = "".join(head_text(path).splitlines()[:1])
        return "dataset" if _CSV_DATASET.search(header) and "variable" not in header.lower() else "other"
    if suffix == ".txt" and "programs" in name.lower().split("/"):
        return "program"
    return _KINDS.get(suffix, "other")


def _xml_kind(path: Path) -> str:
    head = head_text(path)
    if re.search(r"<(\w+:)?study\b[^>]*ich\.org/ectd|<study-identifier\b", head):
        return "stf"
    is_odm = re.search(r"<(\w+:)?ODM\b", head) and "ns/def/v" in head and "ns/Dataset-XML" not in head
    return "define" if is_odm or path.name.lower() == "define.xml" else "other"
