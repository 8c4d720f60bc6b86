"""From the names that a variable's metadata mentions to the variables that it comes from."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from r4subreport.checks.described import Described
from r4subreport.checks.trace.catalogue import SDTM_DOMAINS, Catalogue, model_of
from r4subreport.checks.trace.stale import StaleNames
from r4subreport.checks.trace.text import Mention, Reading, copied_qualifier, read_derivation
from r4subreport.records.where import Where

# How sure a link is, by how it was written. The numbers rank the kinds; they are not probabilities.
COPY, QUALIFIED, BARE, ELSEWHERE, COMMENT = 1.0, 0.9, 0.8, 0.7, 0.6

_SDTM_NAME = re.compile(
    r"\w\w(SEQ|TESTCD|TEST|TERM|TRT|DECOD|S?CAT|ORRESU?|STRES[CNU]|(?:OR|ST)NR(?:LO|HI)|NRIND|BLFL|(?:ST|EN)?(?:DTC|DY)"
    r"|TPT(?:NUM)?|DOSE|BODSYS)"
)
_DM_NAME = re.compile(r"(ACT)?ARMCD|ACTARM|(BRTH|DTH|RF(X?ST|X?EN|IC|PEN))DTC")
_PLACEHOLDER = re.compile(r"(?<=[A-Z0-9])(?:xx|zz|[xywz])(?=[A-Z]|$)|(?<=[A-Z])XX")
_WORDS = frozenset({
    "A", "ALL", "AND", "ELSE", "FOR", "IF", "IN", "NOTE", "NULL", "OR", "OTHERWISE", "SEE", "SET", "THE", "THEN",
    "THIS", "USE", "WHEN", "WHERE",
})  # fmt: skip


class Link(NamedTuple):
    source: str  # DATASET.VARIABLE, in capitals
    via: str  # mapping, predecessor, method or comment
    confidence: float | None
    exists: bool | None  # None: its dataset was not supplied
    is_copy: bool = False  # the metadata claims that the values are the same
    where: Where = ()  # the records that the claim is about, if not all of them
    qualifier: str = ""  # the QNAM, where the claim is to be a copy of one supplemental qualifier


def infer_links(item: Described, catalogue: Catalogue, stale: StaleNames | None = None) -> list[Link]:
    """The sources named by one variable or value-level row, in the order of mention."""
    via = "predecessor" if item.predecessor or item.origin.casefold() == "predecessor" else "method"
    dataset, _, name = (text := item.predecessor or item.derivation).partition(".")
    if item.derivation in ("", text) and text != item.comment and catalogue.has(dataset, name):
        return [Link(text, via, COPY, True, True, item.where)]  # most variables say DM.AGE and no more
    texts = {item.predecessor: via} if item.predecessor else {}
    if item.derivation and item.derivation != item.comment:
        texts.setdefault(item.derivation, "method" if texts else via)
    elif item.comment and not texts:
        texts[item.comment] = "comment"
    links = []
    for text, via in texts.items():
        reading = read_derivation(text, item.variable)
        is_remark = via == "comment" and not item.derivation
        # Beside a method, a predecessor is only where it starts, unless the origin says so.
        is_whole = not is_remark and (len(texts) == 1 or via == item.origin.casefold())
        for source, exists, confidence, is_copy in _sources(reading, item, catalogue, None if is_remark else stale):
            qualifier = copied_qualifier(text, item.variable) if is_whole and source.endswith(".QVAL") else ""
            confidence = COMMENT if is_remark else confidence
            links.append(Link(source, via, confidence, exists, is_copy and is_whole, item.where, qualifier))
    return links


def _sources(
    reading: Reading, item: Described, catalogue: Catalogue, stale: StaleNames | None
) -> Iterator[tuple[str, bool | None, float, bool]]:
    """The source, whether it exists, the confidence, and whether it is copied."""
    home, own, alone = item.dataset.upper(), item.location.upper(), reading.kind == "copy"
    split = [_split(mention, catalogue, alone) for mention in reading.mentions]
    context = list(dict.fromkeys(dataset for dataset, _ in split if dataset in catalogue.models and dataset != home))
    for mention, (dataset, name) in zip(reading.mentions, split, strict=True):
        if dataset and name:
            for source, exists, as_named in _qualified(dataset, name, catalogue, alone):
                if source != own or alone:
                    yield source, exists, COPY if alone and as_named else QUALIFIED, alone and as_named
        elif name and (name.isupper() or mention.is_code) and (name == "PARAMCD" or not mention.is_value):
            datasets = [home, *context, name[:2], "ADSL", "DM"]
            if name.upper() == item.variable.upper():
                if not alone:
                    continue
                datasets = [other for other in datasets if other != home]  # AGE, for AGE, means another dataset's
            if found := _bare(name, datasets, catalogue):
                source, exists = found
                # A lone word in lower case, or one from a dataset that we guessed, claims too little to verify.
                is_copy = alone and name.isupper() and source.startswith((f"{home}.", f"{name[:2]}."))
                yield source, exists, BARE if source.startswith(f"{home}.") else ELSEWHERE, is_copy
            elif reading.kind == "formula" and _is_slip(name, home, catalogue):
                yield f"{home}.{name}", False, BARE, False
            elif stale and reading.kind != "constant" and len(mention.parts) == 1 and stale.is_stale(mention, home):
                yield f"{name[:2] if name[:2] in catalogue.models else home}.{name}", False, BARE, False


def _split(mention: Mention, catalogue: Catalogue, alone: bool) -> tuple[str, str]:
    """The dataset and the variable in a dotted name, either of which may be "": SDTM.DM.AGE, first.USUBJID, QS."""
    parts = mention.parts
    if len(parts) == 1:
        return (parts[0], "") if parts[0] in catalogue.models else ("", parts[0])
    for part, name in pairwise(parts[:3]):
        if (dataset := part.upper()) in catalogue.models or ((alone or part.isupper()) and model_of(dataset)):
            return dataset, name
    if parts[-1] in catalogue.models:
        return parts[-1], ""
    if len(parts) == 2 and parts[0].isupper() and parts[1].isupper():
        is_custom = len(parts[0]) == 2 and len(parts[1]) > 3 and parts[1].startswith(parts[0])
        if is_custom or (alone and len(parts[0]) > 1 and parts[0] not in ("SDTM", "ADAM")):
            return parts[0], parts[1]
    # Not a dataset: SAS's first. and last., or a full stop with no space after it.
    return "", parts[-1] if parts[-1].isupper() else parts[0]


def _qualified(
    dataset: str, written: str, catalogue: Catalogue, alone: bool
) -> Iterator[tuple[str, bool | None, bool]]:
    """What ``DATASET.NAME`` stands for, whether that exists, and whether it is the very variable named."""
    name = written.upper().replace("--", dataset[:2])
    if catalogue.has(dataset, name):
        yield f"{dataset}.{name}", True, True
    elif _PLACEHOLDER.search(written):  # ADSL.TRTxxP
        if catalogue.exists(dataset, name) is None:
            yield f"{dataset}.{name}", None, False
        pattern = re.compile(_PLACEHOLDER.sub(r"\\d+", written))
        yield from (
            (f"{dataset}.{other}", True, False) for other in catalogue.names(dataset) if pattern.fullmatch(other)
        )
    elif alone or (written.isupper() and name not in _WORDS):
        yield resolve(dataset, name, catalogue)


def resolve(dataset: str, name: str, catalogue: Catalogue) -> tuple[str, bool | None, bool]:
    """People write a qualifier or a parameter as if it were a variable: SUPPAE.AETRTEM, AE.AETRTEM, VS.WEIGHT."""
    exists = catalogue.exists(dataset, name)
    if exists is False:
        for holder in (dataset, f"SUPP{dataset}"):
            if topic := catalogue.topic(holder):
                if name in catalogue.codes(holder):
                    return f"{holder}.{'QVAL' if topic == 'QNAM' else topic}", True, False
                if topic == "QNAM" and not catalogue.codes(holder):
                    exists = None  # it may be a qualifier, and nothing lists them
            elif holder.startswith("SUPP") and holder in catalogue.models and not catalogue.names(holder):
                exists = None
    return f"{dataset}.{name}", exists, True


def _bare(written: str, datasets: list[str], catalogue: Catalogue) -> tuple[str, bool | None] | None:
    """A name with no dataset is in the first of ``datasets`` that has it; in lower case, only in the very first."""
    name = written.upper()
    if not written.isupper():
        datasets = datasets[:1]
    for dataset in datasets:
        if catalogue.has(dataset, name):
            return f"{dataset}.{name}", True
    domain = "DM" if _DM_NAME.fullmatch(written) else name[:2] if _SDTM_NAME.fullmatch(written) else ""
    if domain in SDTM_DOMAINS and catalogue.exists(domain, name) is None:  # not supplied, but the name is SDTM's
        return f"{domain}.{name}", None
    return None


def _is_slip(name: str, home: str, catalogue: Catalogue) -> bool:
    """In a formula, a name one letter short of a variable or one too long: TRTDUR for TRTDURD, but not ULN."""
    if not (name.isupper() and 5 <= len(name) <= 9) or "ADaM" not in catalogue.complete:
        return False
    shorter = {name[:cut] + name[cut + 1 :] for cut in range(len(name))}
    near = shorter.union(name + letter for letter in "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
    return any(catalogue.has(home, other) for other in near) and resolve(home, name, catalogue)[1] is False
