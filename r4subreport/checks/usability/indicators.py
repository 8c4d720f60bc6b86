"""The usability rules applied to a study, or to a frame of metadata as in R4SUB."""

import os
from collections.abc import Callable, Iterable
from pathlib import PureWindowsPath

import pandas as pd

from r4subreport.checks.described import Described, describe_frame, describe_study, in_bulk, rows
from r4subreport.checks.rule import Outcome, to_evidence
from r4subreport.checks.usability import rules
from r4subreport.checks.usability.config import UsabilityConfig, UsabilitySettings
from r4subreport.errors import InputError
from r4subreport.evidence import RunContext
from r4subreport.read.files.settings import load_settings
from r4subreport.study import Study

Assets = Iterable[str | os.PathLike[str]] | None
_Check = Callable[[Iterable[Described], UsabilityConfig], list[Outcome]]


@in_bulk()
def check_usability(study: Study, config: UsabilitySettings = None) -> list[Outcome]:
    config = load_settings(UsabilityConfig, config)
    variables = describe_study(study)
    silent = {source for source, kind, has in rows(study.sources, "source", "kind", "has_origins")
              if kind != "define" and not has}  # fmt: skip
    with_origins = [item for item in variables if item.source not in silent]
    outcomes = rules.label_quality(variables, config)
    outcomes += rules.define_completeness(with_origins, config) + rules.annotation_coverage(with_origins, config)
    for source in sorted(silent):
        why = f"{source} has no origin column"
        outcomes += [rule.not_checked(source, why, asset=source) for rule in (rules.COMPLETENESS, rules.COVERAGE)]
    if not variables:
        outcomes += [rule.not_checked(rules.PACKAGE, "No variable metadata was found") for rule in rules.RULES[:3]]
    if not study.is_package:
        return [*outcomes, rules.GUIDE.not_checked(rules.PACKAGE, "Only metadata was given, not the package's files")]
    guide = rules.reviewer_guide(names := _document_names(study), config)
    if guide.result == "fail" and (likely := [name for name in names if "guide" in name.casefold()]):
        message = f"{likely[0]} may be the reviewer guide, but is not named as one (adrg.pdf, csdrg.pdf, nsdrg.pdf)"
        guide = rules.GUIDE.warned(rules.PACKAGE, message, severity="low")
    standard = set(study.data["dataset"][study.data["model"] != ""]) - {"TS"}  # a lone TS only gives the start date
    if guide.result == "fail" and study.variables.empty and not standard and not study.data.empty:
        guide = rules.GUIDE.not_applicable(
            rules.PACKAGE, "There are no SDTM, SEND or ADaM data for a guide to explain."
        )
    return [*outcomes, guide]


def _document_names(study: Study) -> list[str]:
    """The file names of the documents that are there, and the titles that a define gives them."""
    paths = {path.casefold() for path, kind in rows(study.files, "path", "kind") if kind == "document"}
    titles = [title for title, path in rows(study.documents, "title", "path") if path.casefold() in paths]
    return [path.rpartition("/")[2] for path in sorted(paths)] + titles


def assess_label_quality(metadata: pd.DataFrame, ctx: RunContext, config: UsabilitySettings = None) -> pd.DataFrame:
    """Check that each variable has a usable label (rule U-001).

    Parameters
    ----------
    metadata
        One row for each variable, with the columns ``dataset``, ``variable`` and ``label``.
    ctx
        The run that the rows belong to, from `r4sub_run_context`.
    config
        The settings, from `usability_config_default` or as a mapping.

    Returns
    -------
    pandas.DataFrame
        One evidence row for each variable.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> metadata = pd.DataFrame({"dataset": "ADSL", "variable": ["AGE", "SEX"], "label": ["Age", ""]})
    >>> r4.assess_label_quality(metadata, r4.r4sub_run_context("STUDY1"))[["location", "result"]]
       location result
    0  ADSL.AGE   pass
    1  ADSL.SEX   fail
    """
    return _assess(rules.label_quality, "label", metadata, ctx, config)


def assess_define_completeness(
    metadata: pd.DataFrame, ctx: RunContext, config: UsabilitySettings = None
) -> pd.DataFrame:
    """Check that each variable has an origin, and a derivation where its origin needs one (rule U-002).

    Parameters
    ----------
    metadata
        One row for each variable, with the columns ``dataset``, ``variable`` and ``origin``. The columns ``derivation``
        and ``comment`` are optional.
    ctx
        The run that the rows belong to, from `r4sub_run_context`.
    config
        The settings, from `usability_config_default` or as a mapping.

    Returns
    -------
    pandas.DataFrame
        One evidence row for each variable.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> metadata = pd.DataFrame({"dataset": "ADSL", "variable": ["AGEGR1", "BMIBL"], "origin": "Derived"})
    >>> metadata["derivation"] = ["AGE, grouped at 65 years", ""]
    >>> r4.assess_define_completeness(metadata, r4.r4sub_run_context("STUDY1"))[["location", "result"]]
          location result
    0  ADSL.AGEGR1   pass
    1   ADSL.BMIBL   fail
    """
    return _assess(rules.define_completeness, "origin", metadata, ctx, config)


def assess_annotation_coverage(
    metadata: pd.DataFrame, ctx: RunContext, config: UsabilitySettings = None
) -> pd.DataFrame:
    """Measure the share of each dataset's derived variables that are documented (rule U-003).

    Parameters
    ----------
    metadata
        One row for each variable, with the columns ``dataset``, ``variable`` and ``origin``. The columns ``derivation``
        and ``comment`` are optional.
    ctx
        The run that the rows belong to, from `r4sub_run_context`.
    config
        The settings, from `usability_config_default` or as a mapping.

    Returns
    -------
    pandas.DataFrame
        One evidence row for each dataset, with the share in ``metric_value``.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> metadata = pd.DataFrame({"dataset": "ADSL", "variable": ["AGEGR1", "BMIBL"], "origin": "Derived"})
    >>> metadata["derivation"] = ["AGE, grouped at 65 years", ""]
    >>> r4.assess_annotation_coverage(metadata, r4.r4sub_run_context("STUDY1"))[["location", "metric_value"]]
      location  metric_value
    0     ADSL           0.5
    """
    return _assess(rules.annotation_coverage, "origin", metadata, ctx, config)


def assess_reviewer_guide(assets: Assets, ctx: RunContext, config: UsabilitySettings = None) -> pd.DataFrame:
    """Check that one of the files is named as a reviewer's guide (rule U-004).

    Parameters
    ----------
    assets
        The names or paths of the files in the submission.
    ctx
        The run that the rows belong to, from `r4sub_run_context`.
    config
        The settings, from `usability_config_default` or as a mapping.

    Returns
    -------
    pandas.DataFrame
        One evidence row.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.assess_reviewer_guide(["adsl.xpt", "adrg.pdf"], r4.r4sub_run_context("STUDY1"))["result"].tolist()
    ['pass']
    """
    return to_evidence([rules.reviewer_guide(_asset_names(assets), load_settings(UsabilityConfig, config))], ctx)


@in_bulk()
def usability_indicators(
    metadata: pd.DataFrame, assets: Assets = None, ctx: RunContext | None = None, config: UsabilitySettings = None
) -> pd.DataFrame:
    """Run the four usability checks, U-001 to U-004, on a data frame of metadata.

    Parameters
    ----------
    metadata
        One row for each variable, with the columns ``dataset`` and ``variable``. The checks also read ``label``,
        ``origin``, ``derivation`` and ``comment``.
    assets
        The names or paths of the files in the submission.
    ctx
        The run that the rows belong to, from `r4sub_run_context`. It is required.
    config
        The settings, from `usability_config_default` or as a mapping.

    Returns
    -------
    pandas.DataFrame
        An evidence table. A rule whose column is absent has the result ``na``, which means not checked.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> metadata = pd.DataFrame({"dataset": "ADSL", "variable": ["AGE", "SEX"], "label": ["Age", ""]})
    >>> r4.usability_indicators(metadata, ["adrg.pdf"], r4.r4sub_run_context("STUDY1"))[["indicator_id", "result"]]
      indicator_id result
    0        U-001   pass
    1        U-001   fail
    2        U-002     na
    3        U-003     na
    4        U-004   pass
    """
    if ctx is None:
        raise InputError("ctx is missing", hint="Pass ctx=r4sub_run_context(study_id).")
    config = load_settings(UsabilityConfig, config)
    variables, columns = describe_frame(metadata, "metadata")
    outcomes = []
    for rule, check, column in (
        (rules.LABEL, rules.label_quality, "label"),
        (rules.COMPLETENESS, rules.define_completeness, "origin"),
        (rules.COVERAGE, rules.annotation_coverage, "origin"),
    ):
        if column in columns:
            outcomes += check(variables, config)
        elif variables:
            outcomes.append(rule.not_checked(rules.PACKAGE, f"The metadata has no {column} column"))
    return _as_in_r4sub([*outcomes, rules.reviewer_guide(_asset_names(assets), config)], ctx)


@in_bulk()
def _assess(
    check: _Check, column: str, metadata: pd.DataFrame, ctx: RunContext, config: UsabilitySettings
) -> pd.DataFrame:
    variables, columns = describe_frame(metadata, "metadata")
    if variables and column not in columns:
        raise InputError(f"metadata has no column {column}", hint=f"This check needs dataset, variable and {column}.")
    return _as_in_r4sub(check(variables, load_settings(UsabilityConfig, config)), ctx)


def _as_in_r4sub(outcomes: list[Outcome], ctx: RunContext) -> pd.DataFrame:
    """The functions on frames keep R4SUB's severities, which are graver than those in a study."""
    evidence = to_evidence(outcomes, ctx)
    evidence.loc[evidence["result"] == "fail", "severity"] = "high"
    is_coverage = evidence["indicator_id"] == rules.COVERAGE.id
    evidence.loc[is_coverage & (evidence["result"] == "warn"), "severity"] = "medium"
    return evidence


def _asset_names(assets: Assets) -> list[str]:
    if assets is None:
        return []
    if isinstance(assets, pd.DataFrame):  # iterating one would give its headers
        assets = assets.to_numpy().ravel().tolist()
    elif isinstance(assets, str | os.PathLike):
        assets = [assets]
    return [PureWindowsPath(asset).name for asset in assets if isinstance(asset, str | os.PathLike)]
