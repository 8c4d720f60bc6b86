"""A specification's sheets as a study's rows."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from r4subreport.errors import InputError
from r4subreport.read.files.hrefs import resolve_href
from r4subreport.read.files.sheets import TOTAL, grid_to_frame, read_workbook, text_grid
from r4subreport.read.files.text import fold_name, read_text
from r4subreport.read.metadata.models import model_of_standard, models_of_datasets
from r4subreport.read.metadata.terms import (
    class_name,
    crf_pages,
    name_fault,
    one_line,
    page_kind,
    type_name,
    whole_number,
    yes_or_no,
)
from r4subreport.read.metadata.where import comparator_name, describe_where, parse_where, split_values
from r4subreport.read.metadata.workbook.layout import Book, Record, recognise
from r4subreport.study import Rows, note
from r4subreport.wording import listing

Row = dict[str, Any]
_SOURCE_AS_ORIGIN = re.compile(r"(?!NA$)([A-Z]{2}|AD[A-Z0-9]{1,6}|SUPP[A-Z]{2,4})(\.[A-Z]\w*)?")
_NULLABLE = (
    "length",
    "digits",
    "order",
    "format",
    "codelist",
    "method",
    "derivation",
    "predecessor",
    "comment",
    "origin",
    "origin_source",
    "label",
)


def read_specification(path: Path, source: str, encoding: str | None = None) -> Rows | None:
    """Read a workbook or a CSV of variable metadata. None if it lists no variables, and so is something else."""
    is_table = path.suffix.lower() in (".csv", ".tsv", ".txt")
    grids = {"": text_grid(read_text(path, encoding), path)} if is_table else read_workbook(path)
    book = recognise(grids, path.stem)
    if "variables" not in book.columns:
        if sheet := next((name for name in book.headless if fold_name(name).startswith("variable")), None):
            raise InputError("has no Variable column", path, f"sheet {sheet}", "Add that heading above the names.")
        return None
    if not any(record["dataset"] and record["variable"] for record in book.records["variables"]):
        hint = "Give each row a dataset and a variable, in columns with those headings."
        raise InputError("has no row that names both a dataset and a variable", path, hint=hint)
    if is_table:
        grid_to_frame(grids[""], ("dataset", "variable", "label"), path)  # refuses a row with too many cells
    return _Specification(book, source).read("table" if is_table else "workbook")


def _is_total(records: list[Record]) -> bool:
    name = records[-1]["dataset"]
    return bool(TOTAL.fullmatch(name)) and sum(record["dataset"] == name for record in records) == 1


class _Specification:
    """One specification while it is being read."""

    def __init__(self, book: Book, source: str) -> None:
        self.book, self.source = book, source
        self.rows: Rows = defaultdict(list)
        for kind in ("datasets", "variables", "values"):
            if (records := book.records[kind]) and _is_total(records):
                note(self.rows, "unused", source, source, f"A row of totals was not read: {records.pop()['place']}.")
        self.by_id = {kind: self._index(kind) for kind in ("methods", "comments", "documents")}
        self.crf = next((key for key, record in self.by_id["documents"].items() if _is_crf(record)), "")
        self.datasets = {
            record["dataset"] for kind in ("datasets", "variables", "values") for record in book.records[kind]
        }
        self.codelists: dict[str, str] = {}
        self.unread_clauses: set[str] = set()
        self.clauses: dict[str, list[Row]] = defaultdict(list)

    def read(self, kind: str) -> Rows:
        self._read_codelists()
        self._read_clauses()
        self.rows["variables"] = [self._item(record, "variable") for record in self._named("variables")]
        self._read_values()
        self._read_datasets()
        self._read_results()
        self._read_documents()
        for sheet, column in self.book.headless.items():
            self._note("section", self.source, f"Sheet {sheet} has no {column} column, so it was not read.")
        if self.book.unread:
            self._note("unused", self.source, f"Sheets that were not read: {', '.join(self.book.unread)}.")
        self._read_source(kind)
        for table in self.rows.values():
            for row in table:
                row["source"] = self.source
        return self.rows

    def _note(self, kind: str, location: str, message: str, subject: str = "") -> None:
        note(self.rows, kind, self.source, location, message, subject)

    def _dangling(self, record: Record, what: str, location: str) -> None:
        location = location if location.partition(".")[0] in self.datasets else self.source
        self._note("reference", location, f"{record['place']} refers to {what}, which is not defined.", what)

    def _index(self, kind: str) -> dict[str, Record]:
        found: dict[str, Record] = {}
        for record in self.book.records[kind]:
            first = found.setdefault(record["id"], record)
            if first is not record and record["id"]:
                message = (
                    f"{record['id']} is defined twice, at {first['place']} and {record['place']}; the first is used."
                )
                self._note("structure", self.source, message)
        found.pop("", None)
        return found

    def _text(self, kind: str, record: Record, column: str, user: Row) -> str:
        """A method or a comment, from a cell that holds either its id or the text itself."""
        cell = record[column]
        if found := self.by_id[kind].get(cell):
            self._refer(found, found["document"], found["pages"], column, user)
            return one_line(found["text"] or found["code"])
        uses_ids = kind in self.book.columns or (kind == "methods" and "study" in self.book.columns)
        if cell and uses_ids and len(cell.split()) == 1:
            self._dangling(record, f"{column} {cell}", user["location"])
            return ""
        return one_line(cell)

    def _refer(self, record: Record, document: str, pages: str, role: str, user: Row) -> None:
        if document:
            if document not in self.by_id["documents"]:
                self._dangling(record, f"document {document}", user["location"])
            pages = one_line(pages)
            row = {"document": document, "role": role, "pages": pages, "page_kind": page_kind(pages)}
            self.rows["references"].append({**row, **user})

    def _read_codelists(self) -> None:
        for record in self.book.records["codelists"] + self.book.records["dictionaries"]:
            if not record["id"]:
                self._note("structure", self.source, f"{record['place']} names no codelist, so it was not read.")
                continue
            dictionary = f"{record['dictionary']} {record['version']}".strip()
            key = self.codelists.setdefault(record["id"].casefold(), record["id"])
            row: Row = {"codelist": key, "name": record["name"] or key, "type": type_name(record["type"])}
            row |= {column: record[column] for column in ("codelist_code", "term_code", "rank")}
            row["order"] = whole_number(record["order"])
            if dictionary or not record["code"]:
                self.rows["codelists"].append({**row, "dictionary": dictionary or row["name"]})
            else:
                self.rows["codelists"].append({**row, "code": record["code"], "decode": record["decode"]})

    def _codelist(self, record: Record, location: str) -> str:
        either = record["terms_or_format"]
        name = record["codelist"] or either
        if key := self.codelists.get(name.casefold()):
            return key
        if re.fullmatch(r"\$?\w*\.\d*", name) or fold_name(name).startswith("iso8601"):
            record["format"] = record["format"] or name
            return ""
        if re.fullmatch(r"\[.+\]", name):  # an outside dictionary, named in place
            self.codelists[name.casefold()] = name
            self.rows["codelists"].append({"codelist": name, "name": name[1:-1], "dictionary": name[1:-1]})
        elif name and "codelists" in self.book.columns:
            self._dangling(record, f"codelist {name}", location)
        return name

    def _read_clauses(self) -> None:
        for record in self.book.records["where"]:
            dataset, _, variable = record["variable"].rpartition(".")
            comparator = comparator_name(record["comparator"])
            condition = {"dataset": record["dataset"] or dataset, "variable": variable, "comparator": comparator}
            if record["id"] and variable:
                self._add_condition(record["id"], {**condition, "values": split_values(record["value"], comparator)})
            else:
                self._note(
                    "structure", self.source, f"{record['place']} lacks an id or a variable, so it was not read."
                )
                self.unread_clauses.add(record["id"])

    def _add_condition(self, key: str, condition: Row) -> None:
        self.clauses[key].append(condition)
        self.rows["conditions"].append({"where_id": key, **condition})

    def _item(self, record: Record, level: str, where: str = "") -> Row:
        for column in _NULLABLE:
            if record[column] in ("NA", "."):  # how R and SAS write a missing value
                record[column] = ""
        location = f"{record['dataset']}.{record['variable']}"
        user = {"level": level, "location": location, "where": where}
        origin, predecessor = one_line(record["origin"]), one_line(record["predecessor"])
        if (named := _SOURCE_AS_ORIGIN.fullmatch(origin)) and record["dataset"].startswith("AD"):
            origin, predecessor = (
                "Predecessor",
                predecessor or (origin if named[2] else f"{origin}.{record['variable']}"),
            )
        method = self._text("methods", record, "method", user) or one_line(record["derivation"])
        comment = self._text("comments", record, "comment", user)
        if origin.casefold() == "assigned":
            comment = comment or one_line(record["definition"] or record["assigned"])
        else:
            method = method or one_line(record["definition"])
        if origin.casefold() == "predecessor" and not predecessor:
            predecessor, method = method, ""
        if pages := record["pages"] or crf_pages(origin):
            self._refer(record, self.crf, pages, "origin", user)
        length = whole_number(record["length"].lstrip("$"))
        digits = whole_number(record["digits"])
        if width := re.fullmatch(r"([0-9]{1,3})\.([1-9][0-9]?)", record["length"]):  # as in a SAS format, such as 8.2
            length, digits = int(width[1]), int(width[2]) if digits is None else digits
        if length is None and record["length"]:
            self._note(
                "structure", location, f"Length {record['length']!r} at {record['place']} is not a whole number."
            )
        return {
            **{column: record[column] for column in ("dataset", "variable", "label", "role", "origin_source")},
            "origin": origin,
            "derivation": method or predecessor,
            "order": whole_number(record["order"]),
            "type": type_name(record["type"]),
            "length": length,
            "digits": digits,
            "codelist": self._codelist(record, location),
            "format": record["format"],
            "mandatory": yes_or_no(record["mandatory"]) == "Yes"
            or (not record["mandatory"] and fold_name(record["core"]) in ("req", "required") and location[:2] != "AD"),
            "predecessor": predecessor,
            "method": method,
            "comment": comment,
            "has_no_data": yes_or_no(record["has_no_data"]) == "Yes",
        }

    def _named(self, kind: str) -> list[Record]:
        records = self.book.records[kind]
        for record in records:
            if not record["dataset"] and "." in record["variable"]:
                record["dataset"], _, record["variable"] = record["variable"].partition(".")
        if unnamed := [record["place"] for record in records if not (record["dataset"] and record["variable"])]:
            message = f"Rows that lack a dataset or a variable were not read: {listing(unnamed, 3)}."
            self._note("structure", self.source, message)
        return [record for record in records if record["dataset"] and record["variable"]]

    def _read_values(self) -> None:
        variables = {(row["dataset"], row["variable"]): row for row in self.rows["variables"]}
        for record in self._named("values"):
            location = f"{record['dataset']}.{record['variable']}"
            keys = self._where_ids(record, location)
            where = describe_where([self.clauses[key] for key in keys], record["dataset"]) or record["where"]
            self.rows["values"].append({**self._item(record, "value", where), "where": where, "where_ids": keys})
            if variable := variables.get((record["dataset"], record["variable"])):
                variable["has_values"] = True
            else:
                self._dangling(record, f"variable {location}", location)
            for condition in (condition for key in keys for condition in self.clauses[key]):
                if (name := (condition["dataset"] or record["dataset"], condition["variable"])) not in variables:
                    self._dangling(record, f"variable {'.'.join(name)}", location)

    def _where_ids(self, record: Record, location: str) -> tuple[str, ...]:
        """The clauses of a value-level row: on their own sheet, written in the cell, or one value of one variable."""
        cell = record["where"]
        if cell and cell in self.unread_clauses:
            return ()  # with a condition lost, the rest would select too many records
        if cell in self.clauses:
            return (cell,)
        clauses = parse_where(cell)
        if not cell and record["selected"]:
            selector = record["selector"].upper() or "PARAMCD"
            clauses = [[{"dataset": "", "variable": selector, "comparator": "EQ", "values": (record["selected"],)}]]
        if not clauses and len(cell.split()) == 1:
            self._dangling(record, f"where clause {cell}", location)
        elif not clauses:
            what = f"a where clause that cannot be read ({one_line(cell)})" if cell else "no where clause"
            self._note("section", location, f"{record['place']} has {what}.")
        keys = []
        for clause in clauses:
            keys.append(key := f"{record['dataset']}: {describe_where([clause], '')}")
            if key not in self.clauses:
                for condition in clause:
                    self._add_condition(key, {**condition, "dataset": condition["dataset"] or record["dataset"]})
        return tuple(keys)

    def _read_datasets(self) -> None:
        keys: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for record in self.book.records["variables"]:
            if position := whole_number(record["key"]):
                keys[record["dataset"]].append((position, record["variable"]))
        listed = {record["dataset"]: record for record in self.book.records["datasets"] if record["dataset"]}
        for name in dict.fromkeys([*listed, *(row["dataset"] for row in self.rows["variables"])]):
            record = listed.get(name) or defaultdict(str)
            if fault := name_fault(name):
                self._note("structure", self.source, fault)
            self.rows["datasets"].append(
                {
                    **{column: record[column] for column in ("label", "subclass", "structure", "purpose")},
                    **{column: yes_or_no(record[column]) for column in ("repeating", "is_reference")},
                    "dataset": name,
                    "class": class_name(record["class"]),
                    "keys": tuple(re.findall(r"[^\s,;]+", record["keys"]) or (key for _, key in sorted(keys[name]))),
                    "comment": self._text("comments", record, "comment", {"level": "dataset", "location": name}),
                    "has_no_data": yes_or_no(record["has_no_data"]) == "Yes",
                }
            )

    def _read_results(self) -> None:
        for record in self.book.records["displays"] + self.book.records["results"]:
            user = {"level": "result", "location": record["display"]}
            self._refer(record, record["document"], record["pages"], "result", user)
            self._refer(record, record["program"], "", "result", user)
        for record in self.book.records["results"]:
            datasets = re.findall(r"\w+", record["dataset"]) or re.findall(r"(\w+)\.\w+", record["variables"])
            row = {column: one_line(record[column]) for column in ("display", "result", "reason", "purpose")}
            self.rows["results"].append({**row, "datasets": tuple(dict.fromkeys(datasets))})

    def _read_documents(self) -> None:
        """A document that nothing else uses is supplemental, unless the sheet has a column to say which are."""
        roles = {row["document"]: row["role"] for row in self.rows["references"]}
        displays = {row["display"] for row in self.rows["results"]}
        for key, record in self.by_id["documents"].items():
            is_listed = "supplemental" not in self.book.columns["documents"] and key not in roles
            doctype = "crf" if key == self.crf else roles.get(key, "result" if key in displays else "")
            if doctype != "crf" and (is_listed or yes_or_no(record["supplemental"]) == "Yes"):
                doctype = "suppdoc"
            if doctype in ("crf", "suppdoc"):
                self._refer(record, key, record["pages"], doctype, {"level": "study", "location": self.source})
            elif doctype and (record["pages"] or key not in roles):
                self._refer(record, key, record["pages"], doctype, {"level": "result", "location": key})
            row = {"document": key, "title": record["title"], "doctype": doctype, "href": record["href"]}
            self.rows["documents"].append({**row, "path": resolve_href(record["href"], self.source)})

    def _read_source(self, kind: str) -> None:
        facts, columns = self.book.facts, self.book.columns["variables"]
        name, version = (facts.get(f"standard{each}") for each in ("name", "version"))
        standard = f"{name or facts.get('standard', '')} {version or facts.get('version', '')}".strip()
        names: dict[str, list[str]] = {row["dataset"]: [] for row in self.rows["datasets"]}
        for row in self.rows["variables"]:
            names[row["dataset"]].append(row["variable"])
        stated = model_of_standard(standard)
        models = {dataset: stated or model for dataset, model in models_of_datasets(names).items()}
        known = set(models.values()) - {""}
        only = known.pop() if len(known) == 1 else ""
        for table in ("datasets", "variables", "values"):
            for row in self.rows[table]:
                row["model"] = models.get(row["dataset"]) or only
        unread = self.book.unread_columns
        if any(record["text"] and record["code"] for record in self.book.records["methods"]):
            unread = [*unread, "the code of methods that have a description"]
        self.rows["sources"].append(
            {
                "kind": kind,
                "model": only,
                "study_id": facts.get("studyname") or facts.get("protocolname", ""),
                "standard": standard,
                "description": facts.get("studydescription", ""),
                "protocol": facts.get("protocolname", ""),
                "unread": tuple(dict.fromkeys([*self.book.unread, *self.book.headless, *unread])),
                "has_origins": "origin" in columns,
                "has_derivations": bool(columns & {"method", "derivation", "definition", "predecessor"}),
            }
        )


def _is_crf(record: Record) -> bool:
    names = f"{record['id']} {record['href']}".casefold()
    return yes_or_no(record["crf"]) == "Yes" or bool(re.search(r"\b(a|blank)crf\b", names))
