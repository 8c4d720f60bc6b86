"""What `assess` found, and the files that keep it."""

import json
import math
import os
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from r4subreport.assessment.records import Behind, records_sheet
from r4subreport.assessment.settings import Settings
from r4subreport.checks.derivations.table import lineage_table
from r4subreport.checks.trace.model import TraceModel, compute_trace_levels
from r4subreport.checks.usability.summary import UsabilityResult, usability_summary
from r4subreport.display import summary_html
from r4subreport.errors import InputError, OutputError, suggest
from r4subreport.evidence import FINDINGS, SEVERITIES, RunContext, blocking_rows, open_findings
from r4subreport.records.datasets import rows_of
from r4subreport.rounding import format_number, percent
from r4subreport.score.changes import STATUSES
from r4subreport.score.coverage import unchecked_rows
from r4subreport.score.explain import Explanation, sci_explain, sci_sensitivity_analysis
from r4subreport.score.history import History
from r4subreport.score.index import SciConfig
from r4subreport.score.problems import payload_of
from r4subreport.score.profiles import Profile, ProfileCheck, validate_against_profile
from r4subreport.score.risk.figures import risk_matrix
from r4subreport.score.risk.pillar import restated_rows
from r4subreport.score.scoring import Scores
from r4subreport.score.waivers import issues_explained
from r4subreport.study import Study
from r4subreport.wording import deciding
from r4subreport.write.evidence import evidence_csv
from r4subreport.write.files import staged, write_file

FORMAT_VERSION = 1  # of summary.json
_FINDING_COLUMNS = [
    "indicator_id", "rule_ref", "indicator_name", "indicator_domain", "severity", "result", "location", "message",
    "waived", "waiver_reason", "source_name", "dataset",
]  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Scores):
    """What `assess` found in a study. At the end of a notebook cell, it shows a summary.

    Attributes
    ----------
    verdict, reasons
        Whether the study is ready, and the sentences that say why.
    sci, band
        The score from 0 to 100, and the name of its band. The score is NaN if nothing could be scored.
    evidence
        One row for each thing that was checked. ``findings`` has only the failures and warnings.
    fix_first
        The problems, in the order in which to fix them.
    rules, indicators, pillars
        The counts and the advice for each rule, the score of each rule, and the score of each pillar.
    trace
        The trace model, or None if the study has no ADaM metadata.
    verified
        Each ADaM variable that is declared as a copy, compared with its source. None without ADaM metadata.
    derivations
        Each derived variable, compared with its method, formula or ADaM definition. None if nothing can be compared.
    standards
        Each implementation guide and terminology release that was used, and why. None if none was used.
    risks
        The study's risk register. Without a register, each rule that has findings is one risk.
    waivers
        One row for each waiver. Its ``status`` is applied, expired, unmatched or refused.
    history
        The ``runs`` so far and the ``changes`` since the last run, or None if no history file was given.
    study, inputs, notes
        The study, each input file with its SHA-256, and what was assumed or left out while reading.
    ctx, settings, profile, sci_config, versions
        The run, its settings, its profile, the weights and bands in force, and the versions of the software.

    Examples
    --------
    >>> import r4subreport as r4
    >>> assessment = r4.assess(r4.demo_study())
    >>> assessment.ctx.study_id, assessment.profile.name, assessment.verdict
    ('DEMO01', 'FDA:NDA', 'blocked')
    """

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
    _records: Behind = field(default_factory=dict)
    derivations: pd.DataFrame | None = None  # each method, formula and identity, compared with the data
    standards: pd.DataFrame | None = None  # each guide and terminology that was used: standard, why and datasets

    def __repr__(self) -> str:
        return f"<Assessment of {self.ctx.study_id} under {self.profile}: {self.verdict}, score {self.sci}>"

    def _repr_html_(self) -> str:
        counts = self.counts()
        scores = zip(self.pillars["pillar"], self.pillars["pillar_score"], strict=True)
        pillars = ", ".join(f"{name} {percent(score, missing='not scored')}" for name, score in scores)
        lines = [
            *deciding(self.reasons),
            f"Findings: {counts['findings']:,} open, {counts['waived']:,} waived.",
            f"Score {format_number(self.sci, 1, missing='none')}: {pillars}.",
        ]
        if self.not_covered:
            lines.append(f"The verdict does not cover: {'; '.join(self.not_covered)}.")
        first = self.fix_first.head(5)
        grades = first["severity"].mask(first["blocker"].astype(bool), "blocker")
        fix_first = pd.DataFrame({"Severity": grades, "Problem": first["problem"], "Rule": first["indicator_id"]})
        title = f"{self.ctx.study_id} under {self.profile.name}: {self.verdict.replace('_', ' ')}"
        return summary_html(title, lines, {"Fix first": fix_first})

    @cached_property
    def findings(self) -> pd.DataFrame:
        """The failures and warnings, in the order in which to fix them. The waived findings come last.

        Each finding has its ``examples`` and its ``dataset``, which is empty for a finding about a file or the package.
        """
        rows = self.evidence[self.evidence["result"].isin(FINDINGS) & ~restated_rows(self.evidence)]
        order = [row for problem in self.problems.itertuples() for row in (*problem.rows, *problem.followers)]
        rows = rows.loc[[*order, *rows.index[rows["waived"]]]].reset_index(drop=True)
        imported = rows["asset_id"][rows["asset_type"] == "validation"]
        datasets = {name.upper() for name in (*self.study.datasets["dataset"], *self.study.data["dataset"], *imported)}
        names = rows["asset_id"].str.upper()
        return rows.assign(
            examples=pd.Series(list(map(_examples, rows["evidence_payload"])), dtype=object),
            dataset=names.where(names.isin(datasets) & (rows["indicator_domain"] != "risk"), ""),
        )

    @cached_property
    def issues_explained(self) -> pd.DataFrame:
        """The waived findings, as a table for the reviewer's guide."""
        return issues_explained(self.evidence)

    @cached_property
    def risk_matrix(self) -> pd.DataFrame:
        """The open risks, counted by probability and impact as `risk_matrix` counts them."""
        return risk_matrix(self.risks)

    @cached_property
    def explain(self) -> Explanation:
        """The points that each rule and each pillar lost, as `sci_explain` gives them."""
        return sci_explain(self.evidence, self.sci_config)

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """The score under other weights, as `sci_sensitivity_analysis` gives it."""
        return sci_sensitivity_analysis(self.evidence, config=self.sci_config)

    @cached_property
    def profile_check(self) -> ProfileCheck:
        """Whether the evidence covers what the profile requires, as `validate_against_profile` gives it."""
        return validate_against_profile(self.evidence, self.profile)

    @cached_property
    def usability(self) -> UsabilityResult | None:
        """The result of `usability_summary`, or None if usability was not checked."""
        rows = self.evidence[self.evidence["indicator_domain"] == "usability"]
        return usability_summary(rows, self.settings.usability) if len(rows) else None

    @cached_property
    def trace_levels(self) -> pd.DataFrame | None:
        """The trace level of each ADaM variable, or None if the study has no ADaM metadata."""
        return compute_trace_levels(self.trace) if self.trace else None

    @cached_property
    def lineage(self) -> pd.DataFrame | None:
        """The sources of each ADaM variable, or None if the study has no ADaM metadata."""
        return lineage_table(self.trace, self.verified) if self.trace else None

    def records(self, rule: str, location: str | None = None) -> pd.DataFrame:
        """Get all the records behind a finding. If there are more than 1,000, the datasets are read again.

        Parameters
        ----------
        rule
            The rule of the finding, as in the column ``indicator_id`` of ``findings``.
        location
            The location of the finding. By default the records of all the rule's findings are returned.

        Returns
        -------
        pandas.DataFrame
            Each record's dataset, record number and keys, and the values concerned. With the setting ``participant_ids:
            false``, only the dataset and the record number are given.

        Examples
        --------
        >>> import r4subreport as r4
        >>> assessment = r4.assess(r4.demo_study())
        >>> assessment.records("T-LINEAGE", "ADSL.SEX")
          dataset  record            USUBJID SEX DM.SEX
        0    ADSL      17  DEMO01-001-000017   M      F
        """
        places = [place for known, place in self._records if known == rule]
        if not places:
            rules = dict.fromkeys(known for known, _ in self._records)
            raise InputError(f"the rule {rule!r} has no finding with records", hint=suggest(rule, rules))
        if location is not None and location not in places:
            raise InputError(f"{rule} has no finding with records at {location!r}", hint=suggest(location, places))
        hashes = dict(zip(self.inputs["path"], self.inputs["sha256"], strict=True))
        found = [each for place in places if location in (None, place) for each in self._records[rule, place]]
        return pd.concat([each.frame(self.study, hashes) for each in found], ignore_index=True)

    def counts(self) -> dict[str, int]:
        """Count the checks, the findings and what was read.

        Returns
        -------
        dict
            The evidence rows of each result (``pass``, ``fail``, ``warn`` and ``na``), and the numbers of open
            ``findings``, ``blockers``, ``waived`` findings, checks that were ``not_checked``, ``rules``, ``datasets``
            and ``variables``.

        Examples
        --------
        >>> import r4subreport as r4
        >>> assessment = r4.assess(r4.demo_study())
        >>> assessment.counts()["blockers"]
        1
        """
        results = self.evidence["result"].value_counts()
        counts = {
            **{result: results.get(result, 0) for result in ("pass", "fail", "warn", "na")},
            "findings": self.rules["findings"].sum(),
            "blockers": blocking_rows(self.evidence)[~restated_rows(self.evidence)].sum(),
            "waived": self.rules["waived"].sum(),
            "not_checked": self.rules["not_checked"].sum(),
            "rules": (self.rules["checked"] > 0).sum(),
            "datasets": len({*self.study.datasets["dataset"].str.upper(), *self.study.data["dataset"]}),
            "variables": len(self.study.variables),
        }
        return {name: int(count) for name, count in counts.items()}

    def open_by_severity(self) -> dict[str, dict[str, int]]:
        """Count the open failures and warnings of each severity.

        Returns
        -------
        dict
            The two counts for each severity, from critical down to info.

        Examples
        --------
        >>> import r4subreport as r4
        >>> assessment = r4.assess(r4.demo_study())
        >>> assessment.open_by_severity()["critical"]
        {'fail': 1, 'warn': 0}
        """
        rows = self.evidence[open_findings(self.evidence) & ~restated_rows(self.evidence)]
        found = Counter(zip(rows["severity"], rows["result"], strict=True))
        return {severity: {result: found[severity, result] for result in FINDINGS} for severity in SEVERITIES[::-1]}

    def summary(self) -> dict[str, Any]:
        """Get what the file ``summary.json`` holds.

        Returns
        -------
        dict
            The verdict, the score, the counts, the settings and the inputs, as values that JSON can hold.

        Examples
        --------
        >>> import r4subreport as r4
        >>> assessment = r4.assess(r4.demo_study())
        >>> summary = assessment.summary()
        >>> summary["study_id"], summary["verdict"]
        ('DEMO01', 'blocked')
        """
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
            "open": self.open_by_severity(),
            "not_covered": self.not_covered,
            "standards": [] if self.standards is None else rows_of(self.standards),
            "fix_first": rows_of(self.fix_first.head(5)),
            "waivers": rows_of(self.waivers),
            "notes": self.notes,
            "history": None if last is None else {name: int(last[name]) for name in ("run", *STATUSES)},
            "settings": self.settings.describe(),
            "inputs": rows_of(self.inputs),
            "versions": self.versions,
        }

    def export_findings(self, file: str | os.PathLike[str]) -> Path:
        """Write an Excel workbook with the findings, their records, what to fix first, and what is waived or not
        checked.

        Parameters
        ----------
        file
            The workbook to write.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Examples
        --------
        >>> import r4subreport as r4
        >>> assessment = r4.assess(r4.demo_study())
        >>> assessment.export_findings("findings.xlsx").name
        'findings.xlsx'
        """
        return write_file(file, self._workbook())

    def _workbook(self) -> bytes:
        from r4subreport.write.excel import workbook_bytes  # slow to import, and most runs write no workbook

        skipped = unchecked_rows(self.evidence)
        return workbook_bytes(
            {
                "Findings": self.findings[_FINDING_COLUMNS].assign(examples=self.findings["examples"].map("\n".join)),
                "Fix first": self.fix_first,
                "Issues explained": self.issues_explained,
                "Waivers": self.waivers,
                "Not checked": skipped[["indicator_id", "rule_ref", "indicator_name", "location", "message"]],
                "Records": records_sheet(self._records, self.findings),
            }
        )

    def save(self, folder: str | os.PathLike[str] | None, *, excel: bool | None = None) -> list[Path]:
        """Write ``evidence.csv`` and ``summary.json``. If one file cannot be written, no file is changed.

        Parameters
        ----------
        folder
            The folder to write into. With None, nothing is written.
        excel
            Whether to write ``findings.xlsx`` too. The default is the setting ``excel``.

        Returns
        -------
        list of pathlib.Path
            The files that were written.

        Examples
        --------
        >>> import r4subreport as r4
        >>> assessment = r4.assess(r4.demo_study())
        >>> [file.name for file in assessment.save("results")]
        ['evidence.csv', 'summary.json']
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
    examples = payload_of(payload).get("examples")
    return list(map(str, examples)) if isinstance(examples, list) else []
