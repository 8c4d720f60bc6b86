"""What each dataset file says of itself: its variables, its model and its study."""

import posixpath
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from r4subreport.errors import InputError
from r4subreport.read.datasets import dataset_info, iter_batches
from r4subreport.read.files.xml_file import explanation
from r4subreport.read.metadata.models import commonest, models_of_datasets
from r4subreport.read.submission import ectd
from r4subreport.read.submission.grouping import Source, data_folder
from r4subreport.read.submission.inventory import File


def read_headers(root: Path, files: list[File], sources: list[Source], encoding: str | None) -> list[dict[str, Any]]:
    """The rows of ``Study.data``. A file takes its model from the define that declares it, or else from its columns."""
    declared = {}
    for source in sources:
        for row in source.rows["datasets"]:
            declared[posixpath.join(source.folder, row["dataset"]).casefold()] = row["model"]
            declared[posixpath.splitext(row.get("path", ""))[0].casefold()] = row["model"]
    folders: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for file in files:
        if file.kind == "dataset":
            folders[data_folder(file.path)].append(_header(root, file, encoding))
    for folder, found in folders.items():
        guessed = models_of_datasets({row["dataset"]: row["columns"] for row in found})
        stated = {model for source in sources if source.folder == folder for model in source.models}
        for row in found:
            guess = guessed[row["dataset"]]
            if guess in ("SDTM", "SEND"):
                if ectd.ectd_path(root, row["path"]).lower().startswith("m4/"):
                    guess = "SEND"  # module 4 is nonclinical, though a TS alone does not show it
                guess = commonest(sorted(stated - {"ADaM"})) or guess
            if {"legacy", "misc"} & set(folder.lower().split("/")):
                guess = ""  # eCTD's folders for data that follow no standard
            elif not guess and len(stated) == 1:
                (guess,) = stated
            row["model"] = declared.get(posixpath.splitext(row["path"])[0].casefold()) or guess
    rows = [row for found in folders.values() for row in found]
    return sorted(rows, key=lambda row: (posixpath.splitext(row["path"])[0], not row["path"].lower().endswith(".xpt")))


def _header(root: Path, file: File, encoding: str | None) -> dict[str, Any]:
    stem, suffix = posixpath.splitext(posixpath.basename(file.path))
    path = root / file.path
    row = {"dataset": stem.upper(), "path": file.path, "bytes": file.bytes, "ids": _StudyIds(path, encoding)}
    try:
        info = dataset_info(path, encoding)
    except InputError as error:
        return {**row, "format": suffix[1:].lower(), "columns": [], "error": explanation(error)}
    return {**row, "format": info.format, "columns": [variable[0] for variable in info.variables]}


@dataclass
class _StudyIds:
    """The values of STUDYID in a file's records, which are read only if they are asked for."""

    path: Path
    encoding: str | None

    @cached_property
    def first(self) -> str:
        return next(self._read(), "")

    @cached_property
    def all(self) -> set[str]:
        return set(self._read()) - {""}

    def _read(self) -> Iterator[str]:
        with suppress(InputError):
            for batch in iter_batches(self.path, ["STUDYID"], self.encoding):
                yield from (str(value).strip() for value in batch[0].unique().to_pylist() if value == value)
