"""Recognise a specification's sheets and columns under the many names that teams give them."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from r4subreport.read.files.sheets import Grid, tidy_text
from r4subreport.read.files.text import fold_name

Record = defaultdict[str, str]  # one row by our column names, and "place": where it is. Absent columns are empty.

_HEADER_WITHIN = 30
_SHEETS = {
    "study": "study define defineheadermetadata",
    "datasets": "datasets domains tocmetadata toc contents tableofcontents datasetmetadata",
    "variables": "variables variablemetadata",
    "values": "valuelevel valuelevelmetadata values vlm",
    "where": "whereclauses whereclause",
    "codelists": "codelists codelist controlledterms controlledterminology",
    "dictionaries": "dictionaries",
    "methods": "methods computationmethod computationalmethod computationalmethods",
    "comments": "comments",
    "documents": "documents externallinks",
    "displays": "analysisdisplays",
    "results": "analysisresults",
}
_KIND_OF_SHEET = {name: kind for kind, names in _SHEETS.items() for name in names.split()}

# Our name for a column, then its spellings, best first. The first column of each sheet must be there.
_DATASET = "dataset datasetname domainname domain memname table"
_ITEM = {
    "variable": "variable variablename varname name vlmname",
    "dataset": _DATASET,
    "label": "label variablelabel varlabel description parameter",
    "type": "datatype type variabletype",
    "length": "length maxlength variablelength len",
    "digits": "significantdigits signficantdigits sigdigits decimals",
    "format": "format displayformat lengthdisplayformat",
    "order": "order variableorder varnum ordernumber",
    "key": "keysequence",
    "mandatory": "mandatory",
    "core": "core",
    "codelist": "codelist codelistname codelistid codelistcontrolledterms controlledterms controlledterm",
    "terms_or_format": "controlledtermorformat controlledtermsorformat controlledtermscodelistorformat",
    "origin": "origin origintype",
    "origin_source": "originsource source",
    "pages": "pages crfpages crfpage",
    "method": "method computationmethodoid computationalmethod methodoid",
    "derivation": "derivation derivationtext derivationrule algorithm derivationalgorithm",
    "definition": "sourcederivation sourcederivationcomment derivationcomment derivationcomments definitioncomments",
    "predecessor": "predecessor",
    "assigned": "assignedvalue",
    "role": "role",
    "comment": "comment commentoid comments",
    "has_no_data": "hasnodata",
}
_TEXT = {"document": "document", "pages": "pages"}
_COLUMNS = {
    "datasets": {
        "dataset": "dataset datasetname domainname name domain",
        "label": "label datasetlabel description datasetdescription",
        "class": "class datasetclass classofdataset",
        "subclass": "subclass",
        "structure": "structure datastructure datasetstructure",
        "keys": "keyvariables domainkeys keys",
        "repeating": "repeating",
        "is_reference": "referencedata isreferencedata isreference",
        "purpose": "purpose",
        "comment": "comment commentoid",
        "has_no_data": "hasnodata",
    },
    "variables": _ITEM,
    "values": {
        **_ITEM,
        "where": "whereclause whereclauseoid where",
        "selector": "valuevar",
        "selected": "valuename parametercode paramcd",
    },
    "where": {
        "id": "id whereclauseoid whereclauseid whereclause",
        "dataset": _DATASET,
        "variable": "variable itemoid",
        "comparator": "comparator",
        "value": "value values",
    },
    "codelists": {
        "code": "term codedvalue submissionvalue code value",
        "id": "id codelistid codelistname codelist",
        "name": "name",
        "type": "datatype type",
        "decode": "decodedvalue translated decode descriptiondecodedvalue",
        "codelist_code": "ncicodelistcode codelistcode",
        "term_code": "ncitermcode codelistitemcode termcode",
        "order": "order ordernumber",
        "rank": "rank",
        "dictionary": "codelistdictionary",
        "version": "codelistversion",
    },
    "dictionaries": {"id": "id", "name": "name", "type": "datatype", "dictionary": "dictionary", "version": "version"},
    "methods": {
        "id": "id computationmethodoid computationalmethodname",
        "text": "description computationmethod definitioncomments",
        "code": "expressioncode",
        **_TEXT,
    },
    "comments": {"id": "id commentoid", "text": "description comment", **_TEXT},
    "documents": {
        "id": "id leafid",
        "title": "title",
        "href": "href leafrelpath",
        "pages": "leafpageref",
        "supplemental": "supplementaldoc",
        "crf": "annotatedcrf",
    },
    "displays": {"display": "id", **_TEXT},
    "results": {
        "display": "display displayid",
        "result": "description resultname id",
        "variables": "variables",
        "dataset": "analysisdataset",
        "reason": "reason",
        "purpose": "purpose",
        "document": "refleafid",
        "program": "programmingdocument programleafid",
    },
}


@dataclass
class Book:
    """A specification's rows, by the kind of sheet that they are on."""

    records: dict[str, list[Record]] = field(default_factory=lambda: defaultdict(list))
    columns: dict[str, set[str]] = field(default_factory=dict)  # of each kind of sheet that is there
    facts: dict[str, str] = field(default_factory=dict)  # such as studyname
    unread: list[str] = field(default_factory=list)  # sheets of no kind that we know
    unread_columns: list[str] = field(default_factory=list)  # those that hold something, as "Methods: Name"
    headless: dict[str, str] = field(default_factory=dict)  # sheet -> the column that it must have, and lacks


def recognise(grids: dict[str, Grid], file_stem: str) -> Book:
    book = Book()
    kinds = {name: _KIND_OF_SHEET.get(fold_name(name)) for name in grids}
    for name, grid in grids.items():
        kind = kinds[name]
        if not any(map(any, grid)):
            continue
        if len(grids) == 1 and kind != "variables":
            kind = None  # a lone sheet's name says nothing
        if kind == "study":
            book.facts.update(_facts(grid))
            book.columns[kind] = set()
        elif kind:
            if not _add(book, kind, name, grid):
                book.headless[name] = _COLUMNS[kind][next(iter(_COLUMNS[kind]))].split()[0]
        elif "variables" in kinds.values() or not _add_dataset_sheet(book, name, grid, file_stem):
            book.unread.append(name)
    return book


def _header(kind: str, grid: Grid) -> tuple[int, dict[str, int]] | None:
    """The row near the top that has most of this kind's columns, and where each column is."""
    best: tuple[int, dict[str, int]] | None = None
    for number, row in [(number, row) for number, row in enumerate(grid) if any(row)][:_HEADER_WITHIN]:
        cells = {fold_name(cell): position for position, cell in reversed(list(enumerate(row)))}
        found = {}
        for name, spellings in _COLUMNS[kind].items():
            if (position := next((cells[each] for each in spellings.split() if each in cells), None)) is not None:
                found[name] = position
        if next(iter(_COLUMNS[kind])) in found and len(found) > (len(best[1]) if best else 1):
            best = number, found
    return best


def _add(book: Book, kind: str, sheet: str, grid: Grid, dataset: str = "") -> bool:
    if not (header := _header(kind, grid)):
        return False
    start, positions = header
    book.columns.setdefault(kind, set()).update(positions)
    read = set(positions.values())
    for position, heading in enumerate(grid[start]):
        if position not in read and any("".join(row[position : position + 1]).strip() for row in grid[start + 1 :]):
            book.unread_columns.append(f"{sheet}: {' '.join(heading.split()) or position + 1}".removeprefix(": "))
    headings = {name: tidy_text(grid[start][at]).strip() for name, at in positions.items()}
    for number, row in enumerate(grid[start + 1 :], start + 2):
        cells = {name: tidy_text(row[at]).strip() for name, at in positions.items() if at < len(row)}
        if not any(cells.values()) or cells == headings:  # tables that were pasted together repeat their header
            continue
        record = defaultdict(str, cells, place=f"{sheet} row {number}".strip())
        record["dataset"] = (record["dataset"] or dataset).upper()
        record["variable"], record["keys"] = record["variable"].upper(), record["keys"].upper()  # as SAS reads them
        book.records[kind].append(record)
    return True


def _add_dataset_sheet(book: Book, sheet: str, grid: Grid, file_stem: str) -> bool:
    """A sheet of variables. Its dataset is in a column, above the header, or in the sheet's or the file's name."""
    if not (header := _header("variables", grid)):
        return False
    start, positions = header
    if fold_name(grid[start][positions["variable"]]) == "name" and not {"label", "type"} <= positions.keys():
        return False  # many tables have a name and a description
    above = _facts(grid[:start])
    described = defaultdict(str, place=sheet)
    for name, spellings in _COLUMNS["datasets"].items():
        described[name] = next((above[each] for each in spellings.split() if each in above), "")
    names = [described["dataset"], sheet, file_stem]
    dataset = next(filter(_is_dataset_name, (name.strip().upper() for name in names)), "")
    if "dataset" not in positions and not (dataset and positions.keys() & {"label", "type", "origin"}):
        return False
    if dataset and any(described[name] for name in ("label", "class", "structure", "keys")):
        described["dataset"] = dataset
        book.records["datasets"].append(described)
    is_own_sheet = "dataset" not in positions or dataset == sheet.strip().upper()
    return _add(book, "variables", sheet, grid, dataset if is_own_sheet else "")


def _is_dataset_name(name: str) -> bool:
    return bool(re.fullmatch(r"AD\w{1,30}|(AP|SUPP|SQ)?[A-Z]{2}(\w{1,2})?|REL(REC|SUB|SPEC)|POOLDEF", name)) and (
        name not in ("DATA", "SPEC", "VARS", "META", "INFO", "HELP", "LOG", "TOC")
    )


def _facts(grid: Grid) -> dict[str, str]:
    """Names and their values, written side by side, as ``Name: value``, or as a header above one row."""
    rows = [row for row in grid if any(row)]
    if len(rows) == 2 and {"studyname", "protocolname"} <= set(map(fold_name, rows[0])):
        return {fold_name(name): value.strip() for name, value in zip(*rows, strict=False)}
    filled = [[cell.strip() for cell in row if cell.strip()] for row in rows]
    pairs = [cells[0].split(":", 1) if len(cells) == 1 else cells for cells in filled]
    return {fold_name(pair[0]): pair[1].strip() for pair in pairs if len(pair) > 1}
