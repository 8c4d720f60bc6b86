"""CDISC's test data for its conformance rules, against the rules of ours that claim them.

``python -m tests.checks.conformance.rule_cases`` prints the coverage for the manual.
"""

import csv
import io
import re
import tarfile
from collections import defaultdict

import pyarrow as pa

from r4subreport.checks.catalogue import RULES
from r4subreport.checks.conformance import guide, trial_summary
from r4subreport.checks.conformance.rows.row import our_rows
from r4subreport.checks.conformance.rows.run import check_rows
from r4subreport.evidence import FINDINGS
from r4subreport.records.values import parse_number
from r4subreport.score.outside_ids import ids_of
from r4subreport.standards.choice import Standards
from tests.checks.conformance.memory import records_of
from tests.conftest import SHARED

EXCEPTIONS = {
    (
        "CORE-000363",
        "positive",
    ): "A subject's only consent is not on RFICDTC. CORE looks only at repeated ones.",
    ("CORE-000369", "positive"): "A screen failure has RFENDTC. CORE misses it because ACTARM is spelt Screen FAILURE.",
    ("CORE-000379", "positive"): "A screen failure has RFSTDTC. CORE misses it because ACTARM is spelt Screen FAILURE.",
    (
        "CORE-000520",
        "positive",
    ): "The status beside a reason is NOT DONE with two blanks in the middle.",
    ("CORE-000570", "negative"): "The data lack the record without USUBJID and POOLID that CORE's result names.",
    ("CORE-000572", "positive"): "A record has the value WRONG.",
    ("CORE-000732", "positive"): "A record has a numeric result beside a blank character result.",
    ("CORE-000889", "positive"): "A record's limits are +2 and +1, which we read as numbers in the wrong order.",
}


def read_cases(folder):
    """By rule, then by "negative" (it breaks the rule) or "positive", the text of each file."""
    cases = defaultdict(lambda: defaultdict(dict))
    with tarfile.open(folder / "cases.tar.xz", "r|xz") as archive:
        for member in archive:
            if member.isfile():
                rule, side, *_, name = member.name.removeprefix("./").split("/")
                cases[rule][side][name] = archive.extractfile(member).read().decode("utf-8-sig", "replace")
    return cases


def _table(text):
    return list(csv.DictReader(io.StringIO(text, newline=""), restval=""))


def load(files):
    """A case's datasets in memory, and its guide."""
    product, version = re.search(r"PRODUCT=(\w+)\s+VERSION=([\d-]+)", files[".env"]).groups()
    described = {(row["dataset"].upper(), row["variable"]): row for row in _table(files["_variables.csv"])}
    labels = {key: row["label"] for key, row in described.items()}
    listed = {row["Filename"].upper(): row["Label"] for row in _table(files.get("_datasets.csv", ""))}
    labels |= {(name, ""): label for name, label in listed.items()}
    tables = {}
    for file, text in files.items():
        name = file.removesuffix(".csv").upper()
        if name not in (listed or {dataset for dataset, _ in described}):
            continue
        names, *rows = list(filter(None, csv.reader(io.StringIO(text, newline="")))) or [[]]
        tables[name] = {}
        for place, variable in enumerate(names):
            values = [row[place].rstrip() if place < len(row) else "" for row in rows]
            if described.get((name, variable), {}).get("type") == "Num":
                tables[name][variable.upper()] = pa.array(map(parse_number, values), pa.float64())
            elif variable:
                tables[name][variable.upper()] = pa.array(values, pa.string())
    records = records_of(tables, product[:4].upper(), labels)
    return records, Standards(records, [f"{product.upper()} {version.replace('-', '.')}"])


def findings(core_id, files):
    """Those of the checks that claim this id, and of no other."""
    rows = [
        row.model_copy(update={"checks": checks})
        for row in our_rows()
        if (checks := tuple(check for check in row.all_checks if core_id in check.ids))
    ]
    records, standards = load(files)
    outcomes = check_rows(records, rows, standards)
    if any(core_id in rule.outside_ids for rule in guide.RULES):
        outcomes += guide.check_guide(records, standards)
    if any(core_id in rule.outside_ids for rule in trial_summary.RULES):
        outcomes += trial_summary.check_summary(records)
    return [each for each in outcomes if each.result in FINDINGS and core_id in ids_of(each)]


def claimed():
    return sorted({each for rule in RULES for each in rule.outside_ids if each.startswith("CORE-")})


def disagreements(core_id, case):
    """The sides on which we say otherwise than the case's folder. A case that CDISC lacks is one too."""
    sides = {"negative": True, "positive": False}
    return [side for side, fires in sides.items() if side not in case or bool(findings(core_id, case[side])) != fires]


def coverage(folder, confirmed):
    """The table in docs/trust.md."""
    ours = set(claimed())
    rules = _table((folder / "rules.csv").read_text(encoding="utf-8"))
    groups = {
        "All": rules,
        "SDTM": [rule for rule in rules if "SDTMIG" in rule["standards"]],
        "SEND": [rule for rule in rules if "SENDIG" in rule["standards"]],
        "In CDISC's folder Deprecated": [rule for rule in rules if rule["folder"] == "deprecated"],
    }
    lines = ["| CDISC's rules | Number | Claimed | Confirmed on both cases |", "|---|--:|--:|--:|"]
    for name, group in groups.items():
        ids = {rule["rule"] for rule in group}
        lines.append(f"| {name} | {len(ids)} | {len(ids & ours)} | {len(ids & confirmed)} |")
    return "\n".join(lines)


def print_coverage(folder):
    cases, ours = read_cases(folder), set(claimed())
    rules = _table((folder / "rules.csv").read_text(encoding="utf-8"))
    print(coverage(folder, {core_id for core_id in ours if not disagreements(core_id, cases[core_id])}))
    print("\n| Exception | Case | Reason |\n|---|---|---|")
    for (core_id, side), reason in sorted(EXCEPTIONS.items()):
        print(f"| {core_id} | {'failing' if side == 'negative' else 'passing'} | {reason} |")
    print("\nNot claimed:", ", ".join(rule["rule"] for rule in rules if rule["rule"] not in ours))


if __name__ == "__main__":
    print_coverage(SHARED / "data/rule-cases")
