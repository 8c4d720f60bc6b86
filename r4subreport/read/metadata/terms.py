"""The values that CDISC's Define-XML 2.1 schema allows, and the spellings that other sources use for them."""

import re
from functools import lru_cache

from r4subreport.read.files.text import fold_name

CLASSES = (
    "ADAM OTHER", "BASIC DATA STRUCTURE", "DEVICE LEVEL ANALYSIS DATASET", "EVENTS", "FINDINGS", "FINDINGS ABOUT",
    "INTERVENTIONS", "MEDICAL DEVICE BASIC DATA STRUCTURE", "MEDICAL DEVICE OCCURRENCE DATA STRUCTURE",
    "OCCURRENCE DATA STRUCTURE", "REFERENCE DATA STRUCTURE", "RELATIONSHIP", "SPECIAL PURPOSE", "STUDY REFERENCE",
    "SUBJECT LEVEL ANALYSIS DATASET", "TRIAL DESIGN",
)  # fmt: skip
SUBCLASSES = (
    "ADVERSE EVENT", "MEDICAL DEVICE TIME-TO-EVENT", "NON-COMPARTMENTAL ANALYSIS",
    "POPULATION PHARMACOKINETIC ANALYSIS", "TIME-TO-EVENT",
)  # fmt: skip
STANDARDS = (
    "ADaM-OCCDSIG", "ADaMIG", "ADaMIG-MD", "ADaMIG-NCA", "ADaMIG-popPK", "BIMO", "SDTMIG", "SDTMIG-AP", "SDTMIG-MD",
    "SENDIG", "SENDIG-AR", "SENDIG-DART", "SENDIG-GENETOX",
)  # fmt: skip
TYPES = (
    "text", "integer", "float", "date", "time", "datetime", "partialDate", "partialTime", "partialDatetime",
    "incompleteDate", "incompleteTime", "incompleteDatetime", "durationDatetime", "intervalDatetime",
    "string", "double", "URI", "boolean", "hexBinary", "base64Binary", "hexFloat", "base64Float",
)  # fmt: skip
ORIGINS = ("Assigned", "Collected", "Derived", "Not Available", "Other", "Predecessor", "Protocol")
ORIGINS_2_0 = ("Assigned", "CRF", "Derived", "eDT", "Predecessor", "Protocol")
ORIGINS_SEND = ("COLLECTED", "DERIVED", "NOT AVAILABLE", "OTHER")  # the SEND guide's own, used with Define-XML 2.0

_CRF_PAGES = re.compile(r"\bCRF\s+pages?\s*(\d+(?:(?:\s*(?:[,;&–-]|and|to)\s*|\s+)\d+)*)", re.IGNORECASE)
_SHORT_CLASSES = {
    "adsl": "SUBJECT LEVEL ANALYSIS DATASET",
    "bds": "BASIC DATA STRUCTURE",
    "occds": "OCCURRENCE DATA STRUCTURE",
    "other": "ADAM OTHER",
}
_SAS_TYPES = {"c": "text", "char": "text", "character": "text", "n": "float", "num": "float", "numeric": "float"}
_TYPE_NAMES = {**_SAS_TYPES, "int": "integer", **{name.casefold(): name for name in TYPES}}
_ANSWERS = dict.fromkeys(("y", "yes", "true", "on", "1"), "Yes") | dict.fromkeys(("n", "no", "false", "off", "0"), "No")


def spelling(text: str, terms: tuple[str, ...]) -> str:
    """The term that ``text`` is, apart from case and punctuation. Empty if it is none of them."""
    key = fold_name(text)
    return next((term for term in terms if fold_name(term) == key), "")


def class_name(text: str) -> str:
    """A specification's class as Define-XML spells it, or as it was written if it is unknown."""
    return _SHORT_CLASSES.get(fold_name(text)) or spelling(text, CLASSES) or text


def type_name(text: str) -> str:
    """A specification's data type as Define-XML spells it, or as it was written if it is unknown."""
    return _TYPE_NAMES.get(text.casefold(), text)


def crf_pages(origin: str) -> str:
    """The pages in an origin such as ``CRF Pages 7, 22``."""
    found = _CRF_PAGES.search(origin)
    return found[1] if found else ""


def page_list(pages: str) -> list[str]:
    """Each page or range: ``3 to 5, 7 and 9`` gives ``3-5``, ``7`` and ``9``."""
    ranges = re.sub(r"\s*([-–]|to)\s*(?=\d)", "-", pages, flags=re.IGNORECASE)
    return re.findall(r"[^\s,;&]+", re.sub("(?i)and", " ", ranges))


def page_kind(pages: str) -> str:
    """For a specification, which does not say whether it means page numbers or named destinations."""
    if not pages:
        return ""
    return "physical" if re.fullmatch(r"[\d-]*", "".join(page_list(pages))) else "named"


def name_fault(dataset: str) -> str:
    """A sentence, if a specification's name for a dataset must be a slip: it would make a dataset of its own."""
    if re.fullmatch(r"[A-Z_][A-Z0-9_]*", dataset):
        return ""
    return f"{dataset!r} was read as the name of a dataset, which has only capitals, digits and underscores."


def yes_or_no(value: object) -> str:
    """``Yes``, ``No``, or empty if a specification's value is neither."""
    return _ANSWERS.get(str(value).strip().casefold(), "")


def one_line(text: str) -> str:
    return " ".join(text.split())


@lru_cache(maxsize=1024)
def whole_number(text: str) -> int | None:
    found = re.fullmatch(r"([0-9]{1,9})(\.0*)?", text)
    return int(found[1]) if found else None
