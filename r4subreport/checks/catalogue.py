"""Every rule that is checked on a study, in the order in which the manual lists them."""

from r4subreport.checks import derivations, quality
from r4subreport.checks.conformance import adam_structure, guide, trial_summary
from r4subreport.checks.conformance.rows.row import our_rows
from r4subreport.checks.define import soundness as define
from r4subreport.checks.package import documents
from r4subreport.checks.rule import Rule
from r4subreport.checks.trace import rules as trace
from r4subreport.checks.usability import rules as usability

RULES: tuple[Rule, ...] = (
    *quality.RULES,
    *guide.RULES,
    *trial_summary.RULES,
    *adam_structure.RULES,
    *(row.rule for row in our_rows()),
    *define.RULES,
    *documents.RULES,
    *trace.RULES,
    *derivations.RULES,
    *usability.RULES,
)
