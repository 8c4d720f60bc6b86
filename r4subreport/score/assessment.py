"""`assess`: read a study, check it and score it."""

import json
import math
import os
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from r4subreport import __version__, provenance
from r4subreport.checks.define import check_define
from r4subreport.checks.documents import check_documents
from r4subreport.checks.lineage import check_lineage, lineage_table, verify_lineage
from r4subreport.checks.quality import check_quality
from r4subreport.checks.quality.datasets import rows_of
from r4subreport.checks.rule import NOT_APPLICABLE, Outcome, to_evidence
from r4subreport.checks.trace import TraceModel, check_trace, compute_trace_levels, trace_study
from r4subreport.checks.usability import UsabilityResult, check_usability, usability_summary
from r4subreport.errors import OutputError, R4SubWarning
from r4subreport.evidence import FINDINGS, RunContext, bind_evidence, hash_id, r4sub_run_context
from r4subreport.score import privacy
from r4subreport.score.catalogue import RULES
from r4subreport.score.changes import STATUSES
from r4subreport.score.explain import Explanation, explain, sensitivity
from r4subreport.score.history import History, record_run
from r4subreport.score.index import SciConfig, sci_config_default
from r4subreport.score.inputs import OWN_SOURCE, Paths, hashing, read_inputs
from r4subreport.score.profiles import Profile, ProfileCheck, submission_profile, validate_against_profile
from r4subreport.score.risk import (
    mitigation_outcomes,
    register_outcomes,
    risk_matrix,
)
from r4subreport.score.rule_risk import restated_rows
from r4subreport.score.scoring import Scores, score_evidence
from r4subreport.score.settings import Settings, SettingsSource, read_settings
from r4subreport.score.waivers import issues_explained, read_waivers
from r4subreport.study import Study
from r4subreport.write.evidence import evidence_csv
from r4subreport.write.files import staged, write_file

FORMAT_VERSION = 1  # of summary.json
_FINDING_COLUMNS = [
    "indicator_id", "rule_ref", "indicator_name", "indicator_domain", "severity", "result", "location", "message",
    "waived", "waiver_reason", "source_name",
]  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Scores):
    """What `assess` found. What only a report needs is worked out when first asked for."""

    study: Study
    ctx: RunContext
    settings: Settings
    profile: Profile
    sci_config: SciConfig  # the weights and bands in force
    trace: TraceModel | None  # None where there is no ADaM to trace
    verified: pd.DataFrame | None  # each declared copy, compared with its source
    inputs: pd.DataFrame  # path, sha256
    versions: dict[str, str]
    notes: list[str]  # what was assumed or left out while reading the register and imported evidence
    history: History | None
    _files: dict[str, Path]  # where the inputs are, so that no output replaces one

    def __repr__(self) -> str:
        return f"<Assessment of {self.ctx.study_id} under {self.profile}: {self.verdict}, score {self.sci}>"

    @cached_property
    def findings(self) -> pd.DataFrame:
        """The failures and warnings, waived ones too, in the order of `fix_first`, and each with its ``examples``."""
        rows = self.evidence[self.evidence["result"].isin(FINDINGS) & ~restated_rows(self.evidence)]
        ranks = {rule: rank for rank, rule in enumerate(self.fix_first["indicator_id"])}
        rows = rows.sort_values("indicator_id", key=lambda ids: ids.map(ranks), kind="stable", ignore_index=True)
        return rows.assign(examples=pd.Series(list(map(_examples, rows["evidence_payload"])), dtype=object))

    @cached_property
    def issues_explained(self) -> pd.DataFrame:
        """The waived findings, as a table for the reviewer's guide."""
        return issues_explained(self.evidence)

    @cached_property
    def risk_matrix(self) -> pd.DataFrame:
        return risk_matrix(self.risks)

    @cached_property
    def explain(self) -> Explanation:
        return explain(self.indicators, self.sci_config)

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        return sensitivity(self.pillars, self.sci_config)

    @cached_property
    def profile_check(self) -> ProfileCheck:
        return validate_against_profile(self.evidence, self.profile)

    @cached_property
    def usability(self) -> UsabilityResult | None:
        rows = self.evidence[self.evidence["indicator_domain"] == "usability"]
        return usability_summary(rows, self.settings.usability) if len(rows) else None

    @cached_property
    def trace_levels(self) -> pd.DataFrame | None:
        return compute_trace_levels(self.trace) if self.trace else None

    @cached_property
    def lineage(self) -> pd.DataFrame | None:
        return lineage_table(self.trace, self.verified) if self.trace else None

    def counts(self) -> dict[str, int]:
        """Evidence rows by result, and then what is open, waived, blocking or not checked."""
        results = self.evidence["result"].value_counts()
        blocking = (self.findings["result"] == "fail") & (self.findings["severity"] == "critical")
        counts = {
            **{result: results.get(result, 0) for result in ("pass", "fail", "warn", "na")},
            "findings": self.rules["findings"].sum(),
            "blockers": (blocking & ~self.findings["waived"]).sum(),
            "waived": self.rules["waived"].sum(),
            "not_checked": self.rules["not_checked"].sum(),
            "rules": (self.rules["checked"] > 0).sum(),
            "datasets": len({*self.study.datasets["dataset"].str.upper(), *self.study.data["dataset"]}),
            "variables": len(self.study.variables),
        }
        return {name: int(count) for name, count in counts.items()}

    def summary(self) -> dict[str, Any]:
        """What ``summary.json`` holds."""
        last = self.history.runs.iloc[-1] if self.history else None
        return {
            "format_version": FORMAT_VERSION,
            "study_id": self.ctx.study_id,
            "run_id": self.ctx.run_id,
            "created_at": self.ctx.created_at.isoformat(),
            "profile": self.profile.name,
            "sci": None if math.isnan(self.sci) else self.sci,
            "band": self.band,
            "verdict": self.verdict,
            "reasons": self.reasons,
            "pillars": rows_of(self.pillars),
            "counts": self.counts(),
            "fix_first": rows_of(self.fix_first.head(5)),
            "waivers": rows_of(self.waivers),
            "notes": self.notes,
            "history": None if last is None else {name: int(last[name]) for name in ("run", *STATUSES)},
            "settings": self.settings.describe(),
            "inputs": rows_of(self.inputs),
            "versions": self.versions,
        }

    def export_findings(self, file: str | os.PathLike[str]) -> Path:
        """Write an Excel workbook: the findings, what to fix first, the issues explained and what was not checked."""
        return write_file(file, self._workbook())

    def _workbook(self) -> bytes:
        from r4subreport.write.excel import workbook_bytes  # slow to import, and most runs write no workbook

        skipped = self.evidence[(self.evidence["result"] == "na") & (self.evidence["na_reason"] != NOT_APPLICABLE)]
        return workbook_bytes(
            {
                "Findings": self.findings[_FINDING_COLUMNS].assign(examples=self.findings["examples"].map("\n".join)),
                "Fix first": self.fix_first,
                "Issues explained": self.issues_explained,
                "Waivers": self.waivers,
                "Not checked": skipped[["indicator_id", "rule_ref", "indicator_name", "location", "message"]],
            }
        )

    def save(self, folder: str | os.PathLike[str] | None, *, excel: bool | None = None) -> list[Path]:
        """Write ``evidence.csv`` and ``summary.json``, and with ``excel`` also ``findings.xlsx``: all or none.

        ``excel`` defaults to the setting of that name. With no folder, nothing is written.
        """
        if folder is None:
            return []
        summary = json.dumps(self.summary(), indent=2, ensure_ascii=False, allow_nan=False) + "\n"
        contents = {"evidence.csv": evidence_csv(self.evidence), "summary.json": summary}
        files = {name: text.encode(errors="backslashreplace") for name, text in contents.items()}
        if self.settings.excel if excel is None else excel:
            files["findings.xlsx"] = self._workbook()
        targets = [Path(folder) / name for name in files]
        for target in targets:
            if target.exists() and any(target.samefile(path) for path in self._files.values() if path.exists()):
                raise OutputError("this output would replace one of the inputs", target, hint="Choose another folder.")
        with staged(Path(folder)) as scratch:
            for name, content in files.items():
                (scratch / name).write_bytes(content)
        return targets


def _examples(payload: str | None) -> list[str]:
    try:
        return list(map(str, json.loads(payload)["examples"])) if payload and '"examples"' in payload else []
    except (ValueError, LookupError, TypeError):  # another tool's payload need not be JSON
        return []


def assess(
    path: Paths,
    *,
    profile: str | None = None,
    config: SettingsSource = None,
    study: str | None = None,
    history: str | os.PathLike[str] | None = None,
) -> Assessment:
    """Check a study and score it, as ``r4subreport check`` does.

    Parameters
    ----------
    path
        One path or several: whatever `read_study` takes, Pinnacle 21 and CORE reports, and evidence files.
    profile
        Whose rules apply, such as ``"EMA:MAA"``. The default is that in the settings, or else ``"FDA:NDA"``.
    config
        Settings, as a YAML file or a mapping.
    study
        Which study, where the paths hold several.
    history
        A SQLite file to which this run is appended. It is made if it is not there.
    """
    settings = read_settings(config, profile=profile, study=study)
    chosen = submission_profile(settings.profile)
    sci_config = sci_config_default(settings.weights or chosen.pillar_weights, settings.bands or chosen.bands)
    waivers = read_waivers(settings.waivers) if settings.waivers else []
    inputs = read_inputs(path, settings, Path(config) if isinstance(config, str | os.PathLike) else None)
    ctx = r4sub_run_context(inputs.study.study_id)
    with hashing(inputs.files) as hashes:
        imported = inputs.imported(ctx)
        outcomes, trace, verified = _check(inputs.study, settings, chosen) if inputs.has_study else ([], None, None)
        if (register := inputs.register) is not None:
            outcomes += register_outcomes(register) + mitigation_outcomes(register)
        evidence = to_evidence(outcomes, ctx)
        evidence = bind_evidence(evidence, *imported) if imported else evidence
        scores = score_evidence(evidence, ctx, sci_config, settings.risk, waivers, inputs.has_study)
        scores = scores if register is None else replace(scores, risks=register)
        assessment = Assessment(
            **vars(scores),
            study=inputs.study,
            ctx=ctx,
            settings=settings,
            profile=chosen,
            sci_config=sci_config,
            trace=trace,
            verified=verified,
            inputs=hashes(),
            versions=provenance.versions(),
            notes=inputs.notes,
            history=None,
            _files=inputs.files,
        )
    ids = None if settings.participant_ids else privacy.participant_ids(inputs.study)
    if ids is not None:
        evidence = privacy.without_examples(assessment.evidence, OWN_SOURCE)
        assessment = privacy.hide_ids(replace(assessment, evidence=evidence), ids)
    _warn(assessment)
    if history is not None:
        runs = _record(assessment, Path(history))  # an earlier run may have stored ids
        assessment = replace(assessment, history=privacy.hide_ids(runs, ids) if ids else runs)
    return assessment


def _check(
    study: Study, settings: Settings, profile: Profile
) -> tuple[list[Outcome], TraceModel | None, pd.DataFrame | None]:
    trace = trace_study(study, settings.mapping, settings.trace)
    verified = verify_lineage(study, trace)
    outcomes = [
        *check_quality(study, settings.quality, authority=profile.authority),
        *check_define(study),
        *check_documents(study),
        *check_trace(trace),
        *check_lineage(verified),
        *check_usability(study, settings.usability),
    ]
    return (outcomes, trace, verified) if trace.variables else (outcomes, None, None)


def _warn(assessment: Assessment) -> None:
    stale = assessment.waivers[assessment.waivers["status"] != "applied"].itertuples()
    unused = [f"The waiver of {waiver.rule} at {waiver.location} was not applied. {waiver.note}" for waiver in stale]
    for text in (*assessment.notes, *unused):
        warnings.warn(text, R4SubWarning, stacklevel=3)


def _record(assessment: Assessment, path: Path) -> History:
    # Waivers and registers are work on the study. These settings change the measure itself.
    measure = {"weights", "bands", "quality", "trace", "usability", "risk", "encoding"}
    settings = {name: value for name, value in assessment.settings.describe().items() if name in measure}
    sources = sorted(set(assessment.evidence["source_name"]))
    run = {
        "study_id": assessment.ctx.study_id,
        "run_id": assessment.ctx.run_id,
        "created_at": assessment.ctx.created_at.isoformat(),
        "profile": assessment.profile.name,
        "version": __version__,
        "checks": hash_id(*sorted((rule.id, rule.pillar, rule.severity) for rule in RULES.values()), *sources),
        "settings": json.dumps(settings, sort_keys=True),
        "sci": assessment.sci,
        "band": assessment.band,
        "verdict": assessment.verdict,
        **dict(zip(assessment.pillars["pillar"], assessment.pillars["pillar_score"].tolist(), strict=True)),
    }
    return record_run(path, run, assessment.evidence)
