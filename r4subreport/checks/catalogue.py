"""Every rule that is checked on a study, in the order in which the manual lists them."""

from r4subreport.checks import define, documents, lineage, quality, trace, usability
from r4subreport.checks.rule import Rule

RULES: tuple[Rule, ...] = (
    *quality.RULES,
    *define.RULES,
    *documents.RULES,
    *trace.RULES,
    *lineage.RULES,
    *usability.RULES,
)
