"""Whether each analysis variable is what the metadata says: its copies, its methods and ADaM's identities."""

from r4subreport.checks.derivations import identities, rules
from r4subreport.checks.rule import Rule

RULES: tuple[Rule, ...] = (*rules.RULES, *identities.RULES)
