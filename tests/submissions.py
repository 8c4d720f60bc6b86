"""Small defines, datasets, workbooks and PDFs for the tests of the study readers and their checks."""

import openpyxl
import pandas as pd
import pypdf

from r4subreport.demo.transport import write_xpt

_DEFINE = """<?xml version="1.0" encoding="UTF-8"?>
<?xml-stylesheet type="text/xsl" href="define2-1.xsl"?>
<ODM xmlns="http://www.cdisc.org/ns/odm/v1.3" xmlns:def="http://www.cdisc.org/ns/def/v2.1"
     xmlns:xlink="http://www.w3.org/1999/xlink">
<Study OID="S"><GlobalVariables><StudyName>ABC-1</StudyName></GlobalVariables>
<MetaDataVersion OID="M" Name="M" def:DefineVersion="2.1.0">
<def:Standards><def:Standard OID="STD" Name="ADaMIG" Type="IG" Version="1.3"/></def:Standards>
<def:SupplementalDoc><def:DocumentRef leafID="LF.GUIDE"/></def:SupplementalDoc>
<def:ValueListDef OID="VL.AVAL"><ItemRef ItemOID="IT.BMI" Mandatory="No" MethodOID="MT.BMI">
  <def:WhereClauseRef WhereClauseOID="WC.1"/><def:WhereClauseRef WhereClauseOID="WC.2"/></ItemRef></def:ValueListDef>
<def:WhereClauseDef OID="WC.1">
  <RangeCheck Comparator="IN" def:ItemOID="IT.PARAMCD"><CheckValue>BMI</CheckValue><CheckValue>NA</CheckValue>
  </RangeCheck>
  <RangeCheck Comparator="NE" def:ItemOID="IT.SEX"><CheckValue>M</CheckValue></RangeCheck></def:WhereClauseDef>
<def:WhereClauseDef OID="WC.2">
  <RangeCheck Comparator="EQ" def:ItemOID="IT.USUBJID"><CheckValue>001</CheckValue></RangeCheck></def:WhereClauseDef>
<ItemGroupDef OID="IG.ADSL" Name="ADSL" def:Structure="One a subject" def:ArchiveLocationID="LF.ADSL">
  <Description><TranslatedText>Subjects</TranslatedText></Description>
  <ItemRef ItemOID="IT.SEX" OrderNumber="2" Mandatory="No"/>
  <ItemRef ItemOID="IT.USUBJID" OrderNumber="1" Mandatory="Yes" KeySequence="1"/>
  <def:Class Name="SUBJECT LEVEL ANALYSIS DATASET"/>
  <def:leaf ID="LF.ADSL" xlink:href="adsl.xpt"/></ItemGroupDef>
<ItemGroupDef OID="IG.ADVS" Name="ADVS" def:Structure="One a test" def:CommentOID="COM.1">
  <Description><TranslatedText>Vital Signs</TranslatedText></Description>
  <ItemRef ItemOID="IT.PARAMCD" Mandatory="Yes" KeySequence="10"/>
  <ItemRef ItemOID="IT.USUBJID" Mandatory="Yes" KeySequence="2"/>
  <ItemRef ItemOID="IT.AVAL" Mandatory="No"/>
  <def:Class Name="BASIC DATA STRUCTURE"/></ItemGroupDef>
<ItemDef OID="IT.USUBJID" Name="USUBJID" DataType="text" Length="11">
  <Description><TranslatedText xml:lang="ja">被験者</TranslatedText>
    <TranslatedText xml:lang="en">Subject</TranslatedText></Description>
  <def:Origin Type="Predecessor"><Description><TranslatedText>DM.USUBJID</TranslatedText></Description></def:Origin>
</ItemDef>
<ItemDef OID="IT.SEX" Name="SEX" DataType="text" Length="1">
  <Description><TranslatedText>Sex</TranslatedText></Description>
  <CodeListRef CodeListOID="CL.SEX"/><def:Origin Type="Collected"/></ItemDef>
<ItemDef OID="IT.PARAMCD" Name="PARAMCD" DataType="text"><def:Origin Type="Assigned"/></ItemDef>
<ItemDef OID="IT.AVAL" Name="AVAL" DataType="float"><def:ValueListRef ValueListOID="VL.AVAL"/></ItemDef>
<ItemDef OID="IT.BMI" Name="AVAL" DataType="float"><def:Origin Type="Derived"/></ItemDef>
<CodeList OID="CL.SEX" Name="Sex" DataType="text">
  <CodeListItem CodedValue="F"><Decode><TranslatedText>Female</TranslatedText></Decode></CodeListItem></CodeList>
<MethodDef OID="MT.BMI"><Description><TranslatedText>Weight over
   height squared</TranslatedText></Description>
  <def:DocumentRef leafID="LF.GUIDE"><def:PDFPageRef FirstPage="2" LastPage="3" Type="PhysicalRef"/></def:DocumentRef>
</MethodDef>
<def:CommentDef OID="COM.1"><Description><TranslatedText>See the guide</TranslatedText></Description>
  <def:DocumentRef leafID="LF.GUIDE"><def:PDFPageRef PageRefs="Vital#20Signs" Type="NamedDestination"/>
  </def:DocumentRef></def:CommentDef>
<def:leaf ID="LF.GUIDE" xlink:href="adrg.pdf"><def:title>Guide</def:title></def:leaf>
</MetaDataVersion></Study></ODM>
"""
AS_SDTM = {"ADaMIG": "SDTMIG", "ADSL": "DM", "adsl": "dm", "ADVS": "VS"}


def define_text(changes=None):
    text = _DEFINE
    for old, new in (changes or {}).items():
        assert old in text, old
        text = text.replace(old, new)
    return text


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def define(folder, changes=None, name="define.xml"):
    """A sound Define-XML 2.1 for ADSL and ADVS, with some of its text replaced."""
    return write(folder / name, define_text(changes))


def dataset(path, study="ABC-1", **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    frame = pd.DataFrame([{"STUDYID": study, "USUBJID": "001", **columns}])
    write_xpt(path, frame, name=path.stem.upper(), label="", labels={})
    return path


def pdf(path, pages=3, destination="Vital Signs", **encryption):
    writer = pypdf.PdfWriter()
    for _ in range(pages):
        writer.add_blank_page(100, 100)
    writer.add_named_destination(destination, 0)
    if encryption:
        writer.encrypt(**encryption)
    path.parent.mkdir(parents=True, exist_ok=True)
    writer.write(path)
    return path


def save_grids(path, **sheets):
    """Each sheet is a list of rows, and each row a list of cells."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, grid in sheets.items():
        sheet = book.create_sheet(name)
        for row in grid:
            sheet.append(row)
    path.parent.mkdir(parents=True, exist_ok=True)
    book.save(path)
    return book


def workbook(path, **sheets):
    """Each sheet is a list of rows, and each row is text with ``|`` between its cells."""
    grids = {name: [[cell or None for cell in row.split("|")] for row in rows] for name, rows in sheets.items()}
    save_grids(path, **grids)
    return path


def cells(frame, *columns):
    return [tuple(row) for row in frame[list(columns)].itertuples(index=False)]


def findings(outcomes):
    return [(row.indicator_id, row.result, row.location) for row in outcomes if row.result != "pass"]
