"""Run every check on a study. `checks/catalogue.py` lists their rules."""

from typing import NamedTuple

import pandas as pd

from r4subreport.assessment.settings import Settings
from r4subreport.checks.conformance.adam_structure import check_structure
from r4subreport.checks.conformance.guide import check_guide
from r4subreport.checks.conformance.rows.own import check_own_rules
from r4subreport.checks.conformance.rows.repeats import one_for_each_fault
from r4subreport.checks.conformance.rows.row import our_rows
from r4subreport.checks.conformance.rows.run import check_rows
from r4subreport.checks.conformance.trial_summary import check_summary
from r4subreport.checks.define.soundness import check_define
from r4subreport.checks.derivations.run import Derivations, check_derivations
from r4subreport.checks.package.documents import check_documents
from r4subreport.checks.quality import check_quality
from r4subreport.checks.rule import Outcome
from r4subreport.checks.trace.build import trace_study
from r4subreport.checks.trace.model import TraceModel
from r4subreport.checks.trace.rules import check_trace
from r4subreport.checks.usability.indicators import check_usability
from r4subreport.records.loading import Records
from r4subreport.score.profiles import Profile
from r4subreport.standards.choice import Standards


class Checked(NamedTuple):
    outcomes: list[Outcome]
    trace: TraceModel | None = None
    derived: Derivations | None = None
    standards: pd.DataFrame | None = None


def check_study(records: Records, settings: Settings, profile: Profile) -> Checked:
    """Two long groups run beside the rest. Only this thread uses ``standards``, which notes what it is asked for."""
    study, start = records.study, records.database.start
    standards, authority = Standards(records, settings.standards, settings.terminology), profile.authority
    basics = start(check_quality, records, settings.quality, authority=authority, application=profile.submission_type)
    model = trace_study(study, settings.mapping, settings.trace, records)
    derivations = start(check_derivations, records, model, settings.derivations)

    guide, structure = list(check_guide(records, standards)), list(check_structure(records, standards))
    metadata = [*check_define(study), *check_documents(study), *check_trace(model)]
    usable = check_usability(study, settings.usability)
    rows = check_rows(records, our_rows(), standards)
    own = check_own_rules(records, settings.rules, standards)

    earlier = basics.result() + guide
    earlier += [*check_summary(records, authority, earlier), *structure]
    derived = derivations.result()
    outcomes = [*one_for_each_fault(rows, earlier), *own, *metadata, *derived.outcomes, *usable]
    return Checked(outcomes, model if model.variables else None, derived, standards.table() if standards.used else None)
