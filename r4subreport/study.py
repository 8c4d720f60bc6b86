"""A study as tidy frames: what its metadata declares, and which files are there.

Absent text is ``""``, never null. Paths are relative to `Study.root`, with forward slashes. ``source`` is the path of
the define or specification that a row came from, and ``model`` is ``ADaM``, ``SDTM``, ``SEND`` or ``""`` (unknown).
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from r4subreport.display import summary_html
from r4subreport.wording import count

_ITEM: dict[str, type] = {
    "dataset": str,
    "variable": str,
    "label": str,
    "origin": str,  # as written, trimmed
    "derivation": str,  # the method's text or, lacking one, the text inside the origin
    "model": str,
    "source": str,
    "order": int,
    "type": str,  # Define-XML's DataType: text, integer, float, date, …
    "length": int,
    "format": str,
    "mandatory": bool,
    "role": str,
    "codelist": str,  # the id in `codelists`
    "predecessor": str,  # the text of a Predecessor origin
    "method": str,
    "comment": str,
    "has_no_data": bool,
    "oid": str,
    "other_origins": object,  # Define-XML 2.1 allows several: those after the first
    "expressions": object,  # the text of each FormalExpression of its method
    "significant_digits": int,  # in Define-XML, the digits after the decimal point
    "digits": int,  # Define-XML's SignificantDigits, where a workbook gives them
    "origin_source": str,  # such as Investigator, where a workbook says
}

COLUMNS: dict[str, dict[str, type]] = {
    # kind: define, workbook, mighty or table. terminology: the releases, as in "SDTM CT 2020-12-18; ADaM CT …"
    # description, protocol: a workbook's. unread: a tuple of its filled sheets and columns that no frame here holds.
    "sources": {
        "source": str, "kind": str, "model": str, "study_id": str, "version": str, "standard": str,
        "stylesheet": str, "has_origins": bool, "has_derivations": bool, "terminology": str,
        "description": str, "protocol": str, "unread": object,
    },
    # keys: a tuple of names. href: as written. path: where the href points, whether or not a file is there.
    # standard: the dataset's own, which only Define-XML 2.1 can state.
    # repeating, is_reference (Yes, No or empty) and purpose: as a workbook states them.
    "datasets": {
        "dataset": str, "label": str, "model": str, "source": str, "class": str, "structure": str, "domain": str,
        "keys": object, "href": str, "path": str, "comment": str, "has_no_data": bool, "subclass": str,
        "standard": str, "repeating": str, "is_reference": str, "purpose": str,
    },
    "variables": {**_ITEM, "has_values": bool},
    # Value-level metadata. where: readable text. where_ids: a tuple of clauses, any one of which selects a record.
    # It is empty where the records cannot be told, as in Define-XML 1.0, which has no where clauses.
    "values": {**_ITEM, "where": str, "where_ids": object, "value_list": str},
    # The conditions of one where_id must all hold. comparator: EQ, NE, IN, NOTIN, LT, LE, GT or GE. values: a tuple.
    # dataset: empty where the clause serves several datasets, each with its own variable of that name.
    "conditions": {
        "where_id": str, "source": str, "dataset": str, "variable": str, "comparator": str, "values": object,
    },
    # One row a term. An external dictionary has one row, with no code.
    # codelist_code and term_code (NCI's), order and rank: as a workbook states them.
    "codelists": {
        "codelist": str, "source": str, "name": str, "type": str, "code": str, "decode": str, "dictionary": str,
        "codelist_code": str, "term_code": str, "order": int, "rank": str,
    },
    # doctype: suppdoc, crf, comment, method or result. path: empty for a URL or an absolute path.
    "documents": {"document": str, "source": str, "title": str, "doctype": str, "href": str, "path": str},
    # Uses of a document. level: study, dataset, variable, value, result or other. role: a doctype, or origin.
    # pages: as written, a range as 3-5. page_kind: physical or named. where: which value, in a specification.
    "references": {
        "document": str, "source": str, "level": str, "location": str, "pages": str, "page_kind": str, "role": str,
        "where": str, "line": int,
    },
    # Analysis results metadata.
    "results": {"display": str, "result": str, "source": str, "datasets": object, "reason": str, "purpose": str},
    # One row a dataset file. dataset: from the file's name, in capitals. error: why it cannot be read.
    "data": {"dataset": str, "model": str, "path": str, "format": str, "bytes": int, "error": str},
    # For an integrated analysis, the SDTM files of the studies that it pools. They are sources, and are not checked.
    "pooled": {"dataset": str, "model": str, "path": str, "format": str, "bytes": int, "error": str},
    # Every file of the study. kind: define, dataset, document, stylesheet, stf, specification, program or other.
    # backbone: the index.xml or submissionunit.xml of its sequence, once published. section: there, as in 5.3.5.1.
    "files": {"path": str, "kind": str, "bytes": int, "backbone": str, "section": str},
    # What a study tagging file says, one row a file that it refers to.
    "tags": {"source": str, "study_id": str, "path": str, "tag": str},
    # What the readers found wrong and read past. The checks turn these into findings.
    # kind: section, reference, structure, unreadable, link, unused (a file passed over) or copy (a folder passed over).
    # subject: what is missing, the same in each row that one fault causes.
    "problems": {"kind": str, "source": str, "location": str, "message": str, "subject": str},
}  # fmt: skip

_DTYPES: dict[type, Any] = {int: "Int64", bool: bool}
_ABSENT: dict[type, Any] = {str: "", int: None, bool: False, object: ()}

Rows = defaultdict[str, list[dict[str, Any]]]  # what a reader returns: the rows of each table, by the table's name


def note(rows: Rows, kind: str, source: str, location: str, message: str, subject: str = "") -> None:
    """Record something wrong that the reader went past."""
    rows["problems"].append(
        {"kind": kind, "source": source, "location": location, "message": message, "subject": subject}
    )


def tidy(table: str, rows: Iterable[Mapping[str, Any]] = ()) -> pd.DataFrame:
    """One of the frames in `COLUMNS`, from rows that may leave out what they do not know."""
    kinds = COLUMNS[table]
    absent = [_ABSENT[kind] for kind in kinds.values()]
    frame = pd.DataFrame([list(map(row.get, kinds, absent)) for row in rows], columns=list(kinds), dtype=object)
    for name, kind in kinds.items():
        if kind in _DTYPES:
            frame[name] = frame[name].astype(_DTYPES[kind])
    return frame


@dataclass(frozen=True, eq=False)
class Study:
    """One study's metadata and files, as `read_study` gives them. The records stay on disk until a check needs them.

    In the data frames, missing text is ``""``, paths are relative to ``root``, and the column ``source`` names the
    define.xml or the specification that a row came from.

    Attributes
    ----------
    study_id, root
        The study's identifier, and the folder that holds its files.
    encoding, date_order
        How the datasets are read, where the user has stated it.
    is_package, is_folder
        Whether the study's files came with its metadata, and whether a folder was given.
    sources
        One row for each define.xml or specification.
    datasets, variables, codelists
        What the metadata declares, with one row for each dataset, variable or term.
    values, conditions
        The value-level metadata, and its where clauses.
    documents, references, results
        The documents, the references to them, and the analysis results metadata.
    data, files, tags
        The dataset files, all the files, and what the study tagging files say about them.
    pooled
        For an integrated analysis, the SDTM files of the pooled studies. They are not checked.
    problems
        The faults that were found while reading. `assess` turns them into findings.

    Examples
    --------
    >>> import r4subreport as r4
    >>> study = r4.read_study(r4.demo_study())
    >>> study.variables.query("variable == 'AGE'")[["dataset", "origin"]].sort_values("dataset", ignore_index=True)
      dataset       origin
    0    ADSL  Predecessor
    1      DM    Collected
    """

    study_id: str
    root: Path
    encoding: str | None = None  # of the datasets, where the user stated one
    is_package: bool = True  # False for a lone define or specification, whose other files were not offered
    is_folder: bool = False  # a folder was given, so `files` is whole even if it holds only a specification
    sources: pd.DataFrame = field(default_factory=partial(tidy, "sources"), repr=False)
    datasets: pd.DataFrame = field(default_factory=partial(tidy, "datasets"), repr=False)
    variables: pd.DataFrame = field(default_factory=partial(tidy, "variables"), repr=False)
    values: pd.DataFrame = field(default_factory=partial(tidy, "values"), repr=False)
    conditions: pd.DataFrame = field(default_factory=partial(tidy, "conditions"), repr=False)
    codelists: pd.DataFrame = field(default_factory=partial(tidy, "codelists"), repr=False)
    documents: pd.DataFrame = field(default_factory=partial(tidy, "documents"), repr=False)
    references: pd.DataFrame = field(default_factory=partial(tidy, "references"), repr=False)
    results: pd.DataFrame = field(default_factory=partial(tidy, "results"), repr=False)
    data: pd.DataFrame = field(default_factory=partial(tidy, "data"), repr=False)
    files: pd.DataFrame = field(default_factory=partial(tidy, "files"), repr=False)
    tags: pd.DataFrame = field(default_factory=partial(tidy, "tags"), repr=False)
    problems: pd.DataFrame = field(default_factory=partial(tidy, "problems"), repr=False)
    pooled: pd.DataFrame = field(default_factory=partial(tidy, "pooled"), repr=False)
    date_order: str | None = None  # of the dates in CSV datasets, where the user stated one

    def _repr_html_(self) -> str:
        files = {(row.model, row.dataset): row.path for row in self.data.itertuples()}
        labels = {(row.model, row.dataset.upper()): row.label for row in self.datasets.itertuples()}
        variables = Counter(zip(self.variables["model"], self.variables["dataset"].str.upper(), strict=True))
        rows = [
            (*key, labels.get(key, "not declared"), variables[key], files.get(key, "none")) for key in labels | files
        ]
        sizes = f"{count(len(labels), 'dataset')} and {count(len(self.variables), 'variable')} are declared."
        frames = {
            "Metadata": self.sources[["source", "kind", "model", "standard"]].rename(columns=str.capitalize),
            "Datasets": pd.DataFrame(rows, columns=["Model", "Dataset", "Label", "Variables declared", "File"]),
            "Problems in reading": self.problems[["source", "location", "message"]].rename(columns=str.capitalize),
        }
        return summary_html(f"Study {self.study_id}", [f"{sizes} Dataset files: {len(self.data):,}."], frames)
