"""All our rules, by id."""

from r4subreport.checks import catalogue
from r4subreport.score.risk import pillar

RULES = {rule.id: rule for rule in (*catalogue.RULES, *pillar.RULES)}
