"""The combinations of values that a dataset's coded variables take. They are few, so one query fetches them all."""

from collections import Counter
from collections.abc import Collection, Iterable

from r4subreport.records.datasets import Dataset
from r4subreport.records.values import as_text

Tally = Counter[tuple[str, ...]]  # the records that have each combination of values
_ALWAYS = ("DOMAIN", "RDOMAIN", "QNAM", "COUNTRY", "RSCAT", "DSCAT", "TSPARMCD", "TSVAL", "TSVALCD")


class Census:
    def __init__(self, dataset: Dataset, names: Iterable[str]) -> None:
        self._names = list(dict.fromkeys([*names, *filter(dataset.has, _ALWAYS if dataset.is_tabulation else ())]))
        columns = ", ".join(_text(dataset, name) for name in self._names)
        stored = ", ".join(dataset.column(name).sql for name in self._names)
        counted = f'SELECT {stored}, count(*) AS "#n" FROM {dataset.source} GROUP BY ALL'
        query = f'SELECT {columns}, sum("#n") FROM ({counted}) d GROUP BY ALL'
        self._rows = dataset.database.rows(query) if self._names and dataset.rows else []

    def tally(self, *names: str, unless: tuple[str, Collection[str]] | None = None) -> Tally:
        """``unless`` is a variable, and those of its values whose records are left out."""
        rows = self._rows
        if unless:
            rows = [row for row in rows if row[self._names.index(unless[0])] not in unless[1]]
        places = [self._names.index(name) for name in names]
        tally: Tally = Counter()
        for row in rows:
            tally[tuple(row[place] for place in places)] += row[-1]
        return tally

    def values(self, name: str) -> set[str]:
        """Those that are not blank. None if the dataset lacks the variable."""
        return {value for (value,) in self.tally(name) if value} if name in self._names else set()


def _text(dataset: Dataset, name: str) -> str:
    """A result's codelist is for the values that are not numbers, so numbers count as blank."""
    text = as_text(dataset.column(name))
    if name[2:] in ("STRESC", "ORRES") and not name.startswith("IE"):
        return f"CASE WHEN TRY_CAST(ltrim({text}, '<>= ') AS DOUBLE) IS NULL THEN {text} ELSE '' END"
    return text
