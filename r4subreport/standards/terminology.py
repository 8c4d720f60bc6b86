"""Controlled terminology: the releases that are shipped, and NCI's text files."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from pathlib import Path

from r4subreport.errors import InputError
from r4subreport.read.files.text import fold_name, read_text
from r4subreport.standards.guides import shipped

RELEASE = re.compile(r"(?<!\d)(20\d\d)[-_]?([01]\d)[-_]?([0-3]\d)(?!\d)")
# A codelist that only this model's terminology has, and that all its releases have.
_MARKS = {"ADaM": "C81223", "SEND": "C90009", "SDTM": "C66738"}
_COLUMNS = ("Code", "Codelist Code", "Codelist Extensible (Yes/No)", "CDISC Submission Value", "CDISC Synonym(s)")


@dataclass(eq=False)
class Codelist:
    name: str  # its submission value, such as SEX
    extensible: bool
    terms: dict[str, str] = field(default_factory=dict)  # each submission value, with the code of its concept
    synonyms: dict[str, list[str]] = field(default_factory=dict)  # of each submission value

    def term_for(self, value: str) -> str:
        """The term that was probably meant: the same in another letter case, or the one that has this synonym."""
        return self._spellings.get(value.strip().casefold(), "")

    @cached_property
    def _spellings(self) -> dict[str, str]:
        spellings = {other.casefold(): term for term, others in self.synonyms.items() for other in others}
        return spellings | {term.casefold(): term for term in self.terms}


@dataclass(frozen=True, eq=False)
class Terminology:
    model: str
    release: str  # empty for a file whose name has no date
    file: str  # the name of the user's file. Empty if it is shipped.
    codelist: Callable[[str], Codelist | None]  # by NCI's code

    def __str__(self) -> str:
        return f"{self.model} terminology {self.release or f'in {self.file}'}"


def release_in(text: str) -> str:
    found = RELEASE.search(text)
    return "-".join(found.groups()) if found else ""


@cache
def shipped_terminology(model: str) -> Terminology | None:
    release = shipped("terminology.zip", "releases").get(model)
    return Terminology(model, release, "", partial(_shipped_codelist, model)) if release else None


@cache
def _shipped_codelist(model: str, code: str) -> Codelist | None:
    if not (content := shipped("terminology.zip", f"{model}/{code}")):
        return None
    terms = {value: concept for value, concept, *_ in content["terms"]}
    synonyms = {value: others for value, _, *others in content["terms"]}
    return Codelist(content["name"], content["extensible"], terms, synonyms)


@cache
def countries() -> frozenset[str]:
    """ISO 3166-1's three-letter codes, and those for Kosovo, Gaza and the West Bank in GENC, which FDA uses."""
    return frozenset([*shipped("terminology.zip", "countries"), "XKS", "XGZ", "XWB"])


def read_terminology(path: Path) -> Terminology:
    """NCI's tab-delimited text. It does not state its release, so that is taken from the file's name."""
    hint = 'Download the text file of a release, such as "SDTM Terminology 2024-03-29.txt", from NCI EVS.'
    if path.suffix.lower() in (".xls", ".xlsx", ".xml", ".pdf", ".html", ".zip"):
        raise InputError("terminology is read from NCI's text file only", path, hint=hint)
    header, *lines = read_text(path).strip("\n").split("\n")
    names = [fold_name(name) for name in header.split("\t")]
    if absent := [name for name in _COLUMNS if fold_name(name) not in names]:
        raise InputError(f"this is not NCI's terminology text: it has no column {absent[0]!r}", path, hint=hint)
    places = [names.index(fold_name(name)) for name in _COLUMNS]
    codelists: dict[str, Codelist] = {}
    terms = []
    for number, line in enumerate(lines, 2):
        if not line.strip():
            continue
        if len(cells := line.split("\t")) <= max(places):
            cause = "this line has too few columns, so the file may be cut short"
            raise InputError(cause, path, f"line {number}", hint)
        code, parent, extensible, value, synonyms = (_unquoted(cells[place]) for place in places)
        if parent:
            terms.append((number, parent, value, code, synonyms))
        else:
            codelists[code] = Codelist(value, extensible.casefold() != "no")
    for number, parent, value, code, synonyms in terms:
        if parent not in codelists:
            raise InputError(f"the file has no row for this term's codelist, {parent}", path, f"line {number}", hint)
        codelists[parent].terms[value] = code
        codelists[parent].synonyms[value] = synonyms.split("; ") if synonyms else []
    models = [model for model, code in _MARKS.items() if code in codelists]
    models = models or [model for model in _MARKS if model.upper() in path.name.upper()]
    if not (models and terms):
        raise InputError("this is not the terminology of SDTM, SEND or ADaM", path, hint=hint)
    return Terminology(models[0], release_in(path.name), path.name, codelists.get)


def _unquoted(cell: str) -> str:
    """NCI quotes nothing, but Excel does when it saves the file again."""
    cell = cell.strip()
    return cell[1:-1].replace('""', '"') if re.fullmatch(r'"([^"]|"")*"', cell) else cell
