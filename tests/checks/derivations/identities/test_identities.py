"""Each identity on a few records: as studies rightly have it, and with a fault. Dates are days from 1960."""

import random
from functools import cache

import pytest

from r4subreport.checks.derivations.identities.labels import stated_range
from r4subreport.checks.derivations.run import check_derivations
from r4subreport.checks.trace.build import trace_study
from r4subreport.records.loading import open_records
from tests.checks.conformance.memory import records_of
from tests.checks.derivations.studies import study_of

ADSL = "USUBJID,TRTSDT,TRTEDT,RANDDT,SCRDT; A,100,150,97,80; B,200,250,195,170; C,300,350,299,288"
BDS = "USUBJID,PARAMCD,AVISITN,ABLFL,AVAL,BASE"
EVENTS = "USUBJID,AESEQ,AEDECOD,ASTDT,TRTEMFL"


@cache
def no_metadata():
    return trace_study(records_of({}).study)


def outcomes(**tables):
    return check_derivations(records_of(tables), no_metadata()).outcomes


def findings(**tables):
    """Each as its result, its location and the numbers of its records."""
    return [
        " ".join(
            map(str, [each.result, each.location, *(each.records.first["record"].to_pylist() if each.records else [])])
        )
        for each in outcomes(**tables)
        if each.result in ("fail", "warn")
    ]


def case(name, *expected, **tables):
    return pytest.param(*expected, tables, id=name)


# fmt: off
SOUND = [
    case("change blank up to baseline", "ADLB.CHG", "AVAL - BASE",
         ADLB=f"{BDS},CHG; A,X,-1,,4,5,; A,X,0,Y,5,5,; A,X,1,,7,5,2"),
    case("change not derived for a parameter", "ADLB.CHG", "AVAL - BASE",
         ADLB=f"{BDS},CHG; A,X,0,Y,5,5,; A,X,1,,7,5,2; A,Z,0,Y,1,1,; A,Z,1,,2,1,"),
    case("percent change of zero, and rounded", "ADLB.PCHG", "100 * (AVAL - BASE) / BASE",
         ADLB=f"{BDS},PCHG; A,X,0,Y,0,0,; A,X,1,,7,0,; B,X,0,Y,3,3,; B,X,1,,4,3,33.3"),
    case("percent change of a negative", "ADLB.PCHG", "abs(BASE)", ADLB=f"{BDS},PCHG; A,X,0,Y,-2,-2,; A,X,1,,-1,-2,50"),
    case("baseline by type", "ADLB.BASE", "PARAMCD and BASETYPE",
         ADLB=f"{BDS},BASETYPE; A,X,0,Y,5,5,FIRST; A,X,1,Y,7,7,LAST; A,X,2,,9,7,LAST"),
    case("baseline by time point", "ADVS.BASE", "PARAMCD and ATPTN",
         ADVS=f"{BDS},ATPTN; A,X,0,Y,5,5,1; A,X,0,Y,6,6,2; A,X,1,,9,6,2; A,W,0,Y,70,70,; A,W,1,,71,70,"),
    case("days from randomisation", "ADLB.ADY", "ADSL.RANDDT", ADSL=ADSL,
         ADLB="USUBJID,ADT,ADY; A,100,4; A,96,-1; B,200,6"),
    case("days from randomisation if never treated", "ADLB.ADY", "coalesce",
         ADSL="USUBJID,TRTSDT,RANDDT; A,100,97; B,,195", ADLB="USUBJID,ADT,ADY; A,100,1; A,101,2; B,200,6"),
    case("days from the start of the period", "ADLB.ADY", "TRxxSDT",
         ADSL="USUBJID,TRTSDT,TR01SDT,TR02SDT; A,100,100,130", ADLB="USUBJID,APERIOD,ADT,ADY; A,1,104,5; A,2,131,2"),
    case("dates kept as text", "ADLB.ADY", "study_day(ADT, TRTSDT)",
         ADLB="USUBJID,TRTSDT,ADT,ADY; A,2024-02-28,2024-03-01,3; A,2024-02-28,2024-02-27,-1"),
    case("imputed dates", "ADAE.ASTDT", "AE.AESTDTC", AE="USUBJID,AESEQ,AESTDTC; A,1,1960-02; A,2,1960-01-11; A,3,",
         ADAE="USUBJID,AESEQ,ASTDT,ASTDTF; A,1,45,D; A,2,10,; A,3,100,Y"),
    case("imputed times", "ADAE.AENDTM", "AEENDTC",
         ADAE="USUBJID,AESEQ,AEENDTC,AENDTM; A,1,1960-01-01,86399; A,2,1960-01-01T01:00,3659"),
    case("carried forward", "ADQS.ADT", "QSDTC",
         ADQS="USUBJID,QSSEQ,QSDTC,ADT,DTYPE; A,1,1960-01-11,10,; A,1,1960-01-11,40,LOCF"),
    case("no duration from an imputed date", "ADAE.ADURN", "AENDT - ASTDT + 1",
         ADAE="USUBJID,ASTDT,ASTDTF,AENDT,ADURN,ADURU; A,10,,12,3,DAYS; A,31,D,50,,"),
    case("duration in hours", "ADAE.ADURN", "* 24", ADAE="USUBJID,ASTDTM,AENDTM,ADURN,ADURU; A,0,5400,1.5,HOURS"),
    case("time to event in months", "ADTTE.AVAL", "/ 30.4375",
         ADTTE="USUBJID,PARAMCD,STARTDT,ADT,AVAL,CNSR; A,OS,0,364,11.99,0; B,OS,0,99,3.29,1"),
    case("a unit for each parameter", "ADTTE.AVAL", "/ 7",
         ADTTE="USUBJID,PARAMCD,STARTDT,ADT,AVAL,CNSR; A,D,0,13,14,0; A,W,0,13,2,0"),
    case("censored at the origin", "ADTTE.ADT", "SRCDOM", ADRS="USUBJID,ASEQ,RSSEQ,ADT; A,1,2,90; A,2,1,130",
         ADTTE="USUBJID,STARTDT,ADT,CNSR,SRCDOM,SRCVAR,SRCSEQ; A,100,100,1,ADRS,ADT,1; A,100,130,0,ADRS,ADT,2"),
    case("a window after the last dose", "ADAE.TRTEMFL", "TRTEDT + 30", ADSL=ADSL,
         ADAE=f"{EVENTS}; A,1,X,99,N; A,2,Z,100,Y; A,3,Z,180,Y; A,4,Z,181,N"),
    case("an event that the subject had before", "ADAE.TRTEMFL", "ASTDT >=", ADSL=ADSL,
         ADAE=f"{EVENTS}; A,1,X,90,; A,2,X,110,; A,3,Z,120,Y"),
    case("an event before the dose of that day", "ADAE.TRTEMFL", "ASTDT >=",
         ADAE="USUBJID,TRTSDT,TRTSDTM,ASTDT,ASTDTM,TRTEMFL; A,0,7200,0,3600,; A,0,7200,0,9000,Y"),
    case("either of two first events", "ADAE.AOCCFL", "first record by ASTDT",
         ADAE=f"{EVENTS},AOCCFL; A,1,X,90,,; A,2,X,110,Y,; A,3,Z,110,Y,Y"),
    case("the first at the greatest severity", "ADAE.AOCCIFL", "greatest AESEV",
         ADAE=f"{EVENTS},AESEV,AOCCIFL; A,1,X,105,Y,MILD,; A,2,X,110,Y,SEVERE,Y; A,3,Z,120,Y,SEVERE,"),
    case("visit numbers of each parameter", "ADLB.AVISITN", "within each parameter",
         ADLB="USUBJID,PARAMCD,AVISIT,AVISITN; A,X,Week 1,1; A,Z,Week 1,7"),
    case("an age between two groups", "ADSL.AGEGR1", "holds AGE",
         ADSL="USUBJID,AGE,AGEGR1; A,64.5,18-64; B,65,>=65; C,,Missing"),
    case("categories of each parameter", "ADEG.AVALCAT1", "holds AVAL",
         ADEG="USUBJID,PARAMCD,AVAL,AVALCAT1; A,QT,460,>450<=480 ms; A,HR,460,>100 bpm; A,X,1,Low"),
    case("half and one and a half times the limits", "ADLB.ANRIND", "0.5 * A1LO",
         ADLB="USUBJID,AVAL,A1LO,A1HI,ANRIND; A,9,10,20,N; A,4,10,20,L; A,25,10,20,N; A,31,10,20,H"),
    case("a result below the limit of detection", "ADLB.ANRIND", "AVAL < ANRLO",
         ADLB="USUBJID,AVAL,AVALC,ANRLO,ANRHI,ANRIND; A,,<2,10,20,LOW; A,20,,10,20,NORMAL"),
    case("the treatment of each period", "ADLB.TRTA", "APERIOD", ADSL="USUBJID,TRT01A,TRT02A; A,X,Z",
         ADLB="USUBJID,APERIOD,TRTA; A,1,X; A,2,Z; A,,"),
]
FAULTY = [
    case("change", ["fail ADLB.CHG 2"], ADLB=f"{BDS},CHG; A,X,0,Y,5,5,; A,X,1,,7,5,3; A,X,2,,8,5,3"),
    case("change left out", ["fail ADLB.CHG 6"],
         ADLB=f"{BDS},CHG; A,X,0,Y,5,5,; A,X,1,,7,5,2; B,X,0,Y,5,5,; B,X,1,,6,5,1; C,X,0,Y,5,5,; C,X,1,,6,5,"),
    case("change with no baseline", ["fail ADLB.CHG 1"], ADLB="USUBJID,PARAMCD,AVAL,CHG; A,X,5,1"),
    case("a fraction", ["fail ADLB.PCHG 2 3"], ADLB=f"{BDS},PCHG; A,X,0,Y,4,4,; A,X,1,,5,4,0.25; A,X,2,,6,4,0.5"),
    case("percent of zero", ["fail ADLB.PCHG 2"], ADLB=f"{BDS},PCHG; A,X,0,Y,0,0,; A,X,1,,7,0,0"),
    case("ratio", ["fail ADLB.R2ANRHI 2"], ADLB="USUBJID,AVAL,ANRHI,R2ANRHI; A,5,10,0.5; A,20,10,0.5"),
    case("baseline, and not its change", ["fail ADLB.BASE 2"], ADLB=f"{BDS},CHG; A,X,0,Y,5,5,; A,X,1,,7,4,2"),
    case("two baselines", ["fail ADLB.ABLFL 2"], ADLB=f"{BDS}; A,X,-1,Y,4,5; A,X,0,Y,5,5; A,X,1,,7,5"),
    case("no baseline", ["fail ADLB.ABLFL 2"], ADLB=f"{BDS}; A,X,0,Y,5,5; B,X,0,,4,4"),
    case("no baseline flag", ["fail ADLB.BASE 1"], ADLB="USUBJID,PARAMCD,AVAL,BASE; A,X,5,5"),
    case("baseline grade", ["fail ADLB.BTOXGR 2"], ADLB=f"{BDS},ATOXGR,BTOXGR; A,X,0,Y,5,5,1,1; A,X,1,,7,5,2,2"),
    case("day zero", ["fail ADLB.ADY 1"], ADSL=ADSL, ADLB="USUBJID,ADT,ADY; A,99,0; A,100,1; B,210,11"),
    case("time", ["fail ADEG.ATM 1"], ADEG="USUBJID,ADTM,ADT,ATM; A,90000,1,3660"),
    case("date", ["fail ADEG.ADT 1"], ADEG="USUBJID,ADTM,ADT,ATM; A,90000,2,3600"),
    case("imputed outside its month", ["fail ADAE.ASTDT 1"],
         ADAE="USUBJID,AESEQ,AESTDTC,ASTDT,ASTDTF; A,1,1960-02,61,D; A,2,1960-01-11,10,"),
    case("imputation never flagged", ["fail ADAE.ASTDTF 2"],
         ADAE="USUBJID,AESEQ,AESTDTC,ASTDT,ASTDTF$; A,1,1960-01-11,10,; A,2,1960-03,60,"),
    case("imputation not flagged", ["fail ADAE.ASTDTF 2"],
         ADAE="USUBJID,AESEQ,AESTDTC,ASTDT,ASTDTF; A,1,1960-02,31,D; A,2,1960-03,60,"),
    *(
        case(f"source {wrong}", [f"fail ADTTE.{wrong} 1"], ADSL=ADSL, ADAE="USUBJID,AESEQ,ASTDT; A,1,110",
             ADTTE=f"USUBJID,CNSR,ADT,SRCDOM,SRCVAR,SRCSEQ; A,0,{record}; B,1,250,ADSL,TRTEDT,")
        for wrong, record in [("ADT", "111,ADAE,ASTDT,1"), ("SRCDOM", "110,ADSL,ASTDT,1"),
                              ("SRCVAR", "110,ADAE,TRTEDT,1"), ("SRCSEQ", "110,ADAE,ASTDT,2")]
    ),
    case("emergent before the dose", ["fail ADAE.TRTEMFL 1"], ADSL=ADSL, ADAE=f"{EVENTS}; A,1,X,99,Y; A,2,Z,100,Y"),
    case("emergent inside the window", ["fail ADAE.TRTEMFL 2"], ADSL=ADSL,
         ADAE=f"{EVENTS}; A,1,W,100,Y; A,2,X,120,; A,3,Z,170,Y; A,4,Z,190,; A,5,Z,200,"),
    case("as many faults as late events", ["warn ADAE.TRTEMFL 1 2 3"], ADSL=ADSL,
         ADAE=f"{EVENTS}; A,1,U,100,; B,1,U,200,; C,1,U,300,; A,2,V,120,Y; A,3,W,190,; A,4,X,191,; A,5,Z,192,"),
    case("two first events", ["fail ADAE.AOCCFL 2"], ADAE=f"{EVENTS},AOCCFL; A,1,X,105,Y,Y; A,2,X,110,Y,Y"),
    case("no first event", ["fail ADAE.AOCCPFL 2"], ADAE=f"{EVENTS},AOCCPFL; A,1,X,105,Y,Y; A,2,Z,110,Y,"),
    case("code", ["fail ADSL.RACEN 3"], ADSL="USUBJID,RACE,RACEN; A,W,1; B,W,1; C,W,2; D,B,2; E,B,2"),
    case("misspelt text", ["fail ADSL.RACE 3"], ADSL="USUBJID,RACE,RACEN; A,W,1; B,W,1; C,w,1"),
    case("shared code", ["fail ADSL.RACEN 3 4"], ADSL="USUBJID,RACE,RACEN; A,W,1; B,W,1; C,B,1; D,B,1"),
    case("text, and not its code", ["fail ADSL.AGEGR1 3"],
         ADSL="USUBJID,AGE,AGEGR1,AGEGR1N; A,50,<65,1; B,51,<65,1; C,52,>=65,1; D,70,>=65,2; E,71,>=65,2"),
    case("boundary", ["fail ADSL.AGEGR1 2"], ADSL="USUBJID,AGE,AGEGR1; A,64,<65; B,65,<65; C,66,>=65"),
    case("group left out", ["fail ADSL.AGEGR1 2"], ADSL="USUBJID,AGE,AGEGR1; A,64,<65; B,65,; C,66,>=65"),
    case("indicator", ["fail ADLB.ANRIND 2"],
         ADLB="USUBJID,AVAL,ANRLO,ANRHI,ANRIND; A,9,10,20,LOW; A,21,10,20,NORMAL; A,20.5,10,20,HIGH"),
    case("subject", ["fail ADLB.TRTEDT 2"], ADSL=ADSL, ADLB="USUBJID,TRTEDT; A,150; B,251"),
    case("period", ["fail ADLB.TRTA 2"], ADSL="USUBJID,TRT01A,TRT02A; A,X,Z",
         ADLB="USUBJID,APERIOD,TRTA; A,1,X; A,2,X"),
]
UNUSUAL = [
    case("swapped treatments", ["warn ADAE.TRTA 1 2 3"], ADSL="USUBJID,TRT01A; A,X; B,Z",
         ADAE="USUBJID,TRTA; A,Z; A,Z; B,X"),
    case("no + 1", ["warn ADSL.TRTDURD"], ADSL="USUBJID,TRTSDT,TRTEDT,TRTDURD; A,100,150,50; B,200,210,10"),
    case("days from screening", ["warn ADLB.ADY"], ADSL=ADSL, ADLB="USUBJID,ADT,ADY; A,100,21; B,200,31"),
    case("days from an unknown date", ["warn ADLB.ADY 1 2 3"], ADSL=ADSL,
         ADLB="USUBJID,ADT,ADY; A,100,50; B,200,60; C,300,70"),
    case("a later event", ["warn ADAE.AOCCFL"], ADAE=f"{EVENTS},AOCCFL; A,1,X,105,Y,; A,2,X,110,Y,Y"),
]
# fmt: on


@pytest.mark.requirement("IDENT-02")
@pytest.mark.parametrize(("variable", "formula", "tables"), SOUND)
def test_a_legitimate_convention_is_recognised(variable, formula, tables):
    found = outcomes(**tables)
    assert [each.message for each in found if each.result in ("fail", "warn")] == []
    assert any(each.location == variable and each.result == "pass" and formula in each.message for each in found)


@pytest.mark.requirement("IDENT-01", "IDENT-02")
@pytest.mark.parametrize(("expected", "tables"), FAULTY + UNUSUAL)
def test_a_fault_is_one_finding_at_its_variable_and_records(expected, tables):
    assert findings(**tables) == expected


@pytest.mark.requirement("IDENT-02")
def test_a_treatment_that_the_study_words_otherwise_is_not_compared():
    tables = {"ADSL": "USUBJID,TRT01A; A,Drug; B,Drug; C,Drug", "ADAE": "USUBJID,TRTA; A,5 mg; B,10 mg; C,5 mg"}
    assert [each.location for each in outcomes(**tables)] == []


@pytest.mark.requirement("IDENT-01")
def test_a_finding_names_its_own_validator_rule_and_shows_expected_beside_found():
    (finding,) = [each for each in outcomes(ADLB=f"{BDS},CHG; A,X,0,Y,5,5,; A,X,1,,7,5,3") if each.result == "fail"]
    assert finding.rule_ref == "AD0223"
    assert "found 3, expected 2, from AVAL 7, BASE 5" in finding.evidence_payload


@pytest.mark.requirement("IDENT-02")
def test_the_method_wins_over_the_identity(tmp_path):
    adsl = {"USUBJID": ["A", "B"], "TRTSDT": [100, 200], "TRTEDT": [150, 210], "TRTDURD": [50, 10]}
    study = study_of(tmp_path, {"ADSL.TRTDURD": "TRTEDT - TRTSDT"}, ADSL=adsl)
    with open_records(study) as records:
        found = check_derivations(records, trace_study(study, records=records)).outcomes
    assert [(each.indicator_id, each.result) for each in found if each.location == "ADSL.TRTDURD"] == [
        ("T-METHOD", "pass")
    ]


@pytest.mark.requirement("IDENT-01")
@pytest.mark.parametrize(
    ("interval", "labels"),
    [
        ("[-inf, 65)", ["<65", "< 65 years", "Under 65", "AGE<65", "less than 65"]),
        ("[65, inf]", [">=65", "≥ 65", "65+", "65 years or older", "Elderly (>=65)", "at least 65"]),
        ("[65, 80]", ["65-80", "65 – 80 years", "65 to 80", "between 65 and 80", "65 <= AGE <= 80"]),
        ("[25, 30)", ["25-<30", "25 to <30 kg/m2", ">= 25 and < 30 days", ">=25, <30", "25 <= BMI < 30", "25<=-<30"]),
        ("(450, 480]", [">450<=480 ms", "> 450 - 480", "450 < QTc <= 480"]),
        ("[-10, -5]", ["-10 to -5", "-10--5"]),
        (
            None,
            ["20/100", "Titer < 1:10", ">3xULN", "<=1.5 x ULN", "Grade 1-2", "80-65", "6 months to 2 years", "1,000"],
        ),
    ],
)
def test_the_range_that_a_label_states(interval, labels):
    for label in labels:
        found = stated_range(label)
        shown = (
            found and f"{'[' if found.has_low else '('}{found.low:g}, {found.high:g}{']' if found.has_high else ')'}"
        )
        assert shown == interval, label


@pytest.mark.requirement("IDENT-02")
@pytest.mark.parametrize("seed", range(4))
def test_variables_of_the_wrong_type_do_not_stop_the_check(seed):
    generator = random.Random(seed)
    names = (
        "PARAMCD PARAM AVISIT AVISITN ATPT APERIOD BASETYPE ABLFL AVAL AVALC BASE CHG PCHG ANRLO ANRHI ANRIND BNRIND "
        "AVALCAT1 AESEQ AEDECOD AESEV AESTDTC ASTDT ASTDTM ASTDTF ASTDY AENDT ADURN ADURU TRTEMFL AOCCPIFL TRTA TRTAN "
        "CNSR ADT STARTDT SRCDOM SRCVAR SRCSEQ DTYPE A-DT A-DY"
    )

    def table(names):
        kinds = [["1", "2", "40", ""], ["Y", "<2", "ADSL", "TRTSDT", "1960-02", "D", ""], [""]]
        columns = [generator.choices(generator.choices(kinds, [5, 4, 1])[0], k=4) for _ in names.split()]
        rows = [",".join(row) for row in zip("AABC", *columns, strict=True)]
        return "; ".join([",".join(["USUBJID", *names.split()]), *rows])

    assert findings(ADSL=table("TRTSDT TRTEDT TRTDURD TRT01A TRT02A AGE AGEU AGEGR1"), ADXX=table(names))
