"""A study's metadata as Define-XML 2.1, with its documents as leaves and references."""

import os
import re
import warnings
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import pandas as pd
from lxml import etree

from r4subreport import __version__
from r4subreport.clock import now
from r4subreport.errors import InputError, R4SubWarning, suggest
from r4subreport.read.files.xml_file import LANGUAGE, NOT_XML, Element
from r4subreport.read.metadata import terms
from r4subreport.read.metadata.where import COMPARATORS
from r4subreport.study import COLUMNS, Study
from r4subreport.write.files import write_file

Row = dict[str, Any]
NAMESPACES = {
    None: "http://www.cdisc.org/ns/odm/v1.3",
    "def": "http://www.cdisc.org/ns/def/v2.1",
    "xlink": "http://www.w3.org/1999/xlink",
}
_ORDER = (
    "Standards", "AnnotatedCRF", "SupplementalDoc", "ValueListDef", "WhereClauseDef", "ItemGroupDef", "ItemDef",
    "CodeList", "MethodDef", "CommentDef", "leaf",
)  # fmt: skip
_REFERENCE_CLASSES = ("TRIAL DESIGN", "STUDY REFERENCE", "REFERENCE DATA STRUCTURE")
_ORIGIN_SOURCES = ("Investigator", "Sponsor", "Subject", "Vendor")


def write_define(study: Study, path: str | os.PathLike[str], *, source: str | None = None) -> Path:
    """Write a draft define.xml (version 2.1) from a specification.

    A warning names whatever had to be assumed or left out. Links to documents are written unchanged, so save the file
    beside the specification.

    Parameters
    ----------
    study
        A study that `read_study` read from a specification.
    path
        The file to write.
    source
        Which of ``study.sources`` to write, where the study has several specifications.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> spec = pd.DataFrame({"dataset": ["ADSL"], "variable": ["AGE"], "label": ["Age"], "type": ["integer"]})
    >>> spec.to_csv("spec.csv", index=False)
    >>> file = r4.write_define(r4.read_study("spec.csv"), "define.xml")
    >>> r4.read_study(file).variables[["dataset", "variable", "label"]]
      dataset variable label
    0    ADSL      AGE   Age
    """
    sources = study.sources["source"][study.sources["kind"] != "define"].tolist()
    if not sources:
        hint = "If the folder also has a define, only the define is read. Give the path of the specification itself."
        raise InputError("the study has no specification to write", hint=hint)
    if source is None and len(sources) == 1:
        (source,) = sources
    if source not in sources:
        raise InputError("say which specification to write", place="source", hint=suggest(source, sources))
    if Path(path).resolve() in {(study.root / each).resolve() for each in study.files["path"]}:
        raise InputError("is an input of the study", path, hint="Write the define under another name.")
    frames = {name: getattr(study, name) for name, columns in COLUMNS.items() if "source" in columns}
    writer = DefineWriter({name: frame[frame["source"] == source] for name, frame in frames.items()})
    content = etree.tostring(writer.document(study.study_id), xml_declaration=True, encoding="UTF-8", pretty_print=True)
    gaps = [f"{what} ({count:,})" for what, count in writer.gaps.items() if count]
    if unread := writer.source["unread"]:
        gaps.append(f"these parts of the specification were left out: {', '.join(unread)}")
    if gaps:
        warnings.warn(f"{Path(path).name}: {'; '.join(gaps)}.", R4SubWarning, stacklevel=2)
    return write_file(path, content)


def _qualified(name: str, default: str | None = None) -> str:
    prefix, _, rest = name.rpartition(":")
    namespace = NAMESPACES[prefix] if prefix else default
    return f"{{{namespace}}}{rest}" if namespace else rest


def _add(parent: Element, name: str, attributes: Row | None = None, text: str | None = None) -> Element:
    """Add a child. An attribute whose value is None is left out."""
    kept = {
        _qualified(key): NOT_XML.sub(" ", str(each)) for key, each in (attributes or {}).items() if each is not None
    }
    element = etree.SubElement(parent, _qualified(name, NAMESPACES[None]), kept)
    element.text = text and NOT_XML.sub(" ", text)
    return element


def _describe(parent: Element, text: str) -> None:
    if text:
        _add(_add(parent, "Description"), "TranslatedText", text=text).set(LANGUAGE, "en")


def _sas_name(name: str) -> str | None:
    return name if re.fullmatch(r"[A-Za-z_]\w{0,7}", name, re.ASCII) else None


def _in_order(rows: list[Row]) -> list[Row]:
    """By their stated order, if each has one."""
    return rows if any(row["order"] is None for row in rows) else sorted(rows, key=lambda row: row["order"])


class DefineWriter:
    """One define while it is being built, from the tables of a `Study` that has one source."""

    def __init__(self, frames: dict[str, pd.DataFrame]) -> None:
        tables = {name: frame.to_dict("records") for name, frame in frames.items()}
        self.tables, self.source = tables, tables["sources"][0]
        self.gaps: Counter[str] = Counter()
        self.oids: Counter[str] = Counter()
        self.metadata = etree.Element(_qualified("MetaDataVersion", NAMESPACES[None]), nsmap=NAMESPACES)
        self.titles = {row["document"]: row["title"] or row["document"] for row in tables["documents"]}
        self.leaves = {
            key: self._oid(re.sub(r"^(?![A-Za-z_])|[^\w.-]", "_", key, flags=re.ASCII)) for key in self.titles
        }
        self.codelists = {row["codelist"] for row in tables["codelists"]}
        self.items = {(row["dataset"], row["variable"]) for row in tables["variables"]}
        self.clauses: dict[tuple[str, str], str] = {}
        self.references = self._grouped("references", "level", "location", "where")
        self.conditions = self._grouped("conditions", "where_id")
        self.values = self._grouped("values", "dataset", "variable")

    def _grouped(self, table: str, *columns: str) -> dict[tuple[str, ...], list[Row]]:
        groups = defaultdict(list)
        for row in self.tables[table]:
            groups[tuple(row[column] for column in columns)].append(row)
        return groups

    def _oid(self, name: str) -> str:
        self.oids[name] += 1
        return name if self.oids[name] == 1 else self._oid(f"{name}.{self.oids[name]}")

    def document(self, study_id: str) -> Element:
        for row in self.tables["references"]:
            if row["document"] not in self.leaves and row["level"] != "result":
                cause = f"refers to document {row['document']}, which is not defined"
                raise InputError(cause, self.source["source"], row["location"], suggest(row["document"], self.leaves))
        standard = self._standards()
        self._documents()
        variables = self._grouped("variables", "dataset")
        for dataset in self.tables["datasets"]:
            self._dataset(dataset, variables[dataset["dataset"],], standard)
        for rows in self._grouped("codelists", "codelist").values():
            self._codelist(rows)
        self.gaps["analysis results were left out"] = len(self.tables["results"])
        self.gaps["value-level items with no variable were left out"] = sum(map(len, self.values.values()))
        self.metadata[:] = sorted(self.metadata, key=lambda element: _ORDER.index(etree.QName(element).localname))
        self.metadata.attrib.update(
            {"OID": "MDV.1", "Name": "Data definitions", _qualified("def:DefineVersion"): "2.1.0"}
        )
        root = etree.Element(_qualified("ODM", NAMESPACES[None]), nsmap=NAMESPACES)
        name = terms.one_line(NOT_XML.sub(" ", study_id)) or "study"
        root.attrib.update({"ODMVersion": "1.3.2", "FileType": "Snapshot", "FileOID": f"DEF.{name}"})
        root.attrib.update({"CreationDateTime": f"{now():%Y-%m-%dT%H:%M:%S}", _qualified("def:Context"): "Other"})
        root.attrib.update({"SourceSystem": "r4subreport", "SourceSystemVersion": __version__})
        study = _add(root, "Study", {"OID": f"STDY.{name}"})
        names = _add(study, "GlobalVariables")
        _add(names, "StudyName", text=name)
        _add(names, "StudyDescription", text=self.source["description"] or name)
        _add(names, "ProtocolName", text=self.source["protocol"] or name)
        study.append(self.metadata)
        return root

    def _standards(self) -> str | None:
        """Declare the standards, and return the first one's OID."""
        found = []
        for text in filter(None, self.source["standard"].split("; ")):
            name, _, version = text.rpartition(" ")
            name = name.removeprefix("CDISC ")
            if name := terms.spelling(name, terms.STANDARDS) or terms.spelling(f"{name}IG", terms.STANDARDS):
                found.append(
                    {"OID": self._oid("STD"), "Name": name, "Type": "IG", "Version": version, "Status": "Final"}
                )
            else:
                self.gaps["standards that CDISC does not list were left out"] += 1
        if not found:
            return None
        holder = _add(self.metadata, "def:Standards")
        for standard in found:
            _add(holder, "def:Standard", standard)
        return found[0]["OID"]

    def _documents(self) -> None:
        for role, name in (("crf", "def:AnnotatedCRF"), ("suppdoc", "def:SupplementalDoc")):
            if listed := [row for row in self.tables["references"] if (row["level"], row["role"]) == ("study", role)]:
                self._refer(_add(self.metadata, name), listed)
        for row in self.tables["documents"]:
            self._leaf(self.metadata, self.leaves[row["document"]], row["href"], self.titles[row["document"]])

    def _leaf(self, parent: Element, key: str, href: str, title: str) -> None:
        target, mark, fragment = href.replace("\\", "/").partition("#")
        href = quote(unquote(target), safe="/:?=&") + mark + quote(unquote(fragment), safe="=&")
        _add(_add(parent, "def:leaf", {"ID": key, "xlink:href": href}), "def:title", text=title)

    def _refer(self, parent: Element, references: list[Row]) -> None:
        for row in references:
            link = _add(parent, "def:DocumentRef", {"leafID": self.leaves[row["document"]]})
            pages = row["pages"]
            if row["page_kind"] == "named":
                _add(link, "def:PDFPageRef", {"PageRefs": pages.replace(" ", "#20"), "Type": "NamedDestination"})
            elif pages:
                spans = re.findall(r"([0-9]+)(?:-([0-9]+))?", " ".join(terms.page_list(pages)))
                if singles := " ".join(first for first, last in spans if not last):
                    _add(link, "def:PDFPageRef", {"PageRefs": singles, "Type": "PhysicalRef"})
                for first, last in [span for span in spans if span[1]]:
                    _add(link, "def:PDFPageRef", {"FirstPage": first, "LastPage": last, "Type": "PhysicalRef"})

    def _note(self, name: str, attributes: Row, text: str, references: list[Row]) -> str | None:
        """A comment or a method, which is where Define-XML keeps a reference. It must have some text."""
        if not text and not references:
            return None
        if not text:
            self.gaps["comments and methods that only say which document to see were added"] += 1
        oid = self._oid(attributes["OID"])
        element = _add(self.metadata, name, {**attributes, "OID": oid})
        _describe(element, text or f"See {', '.join(self.titles[row['document']] for row in references)}.")
        self._refer(element, references)
        return oid

    def _uses(self, level: str, location: str, row: Row) -> dict[str, list[Row]]:
        """The references of one place, by what will hold them: its method, its origin or its comment."""
        uses = defaultdict(list)
        for reference in self.references[level, location, row.get("where", "")]:
            role = reference["role"]
            if role == "method" and self.source["kind"] == "mighty" and row.get("origin") != "Derived":
                cause = f"has the method document {reference['document']}, but its origin is not Derived"
                raise InputError(cause, self.source["source"], location, "Change the origin or the document's type.")
            uses[role if role == "method" or (role == "origin" and row["origin"]) else "comment"].append(reference)
        return uses

    def _dataset(self, row: Row, variables: list[Row], standard: str | None) -> None:
        name, uses = row["dataset"], self._uses("dataset", row["dataset"], row)
        leaf = None if row["has_no_data"] else self._oid("LF." + re.sub(r"\W", "_", name, flags=re.ASCII))
        is_reference = row["is_reference"] == "Yes" or (not row["is_reference"] and row["class"] in _REFERENCE_CLASSES)
        is_single = bool(row["keys"]) and set(row["keys"]) <= {"STUDYID", "USUBJID"}
        purpose = self._term(row["purpose"], ("Analysis", "Tabulation"), "purposes")
        attributes = {
            "OID": self._oid(f"IG.{name}"),
            "Name": name,
            "SASDatasetName": _sas_name(name),
            "Repeating": row["repeating"] or ("No" if is_single or is_reference else "Yes"),
            "IsReferenceData": "Yes" if is_reference else "No",
            "Domain": row["domain"] or None,
            "Purpose": purpose or ("Analysis" if row["model"] == "ADaM" else "Tabulation"),
            "def:Structure": row["structure"],
            "def:StandardOID": standard,
            "def:ArchiveLocationID": leaf,
            "def:HasNoData": "Yes" if row["has_no_data"] else None,
            "def:CommentOID": self._note("def:CommentDef", {"OID": f"COM.{name}"}, row["comment"], uses["comment"]),
        }
        group = _add(self.metadata, "ItemGroupDef", attributes)
        _describe(group, row["label"])
        unknown = set(row["keys"]) - {variable["variable"] for variable in variables}
        self.gaps["keys that are not variables of their dataset were left out"] += len(unknown)
        for order, variable in enumerate(_in_order(variables), 1):
            link = self._item(group, variable, "variable", order)
            if variable["variable"] in row["keys"]:
                link.set("KeySequence", str(row["keys"].index(variable["variable"]) + 1))
        if category := self._term(row["class"], terms.CLASSES, "classes"):
            element = _add(group, "def:Class", {"Name": category})
            if subclass := self._term(row["subclass"], terms.SUBCLASSES, "classes"):
                _add(element, "def:SubClass", {"Name": subclass})
        if leaf:
            href = row["href"] or f"{name.lower()}.xpt"
            self._leaf(group, leaf, href, href)

    def _term(self, text: str, known: tuple[str, ...], what: str) -> str:
        proper = terms.spelling(text, known)
        if text and not proper:
            self.gaps[f"unknown {what} were left out"] += 1
        return proper

    def _item(self, parent: Element, row: Row, level: str, order: int) -> Element:
        """Add an ItemDef, and return the ItemRef to it."""
        location = f"{row['dataset']}.{row['variable']}"
        key = location if level == "variable" else f"{location}.{order}"
        uses, oid = self._uses(level, location, row), self._oid(f"IT.{key}")
        method = {"OID": f"MT.{key}", "Name": f"Derivation of {location}", "Type": "Computation"}
        use = {
            "ItemOID": oid,
            "OrderNumber": order,
            "Mandatory": "Yes" if row["mandatory"] else "No",
            "Role": row["role"] or None,
            "MethodOID": self._note("MethodDef", method, row["method"], uses["method"]),
            "def:HasNoData": "Yes" if row["has_no_data"] else None,
        }
        if row["type"] not in terms.TYPES:
            self.gaps["missing or unknown data types were written as text"] += 1
        own = {
            "OID": oid,
            "Name": row["variable"] or oid,
            "DataType": row["type"] if row["type"] in terms.TYPES else "text",
            "Length": row["length"] or None,
            "SignificantDigits": row["digits"],
            "SASFieldName": _sas_name(row["variable"]),
            "def:DisplayFormat": row["format"] or None,
            "def:CommentOID": self._note("def:CommentDef", {"OID": f"COM.{key}"}, row["comment"], uses["comment"]),
        }
        item = _add(self.metadata, "ItemDef", own)
        _describe(item, row["label"])
        if row["codelist"] in self.codelists:
            _add(item, "CodeListRef", {"CodeListOID": f"CL.{row['codelist']}"})
        elif row["codelist"]:
            self.gaps["references to codelists that are not defined were left out"] += 1
        self._origin(item, row, uses["origin"])
        if level == "variable":
            self._value_list(item, row, location)
        return _add(parent, "ItemRef", use)

    def _origin(self, item: Element, row: Row, references: list[Row]) -> None:
        is_collected = row["origin"].casefold().startswith(("crf", "edt"))
        if kind := self._term("Collected" if is_collected else row["origin"], terms.ORIGINS, "origins"):
            source = self._term(row["origin_source"], _ORIGIN_SOURCES, "sources of origins")
            if not source and row["origin"].casefold().startswith("edt"):
                source = "Vendor"
            origin = _add(item, "def:Origin", {"Type": kind, "Source": source or None})
            _describe(origin, row["predecessor"])
            self._refer(origin, references)
        elif row["predecessor"]:
            self.gaps["predecessors of variables with no origin were left out"] += 1

    def _value_list(self, item: Element, variable: Row, location: str) -> None:
        values = []
        for row in _in_order(self.values.pop((variable["dataset"], variable["variable"]), [])):
            clauses = [self._clause(key, row["dataset"]) for key in row["where_ids"]]
            if clauses and all(clauses):
                values.append((row, clauses))
            else:
                self.gaps["value-level items with no usable where clause were left out"] += 1
        if values:
            oid = self._oid(f"VL.{location}")
            _add(item, "def:ValueListRef", {"ValueListOID": oid})
            value_list = _add(self.metadata, "def:ValueListDef", {"OID": oid})
            for order, (row, clauses) in enumerate(values, 1):
                link = self._item(value_list, row, "value", order)
                for clause in clauses:
                    _add(link, "def:WhereClauseRef", {"WhereClauseOID": clause})

    def _clause(self, key: str, dataset: str) -> str | None:
        """The OID of a where clause, which is added when it is first used. None if it cannot be written."""
        if (key, dataset) in self.clauses:
            return self.clauses[key, dataset]
        rows = [{**row, "dataset": row["dataset"] or dataset} for row in self.conditions[key,]]
        if not rows or not all(
            (row["dataset"], row["variable"]) in self.items and row["comparator"] in COMPARATORS and row["values"]
            for row in rows
        ):
            return None
        oid = self.clauses[key, dataset] = self._oid(f"WC.{dataset}")
        clause = _add(self.metadata, "def:WhereClauseDef", {"OID": oid})
        for row in rows:
            item = f"IT.{row['dataset']}.{row['variable']}"
            check = _add(
                clause, "RangeCheck", {"Comparator": row["comparator"], "SoftHard": "Soft", "def:ItemOID": item}
            )
            for value in row["values"]:
                _add(check, "CheckValue", text=value)
        return oid

    def _codelist(self, rows: list[Row]) -> None:
        first = rows[0]
        kind = first["type"] if first["type"] in ("integer", "float") else "text"
        own = {"OID": f"CL.{first['codelist']}", "Name": first["name"] or first["codelist"], "DataType": kind}
        codelist = _add(self.metadata, "CodeList", own)
        if first["dictionary"]:
            name, version = re.findall(r"^(.*?)(?: (\d\S*))?$", terms.one_line(first["dictionary"]))[0]
            _add(codelist, "ExternalCodeList", {"Dictionary": name, "Version": version or None})
        else:
            self._terms(codelist, rows)
        self._alias(codelist, next((row["codelist_code"] for row in rows if row["codelist_code"]), ""))

    def _terms(self, codelist: Element, rows: list[Row]) -> None:
        has_decodes, by_code = any(row["decode"] for row in rows), {row["code"]: row for row in _in_order(rows)}
        self.gaps["repeats of a term in its codelist were left out"] += len(rows) - len(by_code)
        is_ordered = all(row["order"] is not None for row in rows)
        for order, (code, row) in enumerate(by_code.items(), 1):
            rank = row["rank"] if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", row["rank"]) else None
            if row["rank"] and not rank:
                self.gaps["ranks that are not numbers were left out"] += 1
            own = {"CodedValue": code, "Rank": rank, "OrderNumber": order if is_ordered else None}
            term = _add(codelist, "CodeListItem" if has_decodes else "EnumeratedItem", own)
            if has_decodes:
                _add(_add(term, "Decode"), "TranslatedText", text=row["decode"] or code)
            self._alias(term, row["term_code"])

    def _alias(self, parent: Element, code: str) -> None:
        if re.fullmatch("C[0-9]+", code):
            _add(parent, "Alias", {"Context": "nci:ExtCodeID", "Name": code})
        elif code:
            self.gaps["codes that are not NCI's were left out"] += 1
