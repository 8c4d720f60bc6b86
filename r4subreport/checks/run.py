"""Run every check on a study. `catalogue.py` lists their rules."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from r4subreport.checks.config import QualityConfig
from r4subreport.checks.conformance.adam_structure import check_structure
from r4subreport.checks.conformance.guide import check_guide
from r4subreport.checks.conformance.rows.own import check_own_rules
from r4subreport.checks.conformance.rows.repeats import one_for_each_fault
from r4subreport.checks.conformance.rows.row import Row, our_rows
from r4subreport.checks.conformance.rows.run import check_rows
from r4subreport.checks.conformance.trial_summary import check_summary
from r4subreport.checks.define.soundness import check_define
from r4subreport.checks.derivations.run import Derivations, check_derivations
from r4subreport.checks.package.documents import check_documents
from r4subreport.checks.quality import check_quality
from r4subreport.checks.rule import Outcome
from r4subreport.checks.trace.build import trace_study
from r4subreport.checks.trace.config import TraceConfig
from r4subreport.checks.trace.model import TraceModel
from r4subreport.checks.trace.rules import check_trace
from r4subreport.checks.usability.config import UsabilityConfig
from r4subreport.checks.usability.indicators import check_usability
from r4subreport.records.loading import Records
from r4subreport.standards.choice import Standards


class Checked(NamedTuple):
    outcomes: list[Outcome]
    trace: TraceModel | None = None
    derived: Derivations | None = None
    standards: pd.DataFrame | None = None


def check_study(
    records: Records,
    standards: Standards,
    *,
    authority: str,
    application: str,
    mapping: Path | None,
    formulas: Mapping[str, str],
    own_rules: Sequence[Row],
    quality: QualityConfig,
    trace: TraceConfig,
    usability: UsabilityConfig,
) -> Checked:
    """Two long groups run beside the rest. Only this thread uses ``standards``, which notes what it is asked for."""
    study, start = records.study, records.database.start
    basics = start(check_quality, records, quality, authority=authority, application=application)
    model = trace_study(study, mapping, trace, records)
    derivations = start(check_derivations, records, model, formulas)

    guide, structure = list(check_guide(records, standards)), list(check_structure(records, standards))
    metadata = [*check_define(study), *check_documents(study), *check_trace(model)]
    usable = check_usability(study, usability)
    rows = check_rows(records, our_rows(), standards)
    own = check_own_rules(records, own_rules, standards)

    earlier = basics.result() + guide
    earlier += [*check_summary(records, authority, earlier), *structure]
    derived = derivations.result()
    outcomes = [*one_for_each_fault(rows, earlier), *own, *metadata, *derived.outcomes, *usable]
    return Checked(outcomes, model if model.variables else None, derived, standards.table() if standards.used else None)
