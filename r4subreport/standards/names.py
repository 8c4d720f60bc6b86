"""The name and version of a standard, however a define, TS or the settings spell it."""

import re

from r4subreport.errors import InputError, suggest
from r4subreport.standards.guides import MAIN_GUIDES, SUPPLEMENTS, version_key, versions
from r4subreport.standards.terminology import release_in

_SPELLINGS = {
    "SDTMIG-MD": r"SDTM.*(MD\b|DEVICE)",
    "SDTMIG-AP": r"SDTM.*(AP\b|ASSOCIATED)",
    "SENDIG-DART": r"DART|REPRODUCTIVE",
    "SENDIG-AR": r"SEND.*(AR\b|ANIMAL RULE)",
    "ADaM-OCCDS": r"OCCDS|OCCURRENCE",
    "ADaM-TTE": r"\bTTE|TIME.TO.EVENT",
    "": r"ADAM.*(MD\b|NCA|POPPK)|GENETOX|PGX",  # not shipped, and not to be taken for the main guide
    "SDTMIG": r"S[DT]+M|STUDY DATA TABULATION",  # CDISC's own sample has STDTMIG
    "SENDIG": r"SEND|NONCLINICAL",
    "ADaMIG": r"ADAM|ANALYSIS DATA",
}
_VERSION = re.compile(r"\d+(?:[.-]\d+)*")


def parse_standard(text: str) -> tuple[str, str]:
    """A guide such as SDTMIG or a terminology such as "SDTM CT" (empty if it is not known), and its version."""
    upper = text.upper()
    name = next((name for name, spelling in _SPELLINGS.items() if re.search(spelling, upper)), "")
    if re.search(r"(CT|TERMINOLOGY)\b", upper):
        model = next((model for model, guide in MAIN_GUIDES.items() if guide == name), "")
        return f"{model} CT" if model else "", release_in(text)
    found = _VERSION.search(text)
    version = found[0].replace("-", ".") if found else ""
    return name, next((each for each in versions(name) if version_key(each) == version_key(version)), version)


def dictionary_name(text: str) -> str:
    """MedDRA for "MEDDRA 8.0", so that a dictionary has one name however a define spells it."""
    known = {"MedDRA": r"MEDDRA", "WHODrug": r"WHO.?(DRUG|DD)", "LOINC": r"LOINC", "SNOMED CT": r"SNOMED"}
    return next((name for name, spelling in known.items() if re.search(spelling, text.upper())), text)


def checked_standard(text: str) -> str:
    """An entry of the setting ``standards``, as we spell it."""
    name, version = parse_standard(text)
    if name.endswith(" CT"):
        if not version:
            raise InputError(f"{text!r} names no release", hint=f"Write it as {name} 2024-03-29.")
    elif not name:
        guides = [*MAIN_GUIDES.values(), *(each for group in SUPPLEMENTS.values() for each in group)]
        known = [f"{guide} {version}" for guide in guides for version in versions(guide)]
        raise InputError(f"{text!r} is not a standard that r4subreport has", hint=suggest(text, known))
    elif version not in versions(name):
        hint = f"Choose from: {', '.join(f'{name} {each}' for each in versions(name))}."
        raise InputError(f"{text!r} is not a version that r4subreport has", hint=hint)
    return f"{name} {version}"
