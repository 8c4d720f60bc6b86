"""Which variables of a dataset take their values from which of CDISC's codelists."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from r4subreport.records.datasets import Dataset
from r4subreport.standards.domains import GENERAL_CLASSES, Domain
from r4subreport.standards.guides import load_guide

YES_NO = "C66742"
_FLAGS = "ADAPT ADDON EXTTIND GLPFL HLTSUBJI ONGOSIND PDPSTIND PDSTIND PIPIND RANDOM RDIND SRANDOM"
_SUMMARY = {
    **dict.fromkeys(_FLAGS.split(), YES_NO),
    "AGEU": "C66781", "DOSFRM": "C66726", "DOSFRQ": "C71113", "DOSU": "C71620", "INTMODEL": "C99076",
    "INTTYPE": "C99078", "ROUTE": "C66729", "SDESIGN": "C89967", "SEXPOP": "C66732", "SPECIES": "C77808",
    "SSTYP": "C90003", "STCAT": "C90002", "STRAIN": "C77530", "STYPE": "C99077", "TBLIND": "C66735",
    "TCNTRL": "C66785", "TINDTP": "C66736", "TPHASE": "C66737", "TTYPE": "C66739",
}  # fmt: skip
_DISPOSITION = {"DISPOSITION EVENT": "C66727", "PROTOCOL MILESTONE": "C114118", "OTHER EVENT": "C150811"}
_NAMES = {"TESTCD": "TEST", "PARMCD": "PARM"}


class Coded(NamedTuple):
    variable: str
    codelists: tuple[str, ...]  # a value may come from any of them
    by: str = ""  # the variable that chooses the codelist, if one does
    case: str = ""  # its value


def coded_variables(dataset: Dataset, domain: Domain) -> Iterator[Coded]:
    """Those that hold text in some record."""
    for name in dataset.columns:
        if dataset.is_numeric(name) or not dataset.has_values(name):
            continue
        listed = domain.table.find(name)
        if name == "TSVAL" and domain.code == "TS" and dataset.has("TSPARMCD"):
            yield from (Coded(name, (code,), "TSPARMCD", case) for case, code in _SUMMARY.items())
        elif name == "DSDECOD" and dataset.model == "SDTM" and dataset.has("DSCAT"):
            for case, code in _DISPOSITION.items():
                if case == "DISPOSITION EVENT" or domain.guide.at_least("3.3"):  # earlier guides leave the others free
                    yield Coded(name, (code,), "DSCAT", case)
        elif name == "DSDECOD" and dataset.model == "SDTM":
            yield Coded(name, tuple(_DISPOSITION.values()))
        elif listed and listed.codelists:
            yield Coded(name, listed.codelists)
        elif name == "EPOCH" and dataset.model == "SDTM":  # the oldest guides came before its codelist
            yield Coded(name, ("C99079",))
        elif not listed and name in domain.model and (usual := _usual(domain.guide.name).get(domain.generic(name))):
            yield Coded(name, usual)


def name_of(code_variable: str) -> str:
    """LBTEST for LBTESTCD. Empty if the variable is not such a code."""
    ending = _NAMES.get(code_variable[2:])
    return code_variable[:2] + ending if ending else ""


@cache
def _usual(guide: str) -> dict[str, tuple[str, ...]]:
    """For custom domains and added variables: the codelists on which several domains agree, and none disagrees."""
    uses = defaultdict(list)
    for code, table in load_guide(guide).tables.items():
        if table.kind in GENERAL_CLASSES:
            for name, variable in table.variables.items():
                uses[f"--{name[2:]}" if name.startswith(code) else name].append(variable.codelists)
    return {name: found[0] for name, found in uses.items() if len(found) > 1 and len(set(found)) == 1}
