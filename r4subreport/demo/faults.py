"""The faults planted in the demo study, each with the findings that it must cause."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from r4subreport.demo.metadata import Draft


class Fault(NamedTuple):
    description: str
    plant: Callable[[Draft], None]
    findings: tuple[tuple[str, str], ...]  # (indicator_id, location)


def _declare(dataset: str, variable: str, **changes: object) -> Callable[[Draft], None]:
    def plant(draft: Draft) -> None:
        for column, value in changes.items():
            draft.variables.loc[(dataset, variable), column] = value

    return plant


def _edit(dataset: str, change: Callable[[pd.DataFrame], pd.DataFrame]) -> Callable[[Draft], None]:
    return lambda draft: draft.records.update({dataset: change(draft.records[dataset])})


def _retype(dataset: str, variable: str, row: int, change: Callable[[str], str]) -> Callable[[Draft], None]:
    def plant(draft: Draft) -> None:
        records = draft.records[dataset]
        records.loc[row, variable] = change(records.loc[row, variable])

    return plant


FAULTS = (
    Fault("TS gives no study start date.", _edit("TS", lambda ts: ts[ts["TSPARMCD"] != "SSTDTC"]), ()),
    Fault(
        "One subject's SEX in ADSL differs from DM.",
        _retype("ADSL", "SEX", 16, lambda sex: "M" if sex == "F" else "F"),
        (),
    ),
    Fault(
        "One event's severity in ADAE differs from AE.",
        _retype("ADAE", "AESEV", 7, lambda was: "MILD" if was != "MILD" else "SEVERE"),
        (),
    ),
    Fault("One EXROUTE is outside its codelist.", _retype("EX", "EXROUTE", 40, lambda _: "BY MOUTH"), ()),
    Fault("One EXENDTC is not an ISO 8601 date.", _retype("EX", "EXENDTC", 3, lambda _: "14/03/2023"), ()),
    Fault("SUPPDM holds one record twice.", _edit("SUPPDM", lambda supp: pd.concat([supp, supp.tail(1)])), ()),
    Fault(
        "ADLB holds a column that the define does not declare.", _edit("ADLB", lambda lab: lab.assign(TEMPFL="Y")), ()
    ),
    Fault("LBTEST has another label in the file than in the define.", _declare("LB", "LBTEST", file_label="Test"), ()),
    Fault("ADSL.AGEGR1 is derived, but has no method.", _declare("ADSL", "AGEGR1", text=""), ()),
    Fault(
        "ADLB.SAFFL is copied from a variable that does not exist.", _declare("ADLB", "SAFFL", text="ADSL.SAF01FL"), ()
    ),
    Fault("DM.RACE points past the last page of the annotated CRF.", _declare("DM", "RACE", page=12), ()),
)
