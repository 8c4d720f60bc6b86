"""What the names in a method stand for."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from r4subreport.checks.derivations.copies.verify import find_dataset
from r4subreport.checks.derivations.methods.sentences import PROSE
from r4subreport.checks.derivations.methods.text import NotUnderstood
from r4subreport.checks.described import declared_codes
from r4subreport.checks.trace.model import TraceModel
from r4subreport.records.datasets import Dataset
from r4subreport.records.expressions import Node
from r4subreport.records.loading import Records
from r4subreport.records.sql import bind

Variable = tuple[Dataset, str]


@dataclass
class Names:
    """The study's datasets as one of them, ``home``, sees them."""

    home: Dataset
    records: Records
    model: TraceModel
    _datasets: dict[str, Dataset | str] = field(default_factory=dict)
    _values: dict[tuple[str, str, str], bool] = field(default_factory=dict)

    def dataset(self, name: str) -> Dataset:
        if name == self.home.name:
            return self.home
        if name not in self._datasets:
            self._datasets[name] = find_dataset(name, self.records, self.model, self.home)
        if isinstance(found := self._datasets[name], str):
            raise NotUnderstood(found)
        return found

    def find(self, written: str, first: Sequence[str] = (), then: Sequence[str] = ()) -> Variable | None:
        """A bare name is looked for in ``first``, at home, in ``then``, in its own domain, and in ADSL and DM."""
        owner, _, name = written.upper().rpartition(".")
        catalogue = self.model.catalogue
        for candidate in [owner] if owner else [*first, self.home.name, *then, name[:2], "ADSL", "DM"]:
            if candidate == self.home.name and self.home.has(name):
                return self.home, name
            exists = catalogue.exists(candidate, name) if owner or candidate in catalogue.models else False
            if exists or (owner and exists is None):
                if not (dataset := self.dataset(candidate)).has(name):
                    raise NotUnderstood(f"{name} is not in the data of {candidate}")
                return dataset, name
        return None

    def unknown(self, written: str) -> NotUnderstood:
        if not written.isupper() or " " in written:
            return NotUnderstood(PROSE)
        owner, _, name = written.rpartition(".")
        known = self.model.catalogue.names(owner) if owner else self.home.columns
        nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.8)
        guess = f" (did you mean {nearest[0]}?)" if nearest else ""
        return NotUnderstood(f"{written} is not a variable of the data supplied{guess}")

    def is_value(self, word: str, variable: Variable) -> bool:
        """Whether a word with no quotes is in the variable's codelist or among its values."""
        dataset, name = variable
        if dataset.is_numeric(name):
            return False
        if (key := (dataset.table, name, word)) not in self._values:
            found = word in ("Y", "N") or word in self._terms(dataset, name)
            test = f"{dataset.column(name).sql} = {bind(word)}"
            self._values[key] = found or bool(dataset.database.counts(dataset.source, [test])[0])
        return self._values[key]

    def _terms(self, dataset: Dataset, name: str) -> set[str]:
        declared = dataset.declared.variables.get(name) if dataset.declared else None
        if not declared or not declared["codelist"]:
            return set()
        return declared_codes(self.records.study)[declared["source"], declared["codelist"]]


def datasets_named(nodes: Iterable[Node]) -> list[str]:
    """Those that stand before a variable's name, as DM does in DM.AGE."""
    owners = (node.value.upper().rpartition(".")[0] for node in nodes if node.operation == "column")
    return list(filter(None, dict.fromkeys(owners)))
