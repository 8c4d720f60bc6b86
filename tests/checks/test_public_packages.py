"""Public packages, against two outside answers: Pinnacle 21's reports, and a plain recount with pyreadstat and lxml."""

import json
import re
from collections import Counter
from functools import cache

import pandas as pd
import pyreadstat
import pytest
from lxml import etree
from python_calamine import CalamineWorkbook

from r4subreport.checks.config import QualityConfig
from r4subreport.read.submission.package import read_study
from tests.checks.conformance.pinnacle21 import ABSENT
from tests.checks.quality import quality_of

PACKAGES = ["cdisc-adam-msg", "cdisc-sdtm-msg", "cdisc-send-cber1", "phuse-send-nimble", "phuse-tdf-adam", "pilot3"]


@cache
def checked(path, **settings):
    return quality_of(read_study(path), QualityConfig(**settings))


def findings(path, **settings):
    return [row for row in checked(path, **settings) if row.result in ("fail", "warn")]


def sheet(shared, name):
    books = (CalamineWorkbook.from_path(shared / f"data/p21/pilot3/{model}.xlsx") for model in ("sdtm", "adam"))
    return [row for book in books for row in book.get_sheet_by_name(name).to_python()]


def read_xpt(path):
    return pyreadstat.read_xport(path, encoding="cp1252", disable_datetime_conversion=True)


@pytest.mark.requirement("QUAL-13")
def test_the_demo_without_faults_has_no_finding(clean_study):
    assert findings(clean_study) == []


@pytest.mark.requirement("QUAL-01")
@pytest.mark.parametrize("name", PACKAGES)
def test_only_pilot3_would_be_rejected_and_only_for_its_start_date(shared, name):
    critical = [row.rule_ref for row in findings(shared / "data/package" / name) if row.severity == "critical"]
    assert critical == (["FDA-1734"] if name == "pilot3" else [])


@pytest.mark.requirement("QUAL-14")
def test_column_widths_are_pinnacle_21s_to_the_byte(shared, pilot3):
    details = [row for row in sheet(shared, "Details") if row[5] == "SD1082" and row[0] not in ABSENT]
    theirs = {(row[0], row[4].split(", ")[1]): int(row[4].split(", ")[0]) for row in details}
    rows = [row for row in findings(pilot3, column_widths="dataset") if row.rule_ref == "SD1082"]
    ours = {(row.location, name): n for row in rows for name, n in json.loads(row.evidence_payload)["excess"].items()}
    assert (len(theirs), len(ours)) == (57, 80)
    assert theirs.items() <= ours.items()
    # The others are empty, in ADaM, or variables that Pinnacle 21 reports as unknown to SDTMIG 3.1.2.
    unknown = {(row[0], row[4]) for row in sheet(shared, "Details") if row[5] == "SD0058"}
    data = cache(lambda dataset: read_xpt(next(pilot3.rglob(f"{dataset.lower()}.xpt")))[0])
    others = ours.keys() - theirs.keys() - unknown
    assert {key for key in others if data(key[0])[key[1]].ne("").any()} == {("ADSL", "RFSTDTC"), ("ADSL", "RFENDTC")}


@pytest.mark.requirement("QUAL-07", "QUAL-08", "QUAL-10")
@pytest.mark.parametrize("name", PACKAGES)
def test_findings_equal_a_plain_recount(shared, name):
    folder = shared / "data/package" / name
    expected = Counter()
    for define in folder.rglob("define.xml"):
        for rule, location, number in recount(define):
            expected[rule, location] += int(number)
    found = Counter()
    for row in findings(folder):
        if row.indicator_id in RECOUNTED:
            found[row.indicator_id, row.location] += int(row.metric_value) if row.metric_unit == "records" else 1
    assert found == +expected


RECOUNTED = (
    "Q-MISS-DATASET Q-MISS-VAR Q-EXTRA-VAR Q-TYPE-MISMATCH Q-VAR-LABEL Q-DATASET-LABEL Q-DATASET-LABELLED Q-LABEL-LEN "
    "Q-CODELIST Q-LENGTH Q-MANDATORY Q-DUP-RECORDS Q-VALUE-ASCII Q-VALUE-BLANKS Q-VLM-CODELIST Q-VLM-LENGTH "
    "Q-VLM-MANDATORY Q-VLM-TYPE"
)


def attribute(element, name):
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), "")


def label(element):
    return attribute(element, "Label") or (element.findtext("{*}Description/{*}TranslatedText") or "").strip()


def recount(define):
    root = etree.parse(define)
    by_oid = {(etree.QName(each).localname, each.get("OID")): each for each in root.iterfind(".//*[@OID]")}
    files = {path.stem.upper(): path for path in define.parent.glob("*.xpt")}
    for group in root.iter("{*}ItemGroupDef"):
        name = group.get("Name")
        yield "Q-LABEL-LEN", name, len(label(group)) > 40
        if name not in files:
            yield "Q-MISS-DATASET", name, attribute(group, "HasNoData") != "Yes"
            continue
        data, about = read_xpt(files[name])
        yield "Q-DATASET-LABELLED", name, not about.file_label
        yield "Q-DATASET-LABEL", name, (about.file_label or label(group)) != label(group)
        refs = {by_oid["ItemDef", ref.get("ItemOID")].get("Name"): ref for ref in group.iterfind("{*}ItemRef")}
        keys = [key for key, ref in refs.items() if ref.get("KeySequence")]
        if keys := keys or re.findall(r"\w+", attribute(group, "DomainKeys")):
            yield "Q-DUP-RECORDS", name, set(keys) <= set(data) and data.duplicated(keys).sum()
        for variable in {*refs, *data}:
            location = f"{name}.{variable}"
            if variable not in refs or variable not in data:
                yield "Q-EXTRA-VAR" if variable in data else "Q-MISS-VAR", location, 1
                continue
            item, column = by_oid["ItemDef", refs[variable].get("ItemOID")], data[variable]
            numeric = pd.api.types.is_numeric_dtype(column)
            yield "Q-TYPE-MISMATCH", location, numeric != (item.get("DataType") in ("integer", "float"))
            yield "Q-VAR-LABEL", location, about.column_names_to_labels[variable] != label(item)
            if not numeric:
                yield "Q-VALUE-ASCII", location, sum(not (text.isascii() and text.isprintable()) for text in column)
                yield (
                    "Q-VALUE-BLANKS",
                    location,
                    name[:2] != "AD" and sum(text[:1] == " " or text == "." for text in column),
                )
            yield from ((f"Q-{rule}", location, n) for rule, n in recount_item(column, refs[variable], by_oid))
            for listed in item.iterfind("{*}ValueListRef"):
                for ref in by_oid["ValueListDef", listed.get("ValueListOID")].iterfind("{*}ItemRef"):
                    selected = column[select(data, ref, by_oid)]
                    yield from ((f"Q-VLM-{rule}", location, n) for rule, n in recount_item(selected, ref, by_oid))


def select(data, ref, by_oid):
    selected = pd.Series(False, data.index)
    for clause in ref.iterfind("{*}WhereClauseRef"):
        holds = pd.Series(True, data.index)
        for check in by_oid["WhereClauseDef", clause.get("WhereClauseOID")].iterfind("{*}RangeCheck"):
            column = data[by_oid["ItemDef", attribute(check, "ItemOID")].get("Name")]
            kind = float if pd.api.types.is_numeric_dtype(column) else str
            equal = column.isin([kind(value.text or "") for value in check.iterfind("{*}CheckValue")])
            holds &= {"EQ": equal, "IN": equal, "NE": ~equal, "NOTIN": ~equal}[check.get("Comparator")]
        selected |= holds
    return selected


def recount_item(column, ref, by_oid):
    item = by_oid["ItemDef", ref.get("ItemOID")]
    kind, values = item.get("DataType"), [value for value in column.dropna().tolist() if value != ""]
    if ref.get("Mandatory") == "Yes" and attribute(ref, "HasNoData") != "Yes":
        yield "MANDATORY", len(column) - len(values)
    for listed in item.iterfind("{*}CodeListRef"):
        if codes := {code.strip() for code in by_oid["CodeList", listed.get("CodeListOID")].xpath("*/@CodedValue")}:
            texts = [value.strip() if isinstance(value, str) else f"{value:g}" for value in values]
            yield "CODELIST", sum(text not in codes for text in texts)
    texts = [value for value in values if isinstance(value, str)]
    if item.get("Length"):
        sizes = [sum(map(str.isdigit, text)) if kind in ("integer", "float") else len(text) for text in texts]
        yield "LENGTH", sum(size > int(item.get("Length")) for size in sizes)
    if kind in ("integer", "float") and len(ref):
        numbers = pd.to_numeric(pd.Series(values, dtype=object), errors="coerce")
        yield "TYPE", (numbers.isna() | (numbers % 1 > 0) & (kind == "integer")).sum()
