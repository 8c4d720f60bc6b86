"""What each authority's kinds of submission ask for. The numbers are R4SUB's, and not the agencies'."""

import re
from dataclasses import dataclass, field

import pandas as pd

from r4subreport.checks.rule import NOT_APPLICABLE
from r4subreport.errors import InputError, suggest
from r4subreport.evidence import PILLARS, blocking_rows, open_findings, validate_evidence
from r4subreport.read.files.text import fold_name
from r4subreport.score.index import SciConfig, sci_config_default

DEFAULT_PROFILE = "FDA:NDA"
AUTHORITIES = {
    "FDA": ("U.S. Food and Drug Administration", "United States"),
    "EMA": ("European Medicines Agency", "European Union"),
    "PMDA": ("Pharmaceuticals and Medical Devices Agency", "Japan"),
    "Health_Canada": ("Health Canada", "Canada"),
    "TGA": ("Therapeutic Goods Administration", "Australia"),
    "MHRA": ("Medicines and Healthcare products Regulatory Agency", "United Kingdom"),
}

# Each indicator that a profile can require, and the rules that answer for it. Evidence under the required id does too.
ANSWERED_BY = {
    "Q-MISS-VAR": ("Q-MISS-VAR",),
    "Q-TYPE-MISMATCH": ("Q-TYPE-MISMATCH",),
    "Q-LABEL-LEN": ("Q-LABEL-LEN",),
    "Q-DUP-RECORDS": ("Q-DUP-RECORDS",),
    "Q-FORMAT-ERR": ("Q-FORMAT-ERR", "Q-SAS-FORMAT"),
    "T-ORPHAN-VAR": ("TRACE_ORPHAN_VAR",),
    "T-TRACE-LEVEL": ("TRACE_LEVEL",),
    "T-AMBIGUOUS-MAP": ("TRACE_AMBIGUOUS_MAPPING",),
    "T-DERIVATION-DOC": ("U-003",),
    "R-HIGH-RPN": ("RISK_ITEM", "RISK_FINDINGS"),
    "R-OPEN-RISK": ("RISK_ITEM", "RISK_FINDINGS"),
    "R-MITIGATION-GAP": ("RISK_MITIGATION",),
    "U-DEFINE-COMPLETE": ("U-002",),
    "U-REVIEWER-NOTE": ("U-004",),
    "U-LABEL-QUALITY": ("U-001",),
}
_FULL = frozenset(ANSWERED_BY)
_BASE = frozenset({"Q-MISS-VAR", "Q-TYPE-MISMATCH", "T-TRACE-LEVEL", "R-HIGH-RPN", "U-DEFINE-COMPLETE"})
_ASSETS = ("dataset", "define", "program", "validation", "spec")
_BANDS = ("ready", "minor_gaps", "conditional", "high_risk")

# Weights of the four pillars in percent, lower bounds of the three upper bands, minimum coverage in percent, how many
# of _ASSETS are required, and the required indicators.
_PROFILES = {
    "FDA:IND": ((30, 25, 30, 15), (80, 65, 45), 70, 3, _BASE),
    "FDA:NDA": ((35, 25, 25, 15), (85, 70, 50), 90, 5, _FULL),
    "FDA:BLA": ((35, 25, 25, 15), (85, 70, 50), 90, 5, _FULL),
    "FDA:ANDA": ((35, 20, 30, 15), (80, 65, 45), 80, 3, _BASE | {"Q-FORMAT-ERR", "R-OPEN-RISK"}),
    "FDA:505b2": ((35, 25, 25, 15), (82, 68, 48), 85, 4,
                  _FULL - {"Q-DUP-RECORDS", "T-AMBIGUOUS-MAP", "R-MITIGATION-GAP", "U-REVIEWER-NOTE"}),
    "EMA:CTA": ((30, 20, 35, 15), (80, 65, 45), 70, 2, _BASE),
    "EMA:MAA": ((30, 25, 30, 15), (85, 70, 50), 90, 5, _FULL),
    "EMA:variation": ((35, 20, 30, 15), (78, 62, 42), 75, 3, _BASE | {"R-OPEN-RISK"}),
    "PMDA:CTN": ((25, 30, 30, 15), (82, 68, 48), 75, 3, _BASE | {"T-ORPHAN-VAR"}),
    "PMDA:NDA_JP": ((25, 30, 25, 20), (88, 75, 55), 92, 5, _FULL),
    "Health_Canada:CTA_CA": ((30, 25, 30, 15), (80, 65, 45), 70, 2, _BASE),
    "Health_Canada:NDS": ((35, 25, 25, 15), (83, 68, 48), 85, 4, _FULL - {"Q-FORMAT-ERR", "T-AMBIGUOUS-MAP"}),
    "TGA:CTN_AU": ((30, 20, 35, 15), (80, 65, 45), 70, 2, _BASE),
    "TGA:registration": ((30, 25, 30, 15), (84, 68, 48), 88, 5, _FULL),
    "MHRA:CTA_UK": ((30, 20, 35, 15), (80, 65, 45), 70, 2, _BASE),
    "MHRA:MAA_UK": ((30, 25, 30, 15), (84, 69, 49), 88, 5, _FULL),
}  # fmt: skip


@dataclass(frozen=True)
class Profile:
    """Weights, bands and required evidence for one kind of submission. They are R4SUB's, and not the agency's."""

    authority: str
    submission_type: str
    full_name: str
    country: str
    pillar_weights: dict[str, float]
    bands: dict[str, float]
    minimum_coverage: float
    required_indicators: tuple[str, ...]
    required_asset_types: tuple[str, ...]
    study_phase: str | None = None

    @property
    def name(self) -> str:
        return f"{self.authority}:{self.submission_type}"

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, eq=False)
class ProfileCheck:
    """Whether evidence covers what a profile asks for."""

    is_compliant: bool  # coverage is met, no kind of asset is missing, and no critical failure stands
    coverage: float  # the share of the required indicators that were checked, of those that apply
    coverage_met: bool
    missing_indicators: list[str]
    missing_asset_types: list[str]
    critical_failures: int
    details: pd.DataFrame = field(repr=False)  # kind, requirement, rules, status, checked, findings


def list_authorities() -> pd.DataFrame:
    """List the regulatory authorities that have profiles.

    Returns
    -------
    pandas.DataFrame
        One row for each authority, with ``authority``, ``full_name``, ``country`` and ``submission_types``.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.list_authorities()["authority"].tolist()
    ['FDA', 'EMA', 'PMDA', 'Health_Canada', 'TGA', 'MHRA']
    """
    rows = [(name, *facts, ", ".join(list_submission_types(name))) for name, facts in AUTHORITIES.items()]
    return pd.DataFrame(rows, columns=["authority", "full_name", "country", "submission_types"])


def list_submission_types(authority: str) -> list[str]:
    """List the types of submission that have a profile at one authority.

    Parameters
    ----------
    authority
        An authority from `list_authorities`, in any letter case.

    Returns
    -------
    list of str
        The types, to pass to `submission_profile`.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.list_submission_types("FDA")
    ['IND', 'NDA', 'BLA', 'ANDA', '505b2']
    """
    prefix = _choose(authority, list(AUTHORITIES), "authority") + ":"
    return [name.removeprefix(prefix) for name in _PROFILES if name.startswith(prefix)]


def _choose(word: str, choices: list[str], what: str) -> str:
    for choice in choices:
        if fold_name(choice) == fold_name(str(word)):
            return choice
    raise InputError(f"unknown {what} {word!r}", place="profile", hint=f"Choose from: {', '.join(choices)}.")


def submission_profile(authority: str, submission_type: str | None = None, study_phase: str | None = None) -> Profile:
    """Get the weights, bands and required evidence for one type of submission.

    The numbers are R4SUB's. The authorities have not published them.

    Parameters
    ----------
    authority
        The authority, such as ``"FDA"``, or the whole name of the profile, such as ``"FDA:NDA"``. Letter case does not
        matter.
    submission_type
        The type of submission, such as ``"NDA"``, unless ``authority`` already gives it.
    study_phase
        A phase to keep with the profile. It changes no number.

    Returns
    -------
    Profile
        The profile, with ``pillar_weights``, ``bands``, ``minimum_coverage``, ``required_indicators`` and
        ``required_asset_types``.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.submission_profile("PMDA", "NDA_JP").bands
    {'ready': 88.0, 'minor_gaps': 75.0, 'conditional': 55.0, 'high_risk': 0.0}
    """
    if submission_type is None:
        if len(parts := re.split("[:/]", authority, maxsplit=1)) < 2:
            hint = f"Write it as AUTHORITY:TYPE. {suggest(authority, _PROFILES)}"
            raise InputError(f"unknown profile {authority!r}", hint=hint)
        authority, submission_type = parts
    authority = _choose(authority, list(AUTHORITIES), "authority")
    kind = _choose(submission_type, list_submission_types(authority), f"{authority} submission type")
    weights, bounds, coverage, assets, required = _PROFILES[f"{authority}:{kind}"]
    return Profile(
        authority,
        kind,
        *AUTHORITIES[authority],
        {pillar: weight / 100 for pillar, weight in zip(PILLARS, weights, strict=True)},
        dict(zip(_BANDS, map(float, (*bounds, 0)), strict=True)),
        coverage / 100,
        tuple(name for name in ANSWERED_BY if name in required),
        _ASSETS[:assets],
        study_phase,
    )


def profile_sci_config(profile: Profile) -> SciConfig:
    """Take the weights and bands of a profile as settings for the score.

    Parameters
    ----------
    profile
        A profile, from `submission_profile`.

    Returns
    -------
    SciConfig
        The settings, to pass as ``config`` to the functions that score.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.profile_sci_config(r4.submission_profile("EMA:MAA")).pillar_weights
    {'quality': 0.3, 'trace': 0.25, 'risk': 0.3, 'usability': 0.15}
    """
    return sci_config_default(profile.pillar_weights, profile.bands)


def validate_against_profile(evidence: pd.DataFrame, profile: Profile | str) -> ProfileCheck:
    """Find out which of the indicators and types of asset that a profile requires were really checked.

    Parameters
    ----------
    evidence
        An evidence table, such as ``Assessment.evidence`` or the result of `import_evidence`.
    profile
        A profile from `submission_profile`, or its name.

    Returns
    -------
    ProfileCheck
        ``is_compliant``, ``coverage`` (from 0 to 1), ``missing_indicators``, ``missing_asset_types``,
        ``critical_failures``, and the data frame ``details`` with one row for each requirement.

    Examples
    --------
    >>> import r4subreport as r4
    >>> evidence = r4.assess_reviewer_guide(["adrg.pdf"], r4.r4sub_run_context("STUDY1"))
    >>> check = r4.validate_against_profile(evidence, "FDA:IND")
    >>> check.is_compliant, check.missing_indicators
    (False, ['Q-MISS-VAR', 'Q-TYPE-MISMATCH', 'T-TRACE-LEVEL', 'R-HIGH-RPN', 'U-DEFINE-COMPLETE'])
    """
    profile = submission_profile(profile) if isinstance(profile, str) else profile
    rows = pd.DataFrame({"checked": validate_evidence(evidence)["result"] != "na", "findings": open_findings(evidence)})
    rows["applies"] = evidence["na_reason"] != NOT_APPLICABLE if "na_reason" in evidence else True
    by_rule, by_asset = (rows.groupby(evidence[key]).sum().to_dict("index") for key in ("indicator_id", "asset_type"))
    # A study without ADaM has one row for the whole trace pillar, and not one for each of its rules.
    trace = rows["applies"][evidence["indicator_domain"] == "trace"]
    no_trace = len(trace) > 0 and not trace.any()
    details = []
    for name in profile.required_indicators:
        counts = [by_rule[rule] for rule in dict.fromkeys((name, *ANSWERED_BY[name])) if rule in by_rule]
        exempt = no_trace and name.startswith("T-")
        details.append(("indicator", name, ", ".join(ANSWERED_BY[name]), *_status(counts, exempt)))
    for name in profile.required_asset_types:
        details.append(("asset_type", name, "", *_status([by_asset[name]] if name in by_asset else [], False)))
    indicators = [name for kind, name, _, status, *_ in details if (kind, status) == ("indicator", "missing")]
    assets = [name for kind, name, _, status, *_ in details if (kind, status) == ("asset_type", "missing")]
    applying = sum(row[0] == "indicator" and row[3] != NOT_APPLICABLE for row in details)
    coverage = (applying - len(indicators)) / applying if applying else 0.0
    met = coverage >= profile.minimum_coverage
    critical = int(blocking_rows(evidence).sum())
    frame = pd.DataFrame(details, columns=["kind", "requirement", "rules", "status", "checked", "findings"])
    return ProfileCheck(met and not assets and not critical, coverage, met, indicators, assets, critical, frame)


def _status(counts: list[dict[str, int]], exempt: bool) -> tuple[str, int, int]:
    checked, findings, applies = (sum(count[key] for count in counts) for key in ("checked", "findings", "applies"))
    status = "present" if checked else NOT_APPLICABLE if exempt or (counts and not applies) else "missing"
    return status, checked, findings
