"""`assess`: read a study, check it and score it."""

import json
import os
import warnings
from dataclasses import replace
from pathlib import Path

from r4subreport import __version__, provenance
from r4subreport.assessment import privacy
from r4subreport.assessment.checking import Checked, check_study
from r4subreport.assessment.inputs import OWN_SOURCE, Paths, hashing, read_inputs
from r4subreport.assessment.records import records_behind
from r4subreport.assessment.result import Assessment
from r4subreport.assessment.settings import Settings, SettingsSource, read_settings
from r4subreport.checks.rule import to_evidence
from r4subreport.errors import R4SubWarning
from r4subreport.evidence import bind_evidence, hash_id, r4sub_run_context
from r4subreport.records.loading import open_records
from r4subreport.score.catalogue import RULES
from r4subreport.score.history import History, record_run
from r4subreport.score.index import sci_config_default
from r4subreport.score.outside_ids import without_repeats
from r4subreport.score.profiles import Profile, submission_profile
from r4subreport.score.risk.pillar import mitigation_outcomes, register_outcomes
from r4subreport.score.scoring import score_evidence
from r4subreport.score.waivers import read_waivers
from r4subreport.study import Study


def assess(
    path: Paths,
    *,
    profile: str | None = None,
    config: SettingsSource = None,
    study: str | None = None,
    history: str | os.PathLike[str] | None = None,
) -> Assessment:
    """Check a study and score it, as the command ``r4subreport check`` does.

    Parameters
    ----------
    path
        One path or a list of paths: anything that `read_study` takes, Pinnacle 21 and CORE reports, and evidence files.
    profile
        The authority and the type of submission, such as ``"EMA:MAA"``. The default is the profile in the settings, or
        else ``"FDA:NDA"``.
    config
        The settings, as a YAML file or a mapping.
    study
        The folder or the identifier of the study to check, where the paths hold several studies.
    history
        A SQLite file to which this run is added. The file is made if it does not exist.

    Returns
    -------
    Assessment
        The verdict, the findings and the score.

    Examples
    --------
    >>> import r4subreport as r4
    >>> assessment = r4.assess(r4.demo_study())
    >>> assessment.verdict
    'blocked'
    >>> assessment.findings.query("indicator_id == 'T-LINEAGE'")["location"].tolist()
    ['ADSL.SEX', 'ADAE.AESEV']
    """
    settings = read_settings(config, profile=profile, study=study)
    chosen = submission_profile(settings.profile)
    sci_config = sci_config_default(settings.weights or chosen.pillar_weights, settings.bands or chosen.bands)
    waivers = read_waivers(settings.waivers) if settings.waivers else []
    inputs = read_inputs(path, settings, Path(config) if isinstance(config, str | os.PathLike) else None)
    ctx = r4sub_run_context(inputs.study.study_id)
    with hashing(inputs.files) as hashes:
        imported = inputs.imported(ctx)
        checked, ids = _check(inputs.study, settings, chosen) if inputs.has_study else (Checked([]), set())
        outcomes, trace, derived, standards = checked
        if (register := inputs.register) is not None:
            outcomes += register_outcomes(register) + mitigation_outcomes(register)
        evidence = to_evidence(outcomes, ctx)
        evidence = without_repeats(bind_evidence(evidence, *imported)) if imported else evidence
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
            verified=derived.verified if derived and trace else None,
            derivations=derived.recomputed if derived and (trace or len(derived.recomputed)) else None,
            standards=standards,
            inputs=hashes(),
            versions=provenance.versions(),
            notes=inputs.notes,
            history=None,
            _files=inputs.files,
        )
    if not settings.participant_ids:
        evidence = privacy.without_examples(assessment.evidence, OWN_SOURCE)
        assessment = privacy.hide_ids(replace(assessment, evidence=evidence), ids)
    assessment = replace(assessment, _records=records_behind(outcomes, with_values=settings.participant_ids))
    _warn(assessment)
    if history is not None:
        runs = _record(assessment, Path(history))  # an earlier run may have stored ids
        assessment = replace(assessment, history=privacy.hide_ids(runs, ids) if ids else runs)
    return assessment


def _check(study: Study, settings: Settings, profile: Profile) -> tuple[Checked, set[str]]:
    """What the checks find, and the ids to hide."""
    with open_records(study) as records:
        checked = check_study(records, settings, profile)
        return checked, set() if settings.participant_ids else privacy.participant_ids(records)


def _warn(assessment: Assessment) -> None:
    stale = assessment.waivers[assessment.waivers["status"] != "applied"].itertuples()
    unused = [f"The waiver of {waiver.rule} at {waiver.location} was not applied. {waiver.note}" for waiver in stale]
    for text in (*assessment.notes, *unused):
        warnings.warn(text, R4SubWarning, stacklevel=3)


def _record(assessment: Assessment, path: Path) -> History:
    # Waivers and registers are work on the study. These settings change the measure itself.
    measure = {"weights", "bands", "quality", "trace", "usability", "risk", "encoding"}
    measure |= {"standards", "terminology", "rules", "derivations"}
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
