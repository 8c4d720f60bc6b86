"""Verified lineage: where the metadata calls a variable a copy of another, the records are compared."""

from r4subreport.checks.lineage.rules import RULES, check_lineage
from r4subreport.checks.lineage.table import lineage_table
from r4subreport.checks.lineage.verify import verify_lineage

__all__ = ["RULES", "check_lineage", "lineage_table", "verify_lineage"]
