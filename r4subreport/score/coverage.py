"""What the verdict does not cover, from the checks that apply and could not be run."""

from collections import defaultdict

import pandas as pd

from r4subreport.checks.described import rows
from r4subreport.checks.rule import NOT_APPLICABLE
from r4subreport.score.problems import payload_of
from r4subreport.wording import counted, listing

_REJECTION = "Q-REJECT-"
_NO_CONTENTS = ("Q-MISS-DATASET", "Q-FILE-READABLE")


def unchecked_rows(evidence: pd.DataFrame) -> pd.DataFrame:
    return evidence[(evidence["result"] == "na") & (evidence["na_reason"] != NOT_APPLICABLE)]


def unchecked_criteria(evidence: pd.DataFrame) -> list[str]:
    unchecked = rows(unchecked_rows(evidence), "indicator_id", "rule_ref")
    return sorted({ref or rule for rule, ref in unchecked if rule.startswith(_REJECTION)})


def not_covered(evidence: pd.DataFrame) -> list[str]:
    """Noun phrases that together account for every such check. `Rule.outcome` says how a check gives its own."""
    absent = set(evidence["asset_id"][(evidence["result"] == "fail") & evidence["indicator_id"].isin(_NO_CONTENTS)])
    unread, others = set(), 0
    named: defaultdict[str, set[str]] = defaultdict(set)
    spellings: dict[str, str] = {}  # one define may write MedDRA, and another MEDDRA
    columns = ["indicator_id", "asset_id", "location", "evidence_payload"]
    for rule, asset, location, payload in rows(unchecked_rows(evidence), *columns):
        if rule.startswith(_REJECTION):
            continue
        if payload != "{}" and (phrase := str(payload_of(payload).get("uncovered") or "")):
            named[spellings.setdefault(phrase.casefold(), phrase)].add(location)
        elif asset in absent:
            unread.add(asset)
        else:
            others += 1
    phrases = []
    if criteria := unchecked_criteria(evidence):
        phrases.append(counted("rejection [criterion|criteria] ", len(criteria)) + listing(criteria))
    if unread:
        phrases.append(counted("the records of {n} missing or unreadable [dataset|datasets]", len(unread)))
    phrases += [counted(phrase, len(places)) for phrase, places in named.items()]
    if others:
        kind = "other [check|checks]" if phrases else "[check|checks]"
        phrases.append(counted(f"{{n}} {kind} that could not be run", others))
    return phrases
