"""All our rules, and the manual's page about them.

``python -m r4subreport.score.catalogue docs/rules.md`` rewrites that page.
"""

import re
import sys

from r4subreport.checks import catalogue
from r4subreport.evidence import PILLARS
from r4subreport.score import rule_risk
from r4subreport.write.files import write_file

RULES = {rule.id: rule for rule in (*catalogue.RULES, *rule_risk.RULES)}

_HEAD = """\
# Rules

<!-- Generated from the code. Rewrite it with: python -m r4subreport.score.catalogue docs/rules.md -->

r4subreport checks {count} rules. Each is an indicator in [the score](score.md), and a waiver names it by its id or its
outside id. The severity is that of a failure under an FDA profile; a milder finding may have a lower one. Outside
ids are those of Pinnacle 21 (`SD…`, `AD…`, `DD…`) and of the FDA's technical rejection criteria (`FDA-…`).
"""


def _cell(text: str) -> str:
    return re.sub(r"([\\|*<>\[\]$@`_]|(?<=-)-)", r"\\\1", " ".join(text.split()))


def rules_page() -> str:
    lines = [_HEAD.format(count=len(RULES))]
    for pillar in PILLARS:
        lines += [f"## {pillar.capitalize()}", ""]
        lines += ["| Rule | Severity | What a finding means | How to fix it |", "|-----|--|-------|------|"]
        for rule in (rule for rule in RULES.values() if rule.pillar == pillar):
            name = f"`{rule.id}` {_cell(rule.name)}" + (f" (`{rule.rule_ref}`)" if rule.rule_ref else "")
            lines.append(f"| {name} | {rule.severity} | {_cell(rule.meaning)} | {_cell(rule.fix)} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(f"Wrote {write_file(sys.argv[1] if len(sys.argv) > 1 else 'docs/rules.md', rules_page())}")
