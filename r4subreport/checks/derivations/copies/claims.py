"""Which copies the metadata claims, which records each claim covers, and by what key they can be matched."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from r4subreport.checks.trace.links import Link
from r4subreport.checks.trace.model import Traced, TraceModel
from r4subreport.records.offending import Offending
from r4subreport.records.where import Where

SUBJECT = "USUBJID"


class Key(NamedTuple):
    """How a record finds its source. With no sequence variables, by subject alone."""

    sequence: str = ""  # in the copy
    source_sequence: str = ""
    same_record: bool = False
    qualifier: str = ""  # the source is the records with this QNAM

    def __str__(self) -> str:
        if self.same_record:
            return "the same record"
        names = [SUBJECT, "SRCDOM"] if self.sequence == "SRCSEQ" else [SUBJECT]
        return ", ".join(filter(None, (*names, self.sequence, self.qualifier and f"QNAM={self.qualifier}")))


@dataclass
class Claim:
    """That one variable is a copy of another, and what the comparison has found so far. Names are in capitals."""

    location: str
    source: str
    where: Where = ()  # the records it covers, if not all
    unless: Where = ()  # the records that value-level metadata describes otherwise
    qualifier: str = ""  # the QNAM, where the source is a QVAL
    key: Key | None = None
    reason: str = ""  # why it cannot be verified
    counts: Counter[str] = field(default_factory=Counter)
    examples: list[str] = field(default_factory=list)
    records: Offending | None = None  # those that differ

    @property
    def name(self) -> str:
        return self.location.partition(".")[2]

    @property
    def source_name(self) -> str:
        return self.source.partition(".")[2]

    @property
    def filters(self) -> list[str]:
        return [condition.variable.upper() for clause in (*self.where, *self.unless) for condition in clause]


def find_claims(model: TraceModel) -> Iterator[Claim]:
    for location, traced in model.variables.items():
        claimed: dict[tuple[str, str], list[Link]] = {}
        for link in traced.links:
            if link.is_copy or link.qualifier:
                claimed.setdefault((link.source, link.qualifier), []).append(link)
        for (source, qualifier), links in claimed.items():
            yield replace(_claim(location, source, links, traced), qualifier=qualifier)


def _claim(location: str, source: str, links: list[Link], traced: Traced) -> Claim:
    if links[0].exists is False:
        return Claim(location, source, reason=f"{source} does not exist")
    if traced.in_loop or source == location:
        return Claim(location, source, reason="it is declared a copy of itself")
    where = tuple(clause for link in links for clause in link.where)
    described = [
        value
        for value in traced.item.values
        if value.derivation or value.predecessor or value.origin.casefold() not in ("", "predecessor")
    ]
    if all(link.where for link in links):
        claim = Claim(location, source, where)
    else:
        others = [clause for value in described for clause in value.where]
        copies = set(where)
        claim = Claim(location, source, unless=tuple(clause for clause in others if clause not in copies))
    if not all((*claim.where, *claim.unless)):
        claim.reason = "its value-level metadata does not say which records are copies"
    return claim


def choose_key(claim: Claim, columns: Collection[str], source_columns: Collection[str]) -> Key | None:
    """The surest key that both datasets have. By subject alone is the last resort, and may prove not to be a key."""
    dataset, source = (location.partition(".")[0] for location in (claim.location, claim.source))
    if dataset == source:
        return Key(same_record=True)
    if SUBJECT not in columns or SUBJECT not in source_columns:
        return None
    if source in ("ADSL", "DM") or claim.source_name in (SUBJECT, "STUDYID"):
        return Key()
    own = [name for name in source_columns if re.fullmatch("[A-Z]{2}SEQ", name)]
    for name in own:
        if name in columns:
            return Key(name, name)
    numbering = "ASEQ" if "ASEQ" in source_columns else own[0] if len(own) == 1 else ""
    return Key("SRCSEQ", numbering) if numbering and "SRCDOM" in columns and "SRCSEQ" in columns else Key()
