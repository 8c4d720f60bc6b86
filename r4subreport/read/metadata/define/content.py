"""A whole define as rows: its standard, datasets, codelists, analysis results and documents."""

import re
from collections import defaultdict
from pathlib import Path

from r4subreport.read.files.hrefs import resolve_href
from r4subreport.read.files.xml_file import Attributes, Element, child, children, text_of
from r4subreport.read.metadata.define.attributes import check_attributes
from r4subreport.read.metadata.define.index import Define, translated
from r4subreport.read.metadata.define.items import read_conditions, read_unattached_values, read_variables
from r4subreport.read.metadata.models import commonest, model_of_standard, models_of_datasets
from r4subreport.read.metadata.terms import crf_pages, one_line
from r4subreport.study import Rows

_ROLES = {
    "SupplementalDoc": "suppdoc",
    "AnnotatedCRF": "crf",
    "Origin": "origin",
    "MethodDef": "method",
    "CommentDef": "comment",
}


def read_define(path: Path, source: str) -> Rows:
    """Read a define. Only XML that is not well-formed is an error; any other fault is a row of ``problems``."""
    define = Define(path, source)
    for group in define.elements["ItemGroupDef"]:
        _read_dataset(define, group)
    read_unattached_values(define)
    for display in define.elements["ResultDisplay"]:
        _read_results(define, display)
    read_conditions(define)
    for key, codelist in define.by_id["CodeList"].items():
        _read_codelist(define, key, codelist)
    _read_source(define)
    _read_references(define)
    _read_documents(define)
    check_attributes(define)
    return define.rows


def _read_dataset(define: Define, group: Element) -> None:
    own = Attributes(group)
    name = own["Name"] or own["SASDatasetName"] or own["OID"]
    if " " in name and own["SASDatasetName"]:
        name = own["SASDatasetName"]
    keys = read_variables(define, group, name)
    leaf = define.follow("leaf", own["ArchiveLocationID"], group, "dataset", name)
    href = Attributes(child(group, "leaf") if leaf is None else leaf)["href"]
    standard = Attributes(define.follow("Standard", own["StandardOID"], group, "dataset", name))
    kind = child(group, "Class")
    row: dict[str, object] = {
        "dataset": name,
        "model": model_of_standard(standard["Name"]),
        "standard": f"{standard['Name']} {standard['Version']}".strip(),
        "label": translated(group) or own["Label"],
        "class": own["Class"] if kind is None else Attributes(kind)["Name"],
        "subclass": Attributes(child(kind, "SubClass"))["Name"],
        "structure": own["Structure"],
        "domain": own["Domain"],
        "keys": keys or tuple(re.findall(r"[^\s,;]+", own["DomainKeys"])),
        "href": href,
        "path": resolve_href(href, define.source),
        "comment": define.comment(own, group, "dataset", name),
        "has_no_data": own["HasNoData"].casefold() == "yes",
    }
    define.add("datasets", row)


def _read_codelist(define: Define, key: str, codelist: Element) -> None:
    own = Attributes(codelist)
    define.comment(own, codelist, "other", define.source)
    define.follow("Standard", own["StandardOID"], codelist, "other", define.source)
    shared = {"codelist": key, "name": own["Name"], "type": own["DataType"]}
    for term in children(codelist, "CodeListItem", "EnumeratedItem"):
        define.add("codelists", {**shared, "code": term.get("CodedValue", ""), "decode": translated(term, "Decode")})
    for external in map(Attributes, children(codelist, "ExternalCodeList")):
        name = f"{external['Dictionary'] or own['Name'] or key} {external['Version']}"
        define.add("codelists", {**shared, "dictionary": name.strip()})


def _read_results(define: Define, display: Element) -> None:
    name = display.get("Name", "").strip() or display.get("OID", "")
    user = ("result", name)
    define.users[display].append(user)
    for result in children(display, "AnalysisResult"):
        own, datasets = Attributes(result), []
        define.follow("ItemDef", own["ParameterOID"], result, "result", define.source)
        for holder in children(result, "AnalysisDatasets"):
            define.comment(Attributes(holder), holder, *user)
            for used in children(holder, "AnalysisDataset"):
                group = define.follow("ItemGroupDef", Attributes(used)["ItemGroupOID"], used, *user)
                datasets += [] if group is None else [group.get("Name", "")]
                for link in children(used, "WhereClauseRef"):
                    define.follow("WhereClauseDef", Attributes(link)["WhereClauseOID"], link, *user)
                for link in children(used, "AnalysisVariable"):
                    define.follow("ItemDef", Attributes(link)["ItemOID"], link, *user)
        row: dict[str, object] = {"display": name, "result": one_line(translated(result)) or own["OID"]}
        row.update(datasets=tuple(datasets), reason=own["AnalysisReason"], purpose=own["AnalysisPurpose"])
        define.add("results", row)


def _read_source(define: Define) -> None:
    standards, releases = [], []
    own = Attributes(define.metadata)
    define.comment(own, define.metadata, "study", define.source)
    for element in define.elements["Standard"]:
        standard = Attributes(element)
        define.comment(standard, element, "study", define.source)
        if standard["Type"] == "CT":
            releases.append(f"{standard['PublishingSet']} CT {standard['Version']}".strip())
        else:
            standards.append(f"{standard['Name']} {standard['Version']}".strip())
    standards = standards or [f"{own['StandardName']} {own['StandardVersion']}".strip()]
    model = _assign_models(define, standards)
    study = child(define.root, "Study")
    names = [text_of(child(study, "GlobalVariables", name)) for name in ("StudyName", "ProtocolName")]
    sheets = [
        node.get("href") or ""
        for node in define.root.itersiblings(preceding=True)
        if getattr(node, "target", "") == "xml-stylesheet"
    ]
    source: dict[str, object] = {
        "kind": "define",
        "model": model,
        "study_id": one_line(names[0] or names[1] or Attributes(study)["OID"]),
        "version": define.version,
        "standard": "; ".join(standards),
        "terminology": "; ".join(sorted(releases, reverse=True)),
        "stylesheet": sheets[-1] if sheets else "",
        "has_origins": True,
        "has_derivations": True,
    }
    define.add("sources", source)


def _assign_models(define: Define, standards: list[str]) -> str:
    """Give each dataset the model of its own def:StandardOID, or else the define's model, which is returned."""
    own = {row["dataset"]: row["model"] for row in define.rows["datasets"]}
    named = set(map(model_of_standard, standards)) - {""}
    model = commonest(list(own.values())) or (named.pop() if len(named) == 1 else _model_by_content(define))
    for table in ("datasets", "variables", "values"):
        for row in define.rows[table]:
            stated = own.get(row["dataset"]) or model
            # A SEND study that borrows a domain from the SDTM guide is still SEND, and the other way round.
            row["model"] = stated if "ADaM" in (stated, model) else model
    return model


def _model_by_content(define: Define) -> str:
    columns = defaultdict(list)
    for row in define.rows["variables"]:
        columns[row["dataset"]].append(row["variable"])
    purposes = {group.get("Purpose", "").strip().casefold() for group in define.elements["ItemGroupDef"]}
    return "ADaM" if purposes == {"analysis"} else commonest(list(models_of_datasets(columns).values()))


def _read_references(define: Define) -> None:
    """One row for each place that a DocumentRef serves, and each set of pages that it names."""
    for ref in define.elements["DocumentRef"]:
        role = _ROLES.get(ref.getparent().tag.rpartition("}")[2], "result")
        users = next((define.users[owner] for owner in ref.iterancestors() if owner in define.users), None)
        users = users or [("study" if role in ("suppdoc", "crf") else "other", define.source)]
        key = Attributes(ref)["leafID"]
        targets = [_pages(Attributes(pages)) for pages in children(ref, "PDFPageRef")] or [("", "")]
        for level, location in dict.fromkeys(users):
            define.follow("leaf", key, ref, level, location)
            row = {"document": key, "level": level, "location": location, "role": role, "line": ref.sourceline}
            for pages, kind in targets:
                define.add("references", {**row, "pages": pages, "page_kind": kind})
    crfs = [row["document"] for row in define.rows["references"] if row["role"] == "crf"]
    if define.version.startswith("1") and len(crfs) == 1:  # version 1.0 writes the pages into the origin
        for level, table in (("variable", "variables"), ("value", "values")):
            for item in define.rows[table]:
                if pages := crf_pages(item["origin"]):
                    location = f"{item['dataset']}.{item['variable']}"
                    row = {"document": crfs[0], "level": level, "location": location, "role": "origin"}
                    define.add("references", {**row, "pages": pages, "page_kind": "physical"})


def _pages(own: Attributes) -> tuple[str, str]:
    span = "-".join(filter(None, (own["FirstPage"], own["LastPage"])))
    pages = one_line(f"{own['PageRefs']} {span}")
    return pages, "" if not pages else "named" if own["Type"].casefold() == "nameddestination" else "physical"


def _read_documents(define: Define) -> None:
    roles: dict[str, set[str]] = defaultdict(set)
    for row in define.rows["references"]:
        roles[row["document"]].add("crf" if row["role"] == "origin" else row["role"])
    archives = {Attributes(group)["ArchiveLocationID"] for group in define.elements["ItemGroupDef"]}
    for key, leaf in define.by_id["leaf"].items():
        if leaf.getparent() is define.metadata and key not in archives:
            href = Attributes(leaf)["href"]
            doctype = next(
                (role for role in ("suppdoc", "crf", "method", "comment", "result") if role in roles[key]), ""
            )
            row = {"document": key, "title": one_line(text_of(child(leaf, "title"))), "doctype": doctype}
            define.add("documents", {**row, "href": href, "path": resolve_href(href, define.source)})
