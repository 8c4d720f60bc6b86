import errno
import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from r4subreport.assessment.run import assess
from r4subreport.demo.study import ADAM_FOLDER, SDTM_FOLDER, make_study
from r4subreport.errors import InputError, OutputError, R4SubWarning
from r4subreport.read.datasets import read_dataset
from r4subreport.read.files.sheets import read_workbook
from r4subreport.read.results.evidence import import_evidence
from r4subreport.score.catalogue import RULES
from r4subreport.score.index import compute_pillar_scores, compute_sci
from r4subreport.score.profiles import list_authorities, list_submission_types, validate_against_profile
from r4subreport.write.evidence import export_evidence
from tests.score.rows import row, table

one_call = pytest.mark.requirement("SCORE-14")
saved = pytest.mark.requirement("SCORE-15")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return make_study(tmp_path_factory.mktemp("a study é"))


@pytest.fixture(scope="module")
def faulty(folder):
    return assess(folder)


@pytest.fixture(scope="module")
def flawless(assessed, clean_study):
    return assessed(clean_study)


@pytest.fixture(scope="module")
def tailored(folder, tmp_path_factory):
    """A run under a settings file that names a file of each kind."""
    home = tmp_path_factory.mktemp("settings")
    (home / "more").mkdir()
    export_evidence(table(row("Q-MINE", "fail", source_name="mine", study_id="DEMO01")), home / "more/mine.json")
    files = {
        "settings.yml": "profile: EMA:MAA\nweights: {quality: 0.5, risk: 0.5}\nexcel: true\n"
        "waivers: more\\waivers.yml\nrisk_register: risks.csv\nmitigations: updates.csv\nreports: more/mine.json\n",
        "more/waivers.yml": "- {rule: Q-CODELIST, location: EX.EXROUTE, reason: =As collected, who: DM}\n"
        "- {rule: U-001, reason: Old, who: DM}\n",
        "risks.csv": "risk_id,description,probability,impact,detectability\nR1,Late data,5,5,5\nR2,Recoding,3,3,3\n",
        "updates.csv": "risk_id,status\nR1,closed\n",
    }
    for name, text in files.items():
        (home / name).write_text(text, "utf-8")
    with pytest.warns(R4SubWarning, match="waiver of U-001 at . was not applied"):
        return assess(folder, config=home / "settings.yml")


@pytest.mark.requirement("SCORE-04", "SCORE-08")
def test_a_study_without_faults_is_ready(flawless):
    assert (flawless.verdict, flawless.sci, len(flawless.findings)) == ("ready", 100, 0)
    assert list(flawless.pillars["pillar_score"]) == [1, 1, 1, 1]


@pytest.mark.requirement("SCORE-04")
def test_pilot3_is_blocked_by_its_missing_start_date_and_its_define_alone_is_incomplete(assessed, pilot3):
    assessment = assessed(pilot3)
    assert (assessment.verdict, [reason[:8] for reason in assessment.reasons]) == ("blocked", ["FDA-1734"])
    assert assessment.fix_first["rule_ref"][0] == "FDA-1734"
    define = next(pilot3.glob("**/adam/datasets/define.xml"))
    assert [assess(define, profile=name).verdict for name in ("FDA:NDA", "EMA:MAA")] == ["incomplete"] * 2


@pytest.mark.requirement("SCORE-04")
def test_without_adam_trace_does_not_apply(flawless):
    assessment = assess(flawless.study.root / SDTM_FOLDER)
    assert (assessment.verdict, assessment.pillars["status"][1]) == ("ready", "not_applicable")
    assert assessment.trace is assessment.lineage is assessment.trace_levels is None
    assert assessment.profile_check.missing_indicators == []


@pytest.mark.requirement("SCORE-09")
def test_our_checks_cover_every_profile_and_are_all_in_the_catalogue(flawless, faulty):
    for authority in list_authorities()["authority"]:
        for kind in list_submission_types(authority):
            assert validate_against_profile(flawless.evidence, f"{authority}:{kind}").coverage == 1
    assert set(faulty.evidence["indicator_id"]) <= set(RULES)


@pytest.mark.requirement("SCORE-05")
def test_waiving_a_rule_gains_the_points_that_were_promised(faulty, tmp_path):
    evidence = faulty.save(tmp_path)[0]
    for rule in faulty.fix_first[~faulty.fix_first["blocker"]].iloc[[0, 1, -1]].itertuples():
        (tmp_path / "w.yml").write_text(f"- {{rule: {rule.indicator_id}, reason: A, who: B}}", "utf-8")
        after = assess(evidence, config={"waivers": tmp_path / "w.yml"})
        losses = [each.explain.pillar_contributions["loss"].sum() for each in (faulty, after)]
        assert losses[0] - losses[1] == pytest.approx(rule.points)


@one_call
def test_a_settings_file_brings_its_files_along(tailored):
    assert (tailored.profile.name, list(tailored.pillars["weight"])) == ("EMA:MAA", [0.5, 0, 0.5, 0])
    assert list(tailored.issues_explained["locations"]) == ["EX.EXROUTE"]
    assert list(tailored.risks["closed"]) == [True, False]
    assert tailored.pillars["pillar_score"][2] == pytest.approx((0.25 + 1 + 0.25) / 3)  # R2, overall, mitigation
    assert {"Q-MINE", "RISK_ITEM", "RISK_MITIGATION"} <= set(tailored.fix_first["indicator_id"])
    assert {"settings.yml", "waivers.yml", "risks.csv", "updates.csv", "mine.json"} <= set(tailored.inputs["path"])


@one_call
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("waiver: w.yml", "Did you mean 'waivers'"),
        ("usability: {label_max_char: 30}", "usability.*Did you mean 'label_max_chars'"),
        ("profile: FDA:MAA", "IND, NDA, BLA"),
        ("weights: {quality: 35, trace: 65}", "weights.*between 0 and 1"),
        ("risk: {rpn_bands: {high: 90}}", "critical must be above high"),
        ("waivers: w.yml", "w.yml, which is not there"),
        ("mitigations: settings.yml", "no risk_register"),
        ("reports: [settings.yml]", "not a Pinnacle 21 report"),
    ],
)
def test_a_mistake_in_the_settings_is_named(folder, tmp_path, text, message):
    (tmp_path / "settings.yml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=f"settings.yml.*{message}"):
        assess(folder, config=tmp_path / "settings.yml")


@one_call
def test_evidence_alone_scores_as_in_r4sub(shared):
    file = shared / "expected/in_evidence_pharma.csv"
    assessment = assess([file, file], profile="PMDA:NDA_JP", config={"profile": "EMA:CTA"})
    assert (assessment.ctx.study_id, assessment.sci, len(assessment.evidence)) == ("CDISCPILOT01", 45.0, 250)


@one_call
def test_a_validators_report_joins_the_study(flawless, shared):
    assessment = assess([flawless.study.root, shared / "data/p21/pilot3/adam.xlsx"])
    assert list(assessment.fix_first["indicator_id"]) == ["AD1012"]
    assert assessment.indicators["indicator_score"].count() == flawless.indicators["indicator_score"].count() + 2
    assert assessment.sci < flawless.sci
    assert "validation" not in assessment.profile_check.missing_asset_types


@one_call
def test_evidence_of_several_studies_needs_a_choice(tmp_path):
    file = export_evidence(table(row(study_id="A"), row("Q-A", "fail", study_id="B")), tmp_path / "e.csv")
    with pytest.raises(InputError, match=r"several studies: A, B\. Choose one with --study"):
        assess(file)
    with pytest.warns(R4SubWarning, match="leaves out 1 of 2 rows"):
        assessment = assess(file, study="A")
    assert (assessment.sci, len(assessment.summary()["notes"])) == (100, 1)


@one_call
@pytest.mark.parametrize("saved_as", ["utf-8", "cp932"])
def test_a_register_takes_the_stated_encoding_only_if_it_needs_it(tmp_path, saved_as):
    (tmp_path / "risks.csv").write_text("ID,Description,Likelihood,Severity\n1,欠測データ,5,4\n", saved_as)
    config = {"risk_register": tmp_path / "risks.csv", "encoding": "shift_jis"}
    with pytest.warns(R4SubWarning, match="have no detectability"):
        assessment = assess(export_evidence(table(row()), tmp_path / "e.csv"), config=config)
    assert assessment.risks[["description", "rpn"]].values.tolist() == [["欠測データ", 60]]
    assert assessment.notes == ["risks.csv: 1 of 1 risks have no detectability, and are rated 3."]


@one_call
def test_an_earlier_run_is_not_counted_twice(flawless, faulty, tmp_path):
    with pytest.warns(R4SubWarning, match="rows of an earlier r4subreport run were left out"):
        assert assess([flawless.study.root, faulty.save(tmp_path)[0]]).sci == 100


@saved
@pytest.mark.parametrize("name", ["faulty", "tailored"])
def test_the_saved_evidence_gives_the_saved_score(request, name, tmp_path):
    assessment = request.getfixturevalue(name)
    assessment.save(tmp_path)
    text = (tmp_path / "summary.json").read_text("utf-8")
    summary, evidence = json.loads(text), import_evidence(tmp_path / "evidence.csv")
    pd.testing.assert_frame_equal(evidence, assessment.evidence)
    assert summary == assessment.summary()
    assert compute_sci(compute_pillar_scores(evidence, assessment.sci_config)).sci == summary["sci"]
    again = assess(tmp_path / "evidence.csv", config={"weights": assessment.sci_config.pillar_weights})
    assert (again.sci, again.verdict) == (summary["sci"], summary["verdict"])
    assert tmp_path.parent.name not in text + (tmp_path / "evidence.csv").read_text("utf-8")


@saved
def test_inputs_are_hashed_under_relative_paths(faulty, folder):
    hashes = dict(faulty.inputs.values)
    assert (ADAM_FOLDER / "adsl.xpt").as_posix() in hashes
    assert hashes == {name: hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in hashes}


@saved
@pytest.mark.requirement("SCORE-11")
def test_the_workbook_is_written_when_asked_for(faulty, tailored, tmp_path):
    assert (faulty.save(None), len(faulty.save(tmp_path)), len(faulty.save(tmp_path, excel=True))) == ([], 2, 3)
    sheets = read_workbook(tailored.save(tmp_path)[2])
    assert len(sheets["Findings"]) == len(tailored.findings) + 1
    assert sheets["Issues explained"][1][-1] == "=As collected"


@saved
def test_a_full_disk_leaves_the_earlier_pair_whole(faulty, flawless, tmp_path, monkeypatch):
    before = {path: path.read_bytes() for path in faulty.save(tmp_path)}
    write = Path.write_bytes

    def fill_up(path, content):
        if path.name == "summary.json":
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(OutputError, match="No space left"):
        flawless.save(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@saved
def test_an_output_that_cannot_be_replaced_leaves_the_others_as_they_were(faulty, flawless, tmp_path):
    before = {path: path.read_bytes() for path in faulty.save(tmp_path)}
    (tmp_path / "findings.xlsx").mkdir()
    with pytest.raises(OutputError):
        flawless.save(tmp_path, excel=True)
    assert {path: path.read_bytes() for path in before} == before


@saved
def test_an_input_is_never_replaced(faulty, tmp_path):
    with pytest.raises(OutputError, match="would replace one of the inputs"):
        assess(faulty.save(tmp_path)[0]).save(tmp_path)


@saved
def test_two_processes_write_the_same_bytes_and_import_nothing_slow(folder, tmp_path, monkeypatch):
    code = """import sys; from r4subreport import assess; assess(sys.argv[1]).save(sys.argv[2])
print(*{"altair", "great_tables", "scipy", "openpyxl", "jsonschema", "pyreadstat"} & set(sys.modules))"""
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    monkeypatch.setenv("R4SUBREPORT_RUN_ID", "FIXED")
    done = subprocess.run([sys.executable, "-c", code, folder, tmp_path / "a"], capture_output=True, check=True)
    assert done.stdout.split() == []
    for path in assess(folder).save(tmp_path / "b"):
        assert path.read_bytes() == (tmp_path / "a" / path.name).read_bytes()


@pytest.mark.requirement("SCORE-16")
def test_participant_ids_can_be_left_out(folder, tmp_path):
    study = shutil.copytree(folder, tmp_path / "study")
    ids = list(read_dataset(study / SDTM_FOLDER / "dm.xpt")["USUBJID"])
    define = study / ADAM_FOLDER / "define.xml"
    define.write_bytes(define.read_bytes().replace(b"ADSL.SAF01FL", f"ADSL.SAF01FL, but for {ids[3]}.".encode()))
    theirs = row("Q-X", "fail", message=f"See {ids[5]}", evidence_payload='{"SUBJID": "hidden-1"}', source_name="x")
    paths = [study, export_evidence(table({**theirs, "study_id": "DEMO01"}), tmp_path / "theirs.csv")]

    def leaks(assessment):
        frames = [assessment.evidence, assessment.verified, assessment.lineage, assessment.study.variables]
        texts = [
            frame.to_json(date_format="iso") for frame in (*frames, assessment.history.changes, assessment.findings)
        ]
        return [any(text in each for text in (*ids, "hidden-1")) for each in texts]

    shown = assess(paths, history=tmp_path / "history.sqlite")
    hidden = assess(paths, history=tmp_path / "history.sqlite", config={"participant_ids": False})
    assert (leaks(shown), leaks(hidden), hidden.sci) == ([True] * 6, [False] * 6, shown.sci)
    assert not any(hidden.findings["examples"])


@pytest.mark.requirement("SCORE-16")
def test_ids_that_an_earlier_run_stored_stay_out_too(flawless, tmp_path):
    subject = read_dataset(flawless.study.root / SDTM_FOLDER / "dm.xpt")["USUBJID"][0]
    theirs = export_evidence(table(row("Q-X", "fail", message=subject, study_id="DEMO01")), tmp_path / "theirs.csv")
    assess(theirs, history=tmp_path / "history.sqlite")
    later = assess(flawless.study.root, history=tmp_path / "history.sqlite", config={"participant_ids": False})
    assert list(later.history.changes["message"]) == ["[participant]"]


@pytest.mark.requirement("SCORE-12")
def test_mending_a_study_fixes_its_findings_and_losing_its_files_does_not(faulty, flawless, folder, tmp_path):
    history, damaged = tmp_path / "history.sqlite", shutil.copytree(folder, tmp_path / "study")
    for path in (SDTM_FOLDER / "ex.xpt", SDTM_FOLDER / "dm.xpt", ADAM_FOLDER / "define.xml", SDTM_FOLDER / "acrf.pdf"):
        (damaged / path).unlink()
    assess(folder, history=history)
    assess(damaged, history=history)
    last = assess(flawless.study.root, history=history, profile="FDA:BLA")
    runs = last.history.runs
    assert (runs["new"][0], runs["fixed"][1], runs["removed"][1]) == (len(faulty.findings), 0, 0)
    assert set(last.history.changes["status"]) == {"fixed"}
    assert list(runs["change"]) == ["", "", "Profile changed from FDA:NDA to FDA:BLA"]
    assert last.summary()["history"]["fixed"] == len(last.history.changes)


@pytest.mark.parametrize(("package", "verdict"), [("phuse-tdf-adam", "incomplete"), ("cdisc-sdtm-msg", "conditional")])
def test_a_package_that_lacks_most_of_its_datasets_is_incomplete(assessed, shared, package, verdict):
    assessment = assessed(shared / "data/package" / package)  # 8 of 12 are missing, and 1 of 28
    assert assessment.verdict == verdict
    assert ("missing: 8 of 12" in assessment.reasons[0]) == (verdict == "incomplete")
