"""The demo study's records: three arms of a made-up drug, drawn from a seeded generator. No real person is in them."""

import numpy as np
import pandas as pd

STUDY_ID = "DEMO01"
SUBJECTS = 120  # at scale 1
DOSES = {"Placebo": 0, "Synthetol 50 mg": 50, "Synthetol 100 mg": 100}
RACES = ("WHITE", "BLACK OR AFRICAN AMERICAN", "ASIAN")
SEVERITIES = ("MILD", "MODERATE", "SEVERE")
CAUSALITIES = ("NONE", "REMOTE", "POSSIBLE", "PROBABLE")

_FIRST_DAY = np.datetime64("2023-01-09")
_SAS_EPOCH = np.datetime64("1960-01-01")
_WEEKS = (0, 2, 4, 8, 12, 16)
_EVENTS = pd.DataFrame(
    [
        ("HEADACHE", "NERVOUS SYSTEM DISORDERS", 0.18, 0.05),
        ("DIZZINESS", "NERVOUS SYSTEM DISORDERS", 0.06, 0.16),
        ("NAUSEA", "GASTROINTESTINAL DISORDERS", 0.08, 0.28),
        ("DIARRHOEA", "GASTROINTESTINAL DISORDERS", 0.10, 0.06),
        ("VOMITING", "GASTROINTESTINAL DISORDERS", 0.03, 0.08),
        ("RASH", "SKIN AND SUBCUTANEOUS TISSUE DISORDERS", 0.04, 0.12),
        ("PRURITUS", "SKIN AND SUBCUTANEOUS TISSUE DISORDERS", 0.05, 0.05),
        ("NASOPHARYNGITIS", "INFECTIONS AND INFESTATIONS", 0.15, 0.00),
    ],
    columns=["AEDECOD", "AEBODSYS", "risk", "added_by_top_dose"],
)
_TESTS = pd.DataFrame(
    [
        ("ALT", "Alanine Aminotransferase", "U/L", 7, 45, 22, 0.35, 0.55, 0),
        ("BILI", "Bilirubin", "umol/L", 3, 21, 9, 0.35, 0.15, 1),
        ("CREAT", "Creatinine", "umol/L", 53, 115, 80, 0.15, 0.0, 0),
        ("HGB", "Hemoglobin", "g/dL", 12, 17, 14, 0.07, -0.06, 1),
        ("K", "Potassium", "mmol/L", 3.5, 5.1, 4.2, 0.07, 0.0, 1),
    ],
    columns=["LBTESTCD", "LBTEST", "LBSTRESU", "LBSTNRLO", "LBSTNRHI", "median", "spread", "drift", "decimals"],
)


def make_records(scale: int) -> dict[str, pd.DataFrame]:
    """Every dataset by name. A frame may hold working columns beside those that the metadata declares."""
    random = np.random.default_rng(20230109)
    subjects = _subjects(random, SUBJECTS * scale)
    events, results = _adverse_events(random, subjects), _lab_results(random, subjects)
    return {
        "DM": subjects.assign(DOMAIN="DM"),
        "SUPPDM": subjects.assign(
            RDOMAIN="DM", QNAM="SMOKER", QLABEL="Current Smoker", QVAL=random.choice(["N", "N", "Y"], len(subjects))
        ),
        "EX": subjects.assign(DOMAIN="EX", EXSEQ=1, EXROUTE="ORAL"),
        "AE": events.assign(DOMAIN="AE"),
        "LB": results.assign(DOMAIN="LB"),
        "TS": _trial_summary(subjects["RFSTDTC"].min()),
        "ADSL": subjects,
        "ADAE": events,
        "ADLB": results,
    }


def _iso(sas_dates: pd.Series) -> np.ndarray:
    return np.datetime_as_string(_SAS_EPOCH + sas_dates.to_numpy(int))


def _subjects(random: np.random.Generator, count: int) -> pd.DataFrame:
    arm = pd.Series(random.permutation(np.resize(list(DOSES), count)))
    start = (_FIRST_DAY - _SAS_EPOCH).astype(int) + pd.Series(random.integers(0, 180, count))
    days = np.where(random.random(count) < 0.15, random.integers(15, 113, count), 113)
    age = random.normal(58, 11, count).clip(18, 89).astype(int)
    site = pd.Series(np.sort(random.integers(1, 7, count))).map("{:03}".format)
    number = pd.Series(range(1, count + 1)).map("{:06}".format)
    return pd.DataFrame(
        {
            "STUDYID": STUDY_ID,
            "USUBJID": f"{STUDY_ID}-" + site + "-" + number,
            "SUBJID": number,
            "SITEID": site,
            "AGE": age,
            "AGEU": "YEARS",
            "AGEGR1": np.where(age < 65, "<65", ">=65"),
            "SEX": random.choice(["F", "M"], count),
            "RACE": random.choice(RACES, count, p=[0.6, 0.2, 0.2]),
            **dict.fromkeys(["ARM", "ACTARM", "TRT01P", "TRT01A", "TRTA"], arm),
            **dict.fromkeys(["TRT01AN", "TRTAN", "EXDOSE"], arm.map(DOSES)),
            "EXTRT": np.where(arm == "Placebo", "PLACEBO", "SYNTHETOL"),
            "TRTSDT": start,
            "TRTEDT": start + days - 1,
            "TRTDURD": days,
            **dict.fromkeys(["RFSTDTC", "EXSTDTC"], _iso(start)),
            **dict.fromkeys(["RFENDTC", "EXENDTC"], _iso(start + days - 1)),
            "SAFFL": "Y",
        }
    )


def _adverse_events(random: np.random.Generator, subjects: pd.DataFrame) -> pd.DataFrame:
    possible = subjects.merge(_EVENTS, how="cross")
    risk = possible["risk"] + possible["added_by_top_dose"] * possible["EXDOSE"] / 100
    events = possible[random.random(len(possible)) < risk].sort_values(["USUBJID", "AEDECOD"], ignore_index=True)
    day = random.integers(1, events["TRTDURD"] + 1)
    return events.assign(
        AESEQ=events.groupby("USUBJID").cumcount() + 1,
        AETERM=events["AEDECOD"],
        AESEV=random.choice(SEVERITIES, len(events), p=[0.6, 0.3, 0.1]),
        AESER=random.choice(["N", "Y"], len(events), p=[0.94, 0.06]),
        AEREL=random.choice(CAUSALITIES, len(events)),
        AESTDTC=_iso(events["TRTSDT"] + day - 1),
        ASTDT=events["TRTSDT"] + day - 1,
        ASTDY=day,
        TRTEMFL="Y",
    )


def _lab_results(random: np.random.Generator, subjects: pd.DataFrame) -> pd.DataFrame:
    series = subjects[["STUDYID", "USUBJID", "TRTA", "TRTAN", "SAFFL", "TRTSDT", "TRTDURD"]].merge(_TESTS, how="cross")
    series["level"] = random.normal(size=len(series))
    visits = pd.DataFrame({"VISITNUM": _WEEKS, "AVISIT": [f"Week {week}" if week else "Baseline" for week in _WEEKS]})
    lab = series.merge(visits, how="cross")
    lab = lab[lab["VISITNUM"] * 7 < lab["TRTDURD"]].reset_index(drop=True)
    noise = lab["spread"] * (0.85 * lab["level"] + 0.5 * random.normal(size=len(lab)))
    effect = lab["drift"] * lab["TRTAN"] / 100 * lab["VISITNUM"] / max(_WEEKS)
    per_unit = 10.0 ** lab["decimals"]
    result = (lab["median"] * np.exp(noise + effect) * per_unit).round() / per_unit
    baseline = result.groupby([lab["USUBJID"], lab["LBTESTCD"]]).transform("first")
    return lab.assign(
        LBSEQ=lab.groupby("USUBJID").cumcount() + 1,
        LBSTRESN=result,
        VISIT=lab["AVISIT"].str.upper(),
        LBDTC=_iso(lab["TRTSDT"] + lab["VISITNUM"] * 7),
        PARAMCD=lab["LBTESTCD"],
        PARAM=lab["LBTEST"] + " (" + lab["LBSTRESU"] + ")",
        AVISITN=lab["VISITNUM"],
        AVAL=result,
        ANRLO=lab["LBSTNRLO"],
        ANRHI=lab["LBSTNRHI"],
        ABLFL=np.where(lab["VISITNUM"] == 0, "Y", ""),
        BASE=baseline,
        CHG=(result - baseline).round(1).where(lab["VISITNUM"] > 0),
    )


def _trial_summary(start: str) -> pd.DataFrame:
    parameters = [
        ("SSTDTC", "Study Start Date", start),
        ("TITLE", "Trial Title", "A synthetic study of a made-up drug"),
        ("TPHASE", "Trial Phase Classification", "PHASE II TRIAL"),
    ]
    frame = pd.DataFrame(parameters, columns=["TSPARMCD", "TSPARM", "TSVAL"])
    return frame.assign(STUDYID=STUDY_ID, DOMAIN="TS", TSSEQ=1)
