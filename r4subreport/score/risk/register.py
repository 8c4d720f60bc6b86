"""The FMEA risk register: probability × impact × detectability, each 1 to 5, is the risk priority number (RPN)."""

import math
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import pandas as pd
from pydantic import Field

from r4subreport.errors import InputError, R4SubWarning, suggest
from r4subreport.evidence import SEVERITIES, hash_id, open_findings, validate_evidence
from r4subreport.read.files.settings import StrictModel, load_settings
from r4subreport.read.files.sheets import TOTAL, read_sheet
from r4subreport.read.files.text import fold_name
from r4subreport.read.files.values import to_numbers
from r4subreport.score.index import band_of

SCALES = ("probability", "impact", "detectability")
MAX_RPN = 125
_TEXT = {"category": "general", "owner": "", "mitigation": "", "status": "open"}
_COLUMNS = ("risk_id", "description", "category", *SCALES, "owner", "mitigation", "status")
# What FMEA sheets also call these columns.
_SYNONYMS = {
    "id": "risk_id", "likelihood": "probability", "occurrence": "probability", "severity": "impact",
    "detection": "detectability",
}  # fmt: skip


Rating = Annotated[float, Field(ge=1, le=5)]


class RpnBands(StrictModel):
    """The lowest priority number of each level. Anything below medium is low."""

    critical: float = Field(default=80, description="The lowest priority number of a critical risk.")
    high: float = Field(default=40, description="The lowest priority number of a high risk.")
    medium: float = Field(default=15, description="The lowest priority number of a medium risk.")

    def level(self, rpn: float) -> str:
        return band_of(rpn, {"critical": self.critical, "high": self.high, "medium": self.medium, "low": 0})

    def model_post_init(self, _: Any) -> None:
        if not self.critical > self.high > self.medium > 0:
            raise ValueError("critical must be above high, high above medium, and medium above 0")


class RiskConfig(StrictModel):
    """How risks are rated."""

    rpn_bands: RpnBands = Field(default_factory=RpnBands, description="The lowest priority number of each level.")
    default_detectability: Rating = Field(3, description="The detectability of a risk that has none.")
    closed_statuses: tuple[str, ...] = Field(
        ("closed", "resolved"), description="Risks with these statuses stay in the register and do not count."
    )


Config = RiskConfig | Mapping[str, Any] | None
Table: TypeAlias = pd.DataFrame | str | os.PathLike[str]


def _ratings(risks: pd.DataFrame, scale: str, path: Path | None) -> pd.Series:
    """One of the three scales as numbers, with NaN where none is given."""
    if scale not in risks:
        return pd.Series(math.nan, index=risks.index)
    if pd.api.types.is_integer_dtype(risks[scale]) and risks[scale].between(1, 5).all():
        return risks[scale].astype(float)  # as the risks of rules are, on every run
    text = _filled(risks[scale], "")
    given = ~text.isin(["", "NA", "."])
    numbers = to_numbers(text.where(given, ""))
    if (bad := given & ~numbers.between(1, 5)).any():
        place = f"risk {risks['risk_id'][bad].iloc[0]}"
        raise InputError(f"{scale} is {text[bad].iloc[0]!r}", path, place, "Rate it with a number from 1 to 5.")
    return numbers


def _filled(column: pd.Series, default: str) -> pd.Series:
    texts = ["" if pd.isna(value) else str(value).strip() for value in column.tolist()]
    return pd.Series([default if text in ("", "NA") else text for text in texts], index=column.index, dtype=object)


def _table(source: Table, needs: tuple[str, ...], encoding: str | None) -> tuple[pd.DataFrame, Path | None]:
    """A register or its updates, from a frame or a file, with one row for each id."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    risks = read_sheet(path, expect=(*_COLUMNS, *_SYNONYMS), encoding=encoding) if path else pd.DataFrame(source)
    risks = risks.reset_index(drop=True)
    for synonym, name in _SYNONYMS.items():
        if synonym in risks and name not in risks:
            risks = risks.rename(columns={synonym: name})
    if path and len(risks) > 1 and TOTAL.fullmatch(next(filter(None, risks.iloc[-1]))):
        warnings.warn(
            f"{path.name}: the last row holds totals, and was not read as a risk.", R4SubWarning, stacklevel=3
        )
        risks = risks.iloc[:-1].copy()
    for name in needs:
        if name not in risks:
            found = ", ".join(map(str, risks.columns)) or "none"
            raise InputError(f"the risks have no {name} column", path, hint=f"Add one. The columns are: {found}.")
        risks[name] = _filled(risks[name], "")
        if (empty := risks[name] == "").any():
            raise InputError(f"{name} is empty", path, f"risk number {empty.argmax() + 1}", "Every risk needs one.")
    if (repeated := risks["risk_id"].duplicated()).any():
        raise InputError(f"two risks have the id {risks['risk_id'][repeated].iloc[0]!r}", path, hint="Rename one.")
    return risks, path


def create_risk_register(risks: Table, config: Config = None, *, encoding: str | None = None) -> pd.DataFrame:
    """Make a risk register, in which each risk has a risk priority number (RPN) and a level.

    The RPN is probability × impact × detectability. Each is rated from 1 to 5, and a rating that is not given is 3.

    Parameters
    ----------
    risks
        A data frame, a CSV file or a workbook. Only the columns ``risk_id`` and ``description`` are required.
    config
        The risk settings as a mapping: ``rpn_bands``, ``default_detectability`` and ``closed_statuses``. By default a
        register keeps the settings with which it was made.
    encoding
        The file's encoding, such as ``"shift_jis"``. Give it only if the file is neither UTF-8 nor Windows-1252.

    Returns
    -------
    pandas.DataFrame
        One row for each risk, with the added columns ``rpn``, ``risk_level`` and ``closed``.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> risks = pd.DataFrame({"risk_id": ["R1"], "description": ["Late lab data"], "probability": [5]})
    >>> r4.create_risk_register(risks)[["risk_id", "rpn", "risk_level"]]
      risk_id   rpn risk_level
    0      R1  45.0       high
    """
    # A register remembers its settings, but is rated afresh wherever it is used: its ratings may have been edited.
    settings = load_settings(RiskConfig, getattr(risks, "attrs", {}).get("config") if config is None else config)
    table, path = _table(risks, ("risk_id", "description"), encoding)
    for name, default in _TEXT.items():
        table[name] = _filled(table[name], default) if name in table else default
    for scale, middle in zip(SCALES, (3.0, 3.0, settings.default_detectability), strict=True):
        ratings = _ratings(table, scale, path)
        if ratings.isna().any() and (path or scale in table):
            where = f"{path.name}: " if path else ""
            unrated = f"{ratings.isna().sum()} of {len(table)} risks have no {scale}"
            warnings.warn(f"{where}{unrated}, and are rated {middle:g}.", R4SubWarning, stacklevel=2)
        table[scale] = ratings.fillna(middle)
    table["rpn"] = (table["probability"] * table["impact"] * table["detectability"]).round(9)  # no binary noise
    table["risk_level"] = pd.Series([settings.rpn_bands.level(rpn) for rpn in table["rpn"]], dtype=object)
    closed = {fold_name(status) for status in settings.closed_statuses}
    table["closed"] = pd.Series([fold_name(status) in closed for status in table["status"]], dtype=bool)
    table.attrs = {"config": settings.model_dump(mode="json")}
    return table[list(dict.fromkeys([*_COLUMNS, "rpn", "risk_level", "closed", *table.columns]))]


def evidence_to_risks(evidence: pd.DataFrame, config: Config = None, include_pass: bool = False) -> pd.DataFrame:
    """Make a risk register from findings, with one risk for each indicator and asset that has an open finding.

    Parameters
    ----------
    evidence
        An evidence table, such as ``Assessment.evidence`` or the result of `import_evidence`.
    config
        The risk settings as a mapping: ``rpn_bands``, ``default_detectability`` and ``closed_statuses``.
    include_pass
        Whether the checks that passed become risks too.

    Returns
    -------
    pandas.DataFrame
        A register. The worst severity of the findings gives each risk its probability and its impact.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> metadata = pd.DataFrame({"dataset": "ADSL", "variable": ["AGE", "SEX"], "label": ["Age", ""]})
    >>> evidence = r4.assess_label_quality(metadata, r4.r4sub_run_context("STUDY1"))
    >>> r4.evidence_to_risks(evidence)[["probability", "impact", "rpn", "risk_level"]]
       probability  impact   rpn risk_level
    0          4.0     4.0  48.0       high
    """
    keep = open_findings(validate_evidence(evidence)) | ((evidence["result"] == "pass") & include_pass)
    names = ["indicator_id", "asset_id", "indicator_name", "indicator_domain", "severity", "message"]
    groups: dict[tuple[str, str], list[Any]] = {}
    for row in evidence[keep].reindex(columns=names).itertuples():
        groups.setdefault((row.indicator_id, row.asset_id), []).append(row)
    risks = []
    for key, rows in sorted(groups.items()):
        message = next((f" - [{row.message}]" for row in rows if isinstance(row.message, str)), "")
        worst = 1 + max(SEVERITIES.index(row.severity) for row in rows)
        description = rows[0].indicator_name + message
        risks.append((hash_id(*key, prefix="RISK"), description, rows[0].indicator_domain, worst, worst))
    return create_risk_register(pd.DataFrame(risks, columns=_COLUMNS[:5]), config)


def apply_mitigations(
    risk_register: pd.DataFrame, updates: Table, config: Config = None, *, encoding: str | None = None
) -> pd.DataFrame:
    """Update the risks of a register, and rate them again.

    Parameters
    ----------
    risk_register
        A register, from `create_risk_register`.
    updates
        A data frame, a CSV file or a workbook with the column ``risk_id``, and any of ``probability``, ``impact``,
        ``detectability``, ``mitigation``, ``status`` and ``owner``. An empty cell keeps the old value.
    config
        The risk settings as a mapping: ``rpn_bands``, ``default_detectability`` and ``closed_statuses``. By default a
        register keeps the settings with which it was made.
    encoding
        The file's encoding, such as ``"shift_jis"``. Give it only if the file is neither UTF-8 nor Windows-1252.

    Returns
    -------
    pandas.DataFrame
        A new register.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> risks = pd.DataFrame({"risk_id": ["R1"], "description": ["Late lab data"], "probability": [5]})
    >>> register = r4.create_risk_register(risks)
    >>> updates = pd.DataFrame({"risk_id": ["R1"], "probability": [1], "mitigation": ["Weekly transfers"]})
    >>> r4.apply_mitigations(register, updates)[["risk_id", "rpn", "risk_level"]]
      risk_id  rpn risk_level
    0      R1  9.0        low
    """
    register = create_risk_register(risk_register, config)
    changes, path = _table(updates, ("risk_id",), encoding)
    for unknown in changes["risk_id"][~changes["risk_id"].isin(register["risk_id"])]:
        hint = suggest(unknown, register["risk_id"])
        warnings.warn(f"The register has no risk {unknown!r} to update. {hint}", R4SubWarning, stacklevel=2)
    for name in (name for name in (*SCALES, "mitigation", "status", "owner") if name in changes):
        values = _ratings(changes, name, path) if name in SCALES else _filled(changes[name], "")
        given = {key: value for key, value in zip(changes["risk_id"], values, strict=True) if value and pd.notna(value)}
        register[name] = [given.get(key, old) for key, old in zip(register["risk_id"], register[name], strict=True)]
    return create_risk_register(register, config)
