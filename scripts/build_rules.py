"""Write the manual's catalogue of rules, docs/rules*.md, from the rules themselves. `make rules` runs this."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from r4subreport.checks import conformance, derivations
from r4subreport.checks.conformance import adam, adam_structure, guide, links, trial_summary, unique
from r4subreport.checks.define import declared, soundness, values
from r4subreport.checks.package import documents, files, rejection, transport
from r4subreport.checks.rule import Rule
from r4subreport.checks.trace import rules as trace
from r4subreport.checks.usability import rules as usability
from r4subreport.read.files.yaml_file import read_yaml
from r4subreport.score.catalogue import RULES
from r4subreport.score.risk import pillar as risk

_GENERATED = "<!-- Generated from the code. Rewrite it with: make rules -->"
_INDEX = """\
# The rule catalogue

{generated}

r4subreport has {count} rules. To learn what a finding means and how to fix it, click the rule's id below.
Each rule shows the severity of a failure under an FDA profile. A milder finding of the rule can have a lower severity.

A rule also lists the matching ids of other tools: in all, {validator} ids of Pinnacle 21 (such as `SD0013`), {core} of
CDISC CORE (such as `CORE-000012`), and FDA's rejection criteria (such as `FDA-1734`). A waiver can name a rule by any
of its ids. [Pinnacle 21 and CORE](pinnacle21.md) says how closely the results agree.
"""


class Page(NamedTuple):
    name: str
    title: str
    sections: dict[str, Sequence[Rule]]


def _rule_files(prefix: str) -> Iterator[tuple[str, list[Rule]]]:
    """The rules that are rows of data, under the first line of their file."""
    for path in sorted((Path(conformance.__file__).parent / "rules").glob(f"{prefix}*.yml")):
        title = path.read_text("utf-8").partition("\n")[0].strip("# .")
        yield title, [RULES[row["id"]] for row in read_yaml(path)]


def _pages() -> list[Page]:
    keys = (*unique.RULES, *links.RULES)
    adsl_keys = [rule for rule in keys if "ADSL" in rule.id]
    analysis = dict(_rule_files("adam"))
    tabulation = {title: rules for title, rules in _rule_files("") if title not in analysis}
    return [
        Page("package", "Rules on the package", {
            "Rejection criteria": rejection.RULES, "Files": files.RULES, "The transport format": transport.RULES,
            "Documents": documents.RULES,
        }),
        Page("define", "Rules on the define", {
            "The define itself": soundness.RULES, "Datasets and variables against the define": declared.RULES,
            "Values against the define": values.RULES, "Usability": usability.RULES,
        }),
        Page("standards", "Rules on the guides and terminology", {
            "Datasets": guide.datasets.RULES, "The guide's variables": guide.variables.RULES,
            "Other variables": guide.allowed.RULES, "Terminology": (*guide.codelists.RULES, *guide.dictionaries.RULES),
        }),
        Page("sdtm", "Rules on SDTM and SEND records", {
            "Keys and links": [rule for rule in keys if rule not in adsl_keys], **tabulation,
            "Trial parameters": trial_summary.RULES,
        }),
        Page("adam", "Rules on ADaM", {
            "ADSL's subjects": adsl_keys, "ADaM against SDTM": adam.RULES,
            "ADaM against the guide": adam_structure.RULES, **analysis,
            "Derivations": derivations.RULES, "Traceability": trace.RULES,
        }),
        Page("risk", "Rules on risk", {"Risk": risk.RULES}),
    ]  # fmt: skip


def _plain(text: str) -> str:
    return re.sub(r"([\\|*<>\[\]$@`_]|(?<=-)-)", r"\\\1", " ".join(text.split()))


def _page(page: Page) -> str:
    paragraphs = [f"# {page.title}", _GENERATED, "This page is part of [the rule catalogue](rules.md)."]
    for title, rules in page.sections.items():
        paragraphs.append(f"## {_plain(title)}")
        for rule in rules:
            paragraphs.append(f"### {rule.id}")
            paragraphs.append(f"**{_plain(rule.name)}** ({rule.severity} severity)")
            paragraphs.append(f"{_plain(rule.meaning)} **Fix:** {_plain(rule.fix)}")
            if ids := sorted(rule.outside_ids, key=lambda each: (each.startswith("CORE-"), each)):
                paragraphs.append(f"<small>Matching ids: {', '.join(ids)}</small>")
    return "\n\n".join(paragraphs) + "\n"


def _listed(page: Page, file: str) -> str:
    """The page's part of the index, with a link to each rule."""
    lines = ["", f"## {page.title}", "", "| Topic | Rules |", "|--|------|"]
    for title, rules in page.sections.items():
        links = ", ".join(f"[`{rule.id}`]({file}#{rule.id.lower()})" for rule in rules)
        lines.append(f"| {_plain(title)} | {links} |")
    return "\n".join(lines) + "\n"


def outside_ids(rules: Iterable[Rule], pattern: str) -> set[str]:
    return {each for rule in rules for each in rule.outside_ids if re.match(pattern, each)}


def rule_pages() -> dict[str, str]:
    """The text of each page, by the name of its file."""
    validator, core = (len(outside_ids(RULES.values(), pattern)) for pattern in (r"[A-Z]{2}\d", "CORE-"))
    texts = {"rules.md": _INDEX.format(generated=_GENERATED, count=len(RULES), validator=validator, core=core)}
    for page in _pages():
        name = f"rules-{page.name}.md"
        texts[name] = _page(page)
        texts["rules.md"] += _listed(page, name)
    return texts


if __name__ == "__main__":
    for file, text in rule_pages().items():
        (Path(__file__).resolve().parents[1] / "docs" / file).write_text(text, encoding="utf-8", newline="\n")
