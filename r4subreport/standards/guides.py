"""The variable tables of the implementation guides and of the SDTM model. Each is read when it is first needed."""

import io
import json
import re
import zipfile
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

DATA = Path(__file__).parent / "data"
MAIN_GUIDES = {"SDTM": "SDTMIG", "SEND": "SENDIG", "ADaM": "ADaMIG"}
# The guides that add domains or structures to a model's main guide.
SUPPLEMENTS = {
    "SDTM": ("SDTMIG-MD", "SDTMIG-AP"),
    "SEND": ("SENDIG-DART", "SENDIG-AR"),
    "ADaM": ("ADaM-OCCDS", "ADaM-TTE"),
}
_INDEXES = {"xx": r"\d\d", "zz": r"\d\d", "y": r"[1-9]\d?", "w": r"[1-9]", "--": "[A-Z]{2}", "*": r"\w*"}


class Variable(NamedTuple):
    name: str  # In ADaM it may be a pattern, such as TRTxxP, --SEQ or *DT.
    label: str
    type: str  # "character" or "numeric", as in a dataset's header. Empty where the table does not say.
    core: str  # Req, Exp, Perm or, in ADaM, Cond. Empty in the model.
    role: str
    codelists: tuple[str, ...]  # NCI's codes. A value may come from any of them.


@dataclass(frozen=True, eq=False)
class Table:
    """A domain, a general class of the model, or an ADaM structure."""

    label: str
    kind: str  # the class, as Define-XML spells it
    variables: dict[str, Variable]  # in the standard's order

    def find(self, name: str) -> Variable | None:
        """The variable of that name, or else the first whose pattern fits: TRTxxP for TRT01P, *DT for VISIT1DT."""
        if name in self.variables:
            return self.variables[name]
        near = (each for start, each in self._patterns if name.startswith(start))  # few patterns need compiling
        return next((each for each in near if name_pattern(each.name).fullmatch(name)), None)

    @cached_property
    def _patterns(self) -> list[tuple[str, Variable]]:
        """Each with the letters before its first mark."""
        names = [name for name in self.variables if re.search("[-*a-z]", name)]
        names.sort(key=lambda name: (name.startswith("*"), -len(name)))
        return [(re.split("[-*a-z]", name)[0], self.variables[name]) for name in names]


@dataclass(frozen=True, eq=False)
class Guide:
    name: str  # SDTMIG, SENDIG, ADaMIG, one of `SUPPLEMENTS`, or SDTM for the model
    version: str
    model_version: str  # of the SDTM model on which it is built
    tables: dict[str, Table]

    def __str__(self) -> str:
        return f"{self.name} {self.version}"

    def at_least(self, version: str) -> bool:
        return version_key(self.version) >= version_key(version)


@cache
def name_pattern(name: str) -> re.Pattern[str]:
    """A regular expression for an ADaM name such as TRxxPGy, with a group for each index."""
    return re.compile(re.sub("|".join(map(re.escape, _INDEXES)), lambda found: f"({_INDEXES[found[0]]})", name))


def version_key(version: str) -> tuple[int, ...]:
    """3.1 and 3.1.0 are the same version."""
    return tuple(int(part) for part in [*re.findall(r"\d{1,9}", version), "0", "0", "0"][:3])


def shipped(archive: str, name: str) -> Any:
    """One table of an archive in ``data/``, or None."""
    try:
        return json.loads(_archive(archive).read(name))
    except KeyError:
        return None


@cache
def _archive(name: str) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO((DATA / name).read_bytes()))  # in memory, so no file stays open


@cache
def versions(name: str) -> list[str]:
    """The versions of a guide that are shipped, oldest first."""
    found = (each.partition(" ") for each in _archive("guides.zip").namelist())
    return sorted((version for guide, _, version in found if guide == name), key=version_key)


@cache
def load_guide(name: str, version: str = "") -> Guide:
    """A shipped guide, by default in its latest version."""
    if not version:
        return load_guide(name, versions(name)[-1])
    content = shipped("guides.zip", f"{name} {version}")
    tables = {}
    for key, table in content["tables"].items():
        variables = [Variable._make([*row[:5], tuple(row[5])]) for row in table["variables"]]
        tables[key] = Table(table["label"], table["class"], {each.name: each for each in variables})
    return Guide(name, version, content["model"], tables)


@cache
def restrictions() -> dict[str, dict[str, dict[str, list[str]]]]:
    """By the model's table and variable: the models, classes and domains that have it ``barred``, or ``only``."""
    return shipped("guides.zip", "restrictions")
