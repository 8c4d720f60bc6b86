"""Which variables exist, as far as the inputs can tell."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from r4subreport.checks.described import Described, declared_codes, rows
from r4subreport.records.datasets import Dataset
from r4subreport.study import Study

# The domains of the SDTM implementation guides, to tell DM.AGE from prose when no SDTM is supplied.
SDTM_DOMAINS = frozenset(
    "AE AG BE BS CE CM CO CP CV DA DD DE DI DM DO DR DS DT DU DV DX EC EG EX FA FT GF HO IE IS LB MB MH MI MK ML MO MS "  # noqa: SIM905
    "NV OE OI PC PE PP PR QS RE RELREC RP RS SC SE SM SR SS SU SV TA TD TE TI TM TR TS TU TV UR VS".split()
)
_NOT_DATASETS = frozenset({"ADAM", "ADAMIG", "ADRG", "ADDED", "ADULT", "ADULTS", "ADVERSE", "ADJUSTED", "ADMIN"})
_TOPIC = re.compile(r"PARAMCD|QNAM|\w\wTESTCD|\w\wPARMCD")


class Catalogue:
    """Names are in capitals. A split domain also goes by its own name: QS holds the variables of QSCG and QSMM."""

    def __init__(
        self, variables: Iterable[Described], complete: set[str], study: Study | None, files: Sequence[Dataset]
    ) -> None:
        self.complete = complete  # the models whose datasets are all known, so that any other does not exist
        self.study = study
        self.declared: dict[str, dict[str, Described]] = {}
        self.models: dict[str, str] = {}
        self.files: dict[str, list[str]] = {}
        self.members: dict[str, list[str]] = {}
        self._in_data = _codes_in_data(files)
        self._codes: dict[str, frozenset[str]] = {}
        for item in variables:
            dataset = item.dataset.upper()
            if dataset not in self.models:
                self.models[dataset], self.declared[dataset] = item.model, {}
            if self.models[dataset] == item.model:
                self.declared[dataset].setdefault(item.variable.upper(), item)
        if study:
            self._add_files(study)
            self._add_split_domains(study)
        headers = {file.path: file.columns for file in files if file.info}  # the quality rules report a damaged file
        self._columns = {
            dataset: {name for path in paths for name in headers[path]}
            for dataset, paths in self.files.items()
            if all(path in headers for path in paths)
        }

    def _add_files(self, study: Study) -> None:
        present = set(study.data["path"])
        for dataset, path in rows(study.datasets, "dataset", "path"):
            if path in present:
                self.files.setdefault(dataset.upper(), [path])
        for dataset, model, path in rows(study.data, "dataset", "model", "path"):
            if model or dataset in self.models:  # legacy and miscellaneous data have no model, and are no source
                self.files.setdefault(dataset, [path])
                self.models.setdefault(dataset, model)
        for dataset, model, path in rows(study.pooled, "dataset", "model", "path"):
            self.files.setdefault(dataset, []).append(path)
            self.models.setdefault(dataset, model)

    def _add_split_domains(self, study: Study) -> None:
        domains = {dataset.upper(): domain.upper() for dataset, domain in rows(study.datasets, "dataset", "domain")}
        for dataset, model in list(self.models.items()):
            whole = dataset[:6] if dataset.startswith("SUPP") else domains.get(dataset) or dataset[:2]
            is_part = len(whole) < len(dataset) <= len(whole) + 2 and dataset.startswith(whole)
            if model != "ADaM" and is_part and whole not in self.files:
                self.members.setdefault(whole, []).append(dataset)
                self.models.setdefault(whole, model)
        for whole, parts in self.members.items():
            self.declared[whole] = self.declared.get(whole) or {
                name: item for part in parts for name, item in self.declared.get(part, {}).items()
            }
            if all(part in self.files for part in parts):
                self.files[whole] = [self.files[part][0] for part in parts]

    def has(self, dataset: str, variable: str) -> bool:
        """For a name that may be only a word: the file does not count where the dataset is declared."""
        if declared := self.declared.get(dataset):
            return variable in declared
        return variable in self._columns.get(dataset, ())

    def exists(self, dataset: str, variable: str) -> bool | None:
        """None where the inputs cannot tell."""
        if self.has(dataset, variable) or variable in self._columns.get(dataset, ()):
            return True
        if dataset in self.models:
            return False if self.declared.get(dataset) or self._columns.get(dataset) else None
        return False if (model_of(dataset) or "SDTM") in self.complete else None

    def names(self, dataset: str) -> Iterable[str]:
        return self.declared.get(dataset) or sorted(self._columns.get(dataset, ()))

    def topic(self, dataset: str) -> str:
        """The variable whose codes name the records of a tall dataset: PARAMCD, --TESTCD or QNAM."""
        names = ("PARAMCD", "QNAM", f"{dataset[:2]}TESTCD", f"{dataset[:2]}PARMCD")
        return next((name for name in names if self.has(dataset, name)), "")

    def codes(self, dataset: str) -> frozenset[str]:
        """The values of `topic`, in the metadata and the data."""
        if dataset not in self._codes:
            listed = {
                code for part in (dataset, *self.members.get(dataset, ())) for code in self._listed_codes.get(part, ())
            }
            in_data = (self._in_data.get((path, self.topic(dataset)), ()) for path in self.files.get(dataset, ()))
            self._codes[dataset] = frozenset(listed.union(*in_data))
        return self._codes[dataset]

    @cached_property
    def _listed_codes(self) -> dict[str, set[str]]:
        codes: dict[str, set[str]] = defaultdict(set)
        if not self.study:
            return codes
        terms = declared_codes(self.study)
        for dataset, name, source, codelist in rows(self.study.variables, "dataset", "variable", "source", "codelist"):
            if codelist and _TOPIC.fullmatch(name):
                codes[dataset.upper()] |= {code.upper() for code in terms[source, codelist]}
        for dataset, where in rows(self.study.values, "dataset", "where"):  # all that Define-XML 1.0 gives
            name, _, code = where.partition(" = ")
            if _TOPIC.fullmatch(name):
                codes[dataset.upper()].add(code.upper())
        for dataset, variables in self.declared.items():
            for value in (value for item in variables.values() for value in item.values):
                conditions = (each for clause in value.where for each in clause if _TOPIC.fullmatch(each.variable))
                codes[dataset].update(code.upper() for condition in conditions for code in condition.values)
        return codes


def _codes_in_data(files: Sequence[Dataset]) -> dict[tuple[str, str], frozenset[str]]:
    """The values of each topic variable, by its file and name."""
    codes = {}
    for file in files:
        dataset = file.copy_of or file
        if not dataset.error:
            for name in filter(_TOPIC.fullmatch, dataset.columns):
                values = dataset.few_values.get(name) or [value for (value,) in dataset.distinct([name])]
                codes[file.path, name] = frozenset(str(value).upper() for value in values)
    return codes


def model_of(dataset: str) -> str:
    """The model that a name belongs to by CDISC's conventions, or "" if it does not look like a dataset."""
    domain = dataset.removeprefix("SUPP")
    if domain in SDTM_DOMAINS or re.fullmatch("(?!XX)[XYZ][A-Z]|SUPPQUAL", domain if len(domain) == 2 else dataset):
        return "SDTM"
    return "ADaM" if re.fullmatch("AD[A-Z0-9]{2,6}", dataset) and dataset not in _NOT_DATASETS else ""
