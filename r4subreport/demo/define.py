"""Write the demo study's Define-XML 2.1."""

from collections import defaultdict
from typing import Any

import pandas as pd
from lxml import etree

from r4subreport.demo.design import STUDY_ID, TERMINOLOGY
from r4subreport.demo.metadata import CODELISTS, SDTM, Dataset, Draft
from r4subreport.study import COLUMNS, Rows, tidy
from r4subreport.write.define import NAMESPACES, DefineWriter

_DEF = f"{{{NAMESPACES['def']}}}"
_TEXT_COLUMNS = {"Derived": "method", "Assigned": "comment", "Predecessor": "predecessor"}
_ORIGIN_SOURCES = {"Collected": "Investigator", "Predecessor": ""}  # any other origin is the sponsor's


def define_xml(draft: Draft, datasets: dict[str, Dataset], documents: dict[str, str]) -> bytes:
    """The define of ``datasets``. ``documents`` gives the title of each PDF, by its name without ``.pdf``."""
    model, standard = ("SDTM", "SDTMIG 3.3") if datasets is SDTM else ("ADaM", "ADaMIG 1.1")
    rows: Rows = defaultdict(list)
    rows["sources"].append({"standard": standard, "description": "A synthetic study of a made-up drug"})
    for name, title in documents.items():
        role = "crf" if name == "acrf" else "suppdoc"
        rows["documents"].append({"document": f"LF.{name}", "title": title, "href": f"{name}.pdf"})
        rows["references"].append({"document": f"LF.{name}", "level": "study", "role": role})
    for name, about in datasets.items():
        row = {"dataset": name, "label": about.label, "class": about.kind, "keys": tuple(about.keys.split())}
        row |= {"structure": f"One record per {about.structure}", "domain": name[-2:] if model == "SDTM" else ""}
        rows["datasets"].append({**row, "model": model})
        for variable in draft.variables.xs(name).itertuples():
            _add_variable(rows, name, variable, draft.records[name][variable.Index])
    for name in sorted({row["codelist"] for row in rows["variables"]} - {""}):
        rows["codelists"] += [{"codelist": name, "code": code} for code in CODELISTS[name]]
    if "SUPPDM" in datasets:
        _add_value_level(rows)
    root = DefineWriter({table: tidy(table, rows[table]) for table in COLUMNS}).document(STUDY_ID)
    _finish(root, model)
    return etree.tostring(root.getroottree(), xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _add_variable(rows: Rows, dataset: str, about: Any, column: pd.Series) -> None:
    row = {"dataset": dataset, "variable": about.Index, "label": about.label, "codelist": about.codelist}
    row |= {"origin": about.origin, "origin_source": _ORIGIN_SOURCES.get(about.origin, "Sponsor")}
    row |= {"mandatory": bool(about.mandatory), "has_no_data": about.is_blank, **_data_type(about.Index, column)}
    if about.origin in _TEXT_COLUMNS:
        row[_TEXT_COLUMNS[about.origin]] = about.text
    rows["variables"].append(row)
    if about.origin == "Collected":
        user = {"level": "variable", "location": f"{dataset}.{about.Index}", "role": "origin"}
        rows["references"].append({"document": "LF.acrf", "pages": str(int(about.page)), **user})


def _data_type(name: str, column: pd.Series) -> dict[str, Any]:
    if name.endswith("DTC"):
        return {"type": "date"}
    if not pd.api.types.is_numeric_dtype(column):
        return {"type": "text", "length": max(column.str.len().max(), 1)}
    if pd.api.types.is_float_dtype(column) and column.notna().any():
        return {"type": "float", "length": 8, "digits": 1}
    return {"type": "integer", "length": 8, "format": "DATE9." if name.endswith("DT") else ""}


def _add_value_level(rows: Rows) -> None:
    smoker = {"label": "Current Smoker", "type": "text", "length": 1, "codelist": "NY", "origin": "Collected"}
    rows["values"].append({"dataset": "SUPPDM", "variable": "QVAL", "where_ids": ("SMOKER",), **smoker})
    rows["conditions"].append({"where_id": "SMOKER", "variable": "QNAM", "comparator": "EQ", "values": ("SMOKER",)})


def _finish(root: Any, model: str) -> None:
    """Add what a submitted define has and a draft has not. The time is fixed, so that the bytes are the same."""
    root.attrib.update({"FileOID": f"{STUDY_ID}.{model}", "CreationDateTime": "2025-06-02T00:00:00"})
    root.set(f"{_DEF}Context", "Submission")
    root.addprevious(etree.ProcessingInstruction("xml-stylesheet", 'type="text/xsl" href="define.xsl"'))
    release = {"Name": "CDISC/NCI", "Type": "CT", "PublishingSet": "SDTM", "Version": TERMINOLOGY, "Status": "Final"}
    etree.SubElement(root.find(f".//{_DEF}Standards"), f"{_DEF}Standard", release, OID="STD.CT")
    for codelist in root.iter("{*}CodeList"):
        codelist.set(f"{_DEF}IsNonStandard", "Yes")
