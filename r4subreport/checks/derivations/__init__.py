"""Whether each analysis variable is what the metadata says: its copies, its methods and ADaM's identities."""

from r4subreport.checks.derivations import identities, rules

RULES = (*rules.RULES, *identities.RULES)
