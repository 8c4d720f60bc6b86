import csv
import io
import os
from collections import Counter

import pytest

from r4subreport.checks.package.documents import check_documents
from r4subreport.errors import InputError
from r4subreport.read.submission import inventory
from r4subreport.read.submission.package import read_study
from r4subreport.study import COLUMNS
from r4subreport.write.table_csv import study_csv
from tests.submissions import AS_SDTM, cells, dataset, define, findings, pdf, workbook, write


def ectd_study(root, folder, name):
    home = root / "m5/datasets" / folder
    define(home / "tabulations/sdtm", {**AS_SDTM, "ABC-1": name})
    dataset(home / "tabulations/sdtm/dm.xpt", name, DOMAIN="DM")
    define(home / "analysis/adam/datasets", {"ABC-1": f"{name} ADaM"})
    dataset(home / "analysis/adam/datasets/adsl.xpt", name)
    return home


def stf(root, study, *links):
    contents = "".join(
        f'<doc-content xlink:href="../../../index.xml#{leaf}"><file-tag name="{tag}" info-type="us"/></doc-content>'
        for leaf, tag in links
    )
    text = f"""<?xml version="1.0"?><!DOCTYPE ectd:study SYSTEM "../../../util/dtd/ich-stf-v2-2.dtd">
    <ectd:study xmlns:ectd="http://www.ich.org/ectd" xmlns:xlink="http://www.w3c.org/1999/xlink" dtd-version="2.2">
    <study-identifier><title>A study</title><study-id>{study}</study-id></study-identifier>
    <study-document>{contents}</study-document></ectd:study>"""
    write(root / f"m5/53-clin-stud-rep/{study}/stf-{study}.xml", text)


def index(root, **leaves):
    listed = "".join(f'<leaf ID="{key}" operation="new" xlink:href="{href}"/>' for key, href in leaves.items())
    namespaces = 'xmlns:ectd="http://www.ich.org/ectd" xmlns:xlink="http://www.w3c.org/1999/xlink"'
    write(root / "index.xml", f"<ectd:ectd {namespaces}><m5-clinical-study-reports>{listed}"
          "</m5-clinical-study-reports></ectd:ectd>")  # fmt: skip


@pytest.mark.requirement("STUDY-02", "STUDY-03")
@pytest.mark.parametrize("folder", ["", "m5", "m5/datasets", "m5/datasets/rconsortiumpilot3"])
def test_pilot3_is_one_study_from_any_folder_above_it(pilot3, folder):
    study = read_study(pilot3 / folder)
    assert (study.study_id, study.is_package) == ("CDISCPILOT01", True)
    assert cells(study.sources, "kind", "model") == [("define", "ADaM"), ("define", "SDTM")]
    assert Counter(study.data["model"]) == {"ADaM": 3, "SDTM": 18}
    assert set(study.data["path"]) < set(study.datasets["path"])


@pytest.mark.requirement("STUDY-02")
@pytest.mark.parametrize(
    ("folder", "model"),
    [
        ("cdisc-adam-msg", "ADaM"),
        ("cdisc-sdtm-msg", "SDTM"),
        ("cdisc-send-cber1", "SEND"),
        ("phuse-send-nimble", "SEND"),
    ],
)
def test_datasets_with_no_define_are_told_apart_by_content(shared, folder, model):
    study = read_study(sorted((shared / "data/package" / folder).glob("*.xpt")))
    assert study.sources.empty
    assert set(study.data["model"]) == {model}


@pytest.mark.requirement("STUDY-02")
def test_a_flat_folder_can_mix_models_and_split_datasets_stay_with_their_own(tmp_path):
    define(tmp_path, AS_SDTM, "define-sdtm.xml")
    define(tmp_path, {"ABC-1": "Spelt otherwise"}, "define-adam.xml")
    dataset(tmp_path / "DM.XPT", DOMAIN="DM")
    dataset(tmp_path / "adsl.xpt")
    dataset(tmp_path / "split/lb1.xpt", DOMAIN="LB")
    dataset(tmp_path / "misc/xx.xpt")
    dataset(tmp_path / "raw/ex.xpt")
    write(tmp_path / "ae.xpt", "")
    study = read_study(tmp_path)
    assert study.study_id == "ABC-1"
    assert sorted(cells(study.data, "dataset", "model")) == [
        ("ADSL", "ADaM"), ("AE", "SDTM"), ("DM", "SDTM"), ("EX", ""), ("LB1", "SDTM"), ("XX", ""),
    ]  # fmt: skip
    (error,) = filter(None, study.data["error"])
    assert "empty" in error
    assert str(tmp_path) not in error


@pytest.mark.requirement("STUDY-03")
def test_several_studies_are_named_and_one_can_be_chosen(tmp_path):
    ectd_study(tmp_path, "first", "A-1")
    home = ectd_study(tmp_path, "second", "B-2")
    with pytest.raises(InputError, match=r"2 studies: first \(A-1\), second \(B-2\).*--study"):
        read_study(tmp_path)
    with pytest.raises(InputError, match=r"no study called 'frist'. Did you mean 'first'"):
        read_study(tmp_path, study="frist")
    write(home / "tabulations/sdtm/define.xml", "<broken")
    for name in ("first", "a-1", "m5\\datasets\\first"):
        study = read_study(tmp_path, study=name)
        assert (study.study_id, len(study.sources), len(study.files)) == ("A-1", 2, 4)
    with pytest.raises(InputError, match="not well-formed"):
        read_study(tmp_path, study="second")


@pytest.mark.requirement("STUDY-03")
def test_folders_of_any_name_are_one_study_when_their_records_agree(tmp_path):
    define(tmp_path / "final tabs", AS_SDTM)
    define(tmp_path / "run 2", {"ABC-1": "TDF"})
    with pytest.raises(InputError, match="2 studies"):
        read_study(tmp_path)
    assert len(read_study([tmp_path / "final tabs", tmp_path / "run 2"]).sources) == 2
    dataset(tmp_path / "run 2/adsl.xpt", "ABC-1")
    assert len(read_study(tmp_path).sources) == 2


@pytest.mark.requirement("STUDY-03")
def test_studies_are_not_paired_by_guesswork(shared):
    with pytest.raises(InputError, match="holds 6 studies"):
        read_study(shared / "data/package")
    examples = shared / "data/define/cdisc-2.0-examples"
    assert len(read_study(examples, study="define.cdisc.arm.xml").variables) == 143


@pytest.mark.requirement("STUDY-03", "STUDY-08")
def test_define_xml_wins_over_a_copy_and_a_specification(tmp_path):
    define(tmp_path)
    define(tmp_path, {">Sex<": ">Old<"}, "define_old.xml")
    for name in ("spec.xlsx", "specs/spec.xlsx"):
        workbook(tmp_path / name, ADAE=["Variable|Label", "AESEQ|Sequence"])
    study = read_study(tmp_path)
    assert study.sources["source"].tolist() == ["define.xml"]
    assert cells(study.problems, "kind", "source") == [("unused", "define_old.xml"), ("unused", "specs/spec.xlsx")]
    assert ("spec.xlsx", "other") in cells(study.files, "path", "kind")


@pytest.mark.requirement("STUDY-04")
def test_tagging_files_are_followed_through_the_index(tmp_path):
    ectd_study(tmp_path, "first", "A-1")
    ectd_study(tmp_path, "second", "B-2")
    dm, report = "m5/datasets/first/tabulations/sdtm/dm.xpt", "m5/53-clin-stud-rep/B-2/report.pdf"
    pdf(tmp_path / report)
    index(tmp_path, a=dm, b=report)
    stf(tmp_path, "A-01", ("a", "data-tabulation-dataset-sdtm"), ("lost", "protocol-or-amendment"))
    stf(tmp_path, "B-2", ("b", "study-report-body"))
    study = read_study(tmp_path, study="first")
    assert cells(study.tags, "study_id", "path", "tag") == [
        ("A-01", dm, "data-tabulation-dataset-sdtm"),
        ("A-01", "", "protocol-or-amendment"),
    ]
    assert not any("B-2" in path for path in study.files["path"])
    assert ("Q-DOC-007", "warn", "m5/53-clin-stud-rep/A-01/stf-A-01.xml") in findings(check_documents(study))
    assert cells(read_study(tmp_path, study="second").tags, "path") == [(report,)]
    assert set(read_study(tmp_path / "m5", study="B-2").tags["path"]) == {""}  # the index is outside, and is not read


@pytest.mark.requirement("STUDY-05")
def test_litter_and_odd_paths_change_nothing(tmp_path):
    clean, messy = tmp_path / "clean", tmp_path / "é {x} [1] %20"
    for folder in (clean, messy):
        define(folder)
        dataset(folder / "adsl.xpt")
    define(messy / "__MACOSX")
    for name in ("~$spec.xlsx", "._adsl.xpt", ".DS_Store", "Thumbs.db", ".git/define.xml"):
        write(messy / name, "\0\5")
    first, second = read_study(clean), read_study(str(messy))
    assert [study_csv(first, table) for table in COLUMNS] == [study_csv(second, table) for table in COLUMNS]


@pytest.mark.requirement("STUDY-06")
@pytest.mark.skipif(os.name == "nt", reason="making symbolic links needs extra rights on Windows")
def test_symbolic_links_that_leave_are_reported_and_not_read(tmp_path):
    folder = tmp_path / "study"
    define(folder)
    dataset(folder / "adsl.xpt")
    (folder / "advs.xpt").symlink_to(folder / "adsl.xpt")
    (folder / "adrg.pdf").symlink_to(pdf(tmp_path / "outside.pdf"))
    (folder / "more").symlink_to(define(tmp_path / "other").parent)
    (folder / "loop").symlink_to(folder)
    (folder / "self").symlink_to(folder / "self")
    os.mkfifo(folder / "pipe.xpt")
    study = read_study(folder)
    assert study.files["path"].tolist() == ["adsl.xpt", "advs.xpt", "define.xml"]
    found = findings(check_documents(study))
    assert [place for _, result, place in found if result != "na"] == ["adrg.pdf", "loop", "more", "self"]


@pytest.mark.requirement("STUDY-06")
@pytest.mark.parametrize(("limit", "cause"), [("MAX_FILES", "more than 1 files"), ("MAX_FOLDER_DEPTH", "folders deep")])
def test_a_tree_past_the_limits_is_refused(tmp_path, monkeypatch, limit, cause):
    ectd_study(tmp_path, "first", "A-1")
    monkeypatch.setattr(inventory, limit, 1)
    with pytest.raises(InputError, match=cause):
        read_study(tmp_path)


@pytest.mark.requirement("STUDY-05")
def test_a_path_with_no_study_says_what_to_give(tmp_path):
    with pytest.raises(InputError, match=r"holds no define, dataset or specification. Give"):
        read_study(tmp_path)
    with pytest.raises(InputError, match="is not a define"):
        read_study(write(tmp_path / "notes.csv", "a,b\n1,2\n"))
    with pytest.raises(InputError, match=r"no such file or folder. Did you mean 'notes.csv'"):
        read_study(tmp_path / "note.csv")


@pytest.mark.requirement("STUDY-12")
def test_inspect_prints_csv(cli, pilot3, tmp_path):
    rows = list(csv.reader(io.StringIO(cli("inspect", pilot3).stdout)))
    assert (rows[0][:5], len(rows) - 1) == (["dataset", "variable", "label", "origin", "derivation"], 216 + 313)
    text = study_csv(read_study(define(tmp_path)), "datasets")
    assert [row["keys"] for row in csv.DictReader(io.StringIO(text))] == ["USUBJID", "USUBJID, PARAMCD"]
