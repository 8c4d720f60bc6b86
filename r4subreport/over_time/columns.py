"""Which column plays which part: by setting, or by the names of ADaM, SDTM and Rho's original chart."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from r4subreport.errors import InputError, suggest
from r4subreport.over_time.settings import ChartSettings


@dataclass(frozen=True)
class Role:
    label: str
    setting: str = ""  # none for a column that is only ever recognised
    type: str = "character"
    required: bool = False


ROLES = {
    "id": Role("Subject", "id_col", required=True),
    "measure": Role("Measure", "measure_col", required=True),
    "value": Role("Result", "value_col", "numeric", required=True),
    "visit": Role("Visit", "time_settings.value_col", required=True),
    "order": Role("Visit order", "time_settings.order_col", "numeric"),
    "unit": Role("Unit", "unit_col"),
    "low": Role("Lower limit of normal", "normal_col_low", "numeric"),
    "high": Role("Upper limit of normal", "normal_col_high", "numeric"),
    "baseline": Role("Baseline result", "baseline_col", "numeric"),
    "baseline_flag": Role("Baseline record"),
    "timepoint": Role("Time point"),
    "position": Role("Position"),
    "side": Role("Side"),
    "basetype": Role("Baseline type"),
    "specimen": Role("Specimen"),
    "category": Role("Category"),
    "value_text": Role("Result as text"),
    "change": Role("Recorded change", type="numeric"),
    "derived": Role("Derived record"),
}
SERIES = ("timepoint", "position", "side", "basetype")  # each of their values has a baseline of its own

# The names of each role, best first. "--" stands for an SDTM domain's prefix.
_SDTM = {
    "measure": "--TEST --TESTCD",
    "visit": "VISIT VISITDY",
    "baseline_flag": "--BLFL --LOBXFL",
    "timepoint": "--TPT --TPTNUM",
    "specimen": "--SPEC",
    "category": "--CAT",
}
_LAYOUTS: dict[str, dict[str, str]] = {
    "Rho's names": {
        "measure": "TEST",
        "value": "STRESN",
        "visit": "VISIT",
        "unit": "STRESU",
        "low": "STNRLO",
        "high": "STNRHI",
    },
    "ADaM BDS": {
        "measure": "PARAM PARAMCD",
        "value": "AVAL",
        "visit": "AVISIT VISIT",
        "unit": "AVALU",
        "low": "ANRLO A1LO",
        "high": "ANRHI A1HI",
        "baseline": "BASE",
        "baseline_flag": "ABLFL",
        "timepoint": "ATPT ATPTN",
        "value_text": "AVALC",
        "change": "CHG",
        "derived": "DTYPE",
    },
    "SDTM findings": {
        **_SDTM,
        "value": "--STRESN",
        "unit": "--STRESU",
        "low": "--STNRLO",
        "high": "--STNRHI",
        "value_text": "--STRESC",
    },
    "SDTM original results": {**_SDTM, "value": "--ORRES", "unit": "--ORRESU", "low": "--ORNRLO", "high": "--ORNRHI"},
}
_EVERYWHERE = {  # an analysis dataset keeps such names as VSPOS, without the VSTEST that would give their prefix
    "id": "USUBJID",
    "position": "APOS --POS VSPOS EGPOS REPOS CVPOS FTPOS POSITION",
    "side": "--LAT OELAT VSLAT",
    "basetype": "BASETYPE",
}
# These describe the layout's own result: AVAL's normal range and baseline are not those of CHG.
_OF_THE_RESULT = ("low", "high", "baseline", "baseline_flag", "value_text", "change")


@dataclass(frozen=True)
class Columns:
    layout: str
    taken: dict[str, str]  # role: column
    warnings: list[str]


def find_column(name: str, columns: Sequence[str]) -> str | None:
    """The column of that name, whatever its case."""
    matches = (column for column in columns if column.strip().casefold() == name.strip().casefold())
    return name if name in columns else next(matches, None)


def named_columns(settings: ChartSettings) -> dict[str, str]:
    """The roles that the settings name. An empty name switches its role off."""
    values = settings.model_dump()
    values |= {f"time_settings.{key}": value for key, value in values["time_settings"].items()}
    return {key: values[role.setting] for key, role in ROLES.items() if values.get(role.setting) is not None}


def header_names(settings: ChartSettings) -> list[str]:
    """Names by which the header row of a sheet can be told from a title above it."""
    return [*filter(None, named_columns(settings).values()), "USUBJID", "VISIT", "AVISIT"]


def recognise(columns: Sequence[str], settings: ChartSettings, path: Path | None = None) -> Columns:
    named = named_columns(settings)
    given = {role: column for role, name in named.items() if name and (column := find_column(name, columns))}
    layout, found = _best_layout(columns, given)
    if given.get("value") not in (None, found.get("value")):
        stale = _OF_THE_RESULT if layout == "Rho's names" else (*_OF_THE_RESULT, "unit")
        found = {role: column for role, column in found.items() if role not in stale}
    if (visit := given.get("visit", found.get("visit"))) and (order := _order_column(visit, columns)):
        found["order"] = order
    taken = {role: column for role, column in found.items() if role not in named} | given
    _require(taken, named, columns, path)
    absent = [
        f"The data has no column {name!r} ({ROLES[role].setting}), so the chart is drawn without it."
        for role, name in named.items()
        if name and role not in given
    ]
    recognised = any(found.get(role) == taken[role] for role in ("measure", "value"))
    return Columns(layout if recognised else "", {role: taken[role] for role in ROLES if role in taken}, absent)


def _best_layout(columns: Sequence[str], given: dict[str, str]) -> tuple[str, dict[str, str]]:
    """The layout that agrees most with the settings, and then fills the most required roles."""
    tests = (re.fullmatch(r"([A-Z]{2})TEST(CD)?", column.strip().upper()) for column in columns)
    prefixes = list(dict.fromkeys(test[1] for test in tests if test)) or ["--"]
    candidates = [
        (layout, _match(_EVERYWHERE | names, prefix, columns))
        for layout, names in _LAYOUTS.items()
        for prefix in prefixes
    ]

    def fit(candidate: tuple[str, dict[str, str]]) -> tuple[int, ...]:
        found = candidate[1]
        filled = sum(role in found or role in given for role in ROLES if ROLES[role].required)
        return filled, *(role in given and found.get(role) == given[role] for role in ("value", "measure"))

    return max(candidates, key=fit)


def _match(names: dict[str, str], prefix: str, columns: Sequence[str]) -> dict[str, str]:
    found = {role: _first_of(choices.replace("--", prefix).split(), columns) for role, choices in names.items()}
    return {role: column for role, column in found.items() if column}


def _first_of(names: Sequence[str], columns: Sequence[str]) -> str | None:
    return next(filter(None, (find_column(name, columns) for name in names)), None)


def _order_column(visit: str, columns: Sequence[str]) -> str | None:
    """VISITNUM does not order analysis visits: End of Treatment has as many numbers as there are last visits."""
    names = [f"{visit}NUM", f"{visit}N"]
    if visit.upper() not in ("AVISIT", "VISITDY"):
        names.append("VISITNUM")
    return _first_of(names, columns)


def _require(taken: dict[str, str], named: dict[str, str], columns: Sequence[str], path: Path | None) -> None:
    lacking = {key: role for key, role in ROLES.items() if role.required and key not in taken}
    for key, role in lacking.items():
        if key in named:
            raise InputError(f"there is no column {named[key]!r}", path, role.setting, suggest(named[key], columns))
    if lacking:
        parts = ", ".join(role.label.lower() for role in lacking.values())
        settings = ", ".join(role.setting for role in lacking.values())
        hint = f"The columns are: {', '.join(columns) or 'none'}. Say which to use with the settings: {settings}."
        raise InputError(f"no column is recognised as the {parts}", path, hint=hint)


def data_guidelines() -> pd.DataFrame:
    """The columns that the chart reads, from data with one record for each subject, visit and measure."""
    layouts = [_EVERYWHERE, *_LAYOUTS.values(), {"order": "VISITNUM AVISITN"}]
    rows = []
    for key, role in ROLES.items():
        if role.setting:
            names = dict.fromkeys(name for layout in layouts for name in layout.get(key, "").split())
            rows.append((role.setting, ", ".join(names), role.type, role.label, "Yes" if role.required else "No"))
    rows += [(f"{name}[]", "", "either", f"Columns to {name[:-1]} by", "No") for name in ("filters", "groups")]
    return pd.DataFrame(rows, columns=["setting", "recognised", "type", "description", "required"])
