"""Keys: which records repeat one, and which record of another dataset each record has."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from r4subreport.records.datasets import Dataset
from r4subreport.records.sql import RECORD, every, quote
from r4subreport.records.values import Value, as_key, is_same

On = Sequence[tuple[Value, str]]  # each a value of the record, and the variable of the other dataset that must equal it

_FEW_RECORDS = 10_000


def count_distinct(dataset: Dataset, value: str) -> str:
    """The aggregate. DISTINCT can spill to disk, but setting that up takes longer than listing a few records."""
    if 0 < dataset.rows <= _FEW_RECORDS:
        return f"list_unique(list({value}))::BIGINT"
    return f"count(DISTINCT {value})"


def is_known_unique(dataset: Dataset, names: Sequence[str]) -> bool:
    """Whether these variables, or some of them, have already been found to tell the records apart."""
    return any(unique and known <= set(names) for known, unique in dataset.unique.copy().items())  # threads share it


def is_unique(dataset: Dataset, names: Sequence[str]) -> bool:
    """A quick proof, for the usual case: records whose keys hash differently have different keys."""
    key = frozenset(names)
    if is_known_unique(dataset, names) or any(len(dataset.few_values.get(name, ())) == dataset.rows for name in names):
        return True
    if key not in dataset.unique:
        different = count_distinct(dataset, f"hash({', '.join(map(quote, names))})")
        dataset.unique[key] = dataset.database.rows(f"SELECT {different} FROM {dataset.table}") == [(dataset.rows,)]
    return dataset.unique[key]


def repeats(dataset: Dataset, names: Sequence[str], source: str = "") -> str:
    """A source, under the alias ``d``, of the records whose key an earlier record has."""
    keys, source, place = ", ".join(map(quote, names)), source or dataset.source, f"({dataset.order})"
    several = f"SELECT hash({keys}) FROM {source} GROUP BY ALL HAVING count(*) > 1"
    suspects = f"WITH suspects AS (SELECT * FROM {source} WHERE hash({keys}) IN ({several}))"
    firsts = f'SELECT min({place}) AS "#first" FROM suspects GROUP BY {keys}'
    return f'({suspects} SELECT * FROM suspects ANTI JOIN ({firsts}) ON {place} = "#first") d'


def summary(source: str, names: Sequence[str], measures: str, alias: str) -> str:
    """A join that gives each record the ``measures`` of the rows of ``source`` that are like it in these variables.

    Unlike in a `lookup`, a missing number matches a missing number. A window function would be much slower.
    """
    rows = f"SELECT {', '.join([*(f'd.{quote(name)}' for name in dict.fromkeys(names)), measures])} FROM {source}"
    matched = every(f"d.{quote(name)} IS NOT DISTINCT FROM {alias}.{quote(name)}" for name in names)
    return f" LEFT JOIN ({rows} GROUP BY ALL) {alias} ON {matched}"


def same_subject(dataset: Dataset, other: Dataset) -> list[tuple[Value, str]]:
    """By USUBJID and, where the other dataset pools several studies, by STUDYID too."""
    if dataset.is_upstream or other.is_upstream:
        by_study = bool(dataset.studies and other.studies)
    else:
        by_study = other.is_pooled and bool(dataset.studies & other.studies)
    names = ("STUDYID", "USUBJID") if by_study else ("USUBJID",)
    return [(dataset.column(name), name) for name in names]


@dataclass(frozen=True)
class Lookup:
    """The one record of another dataset that each record has. Put `sql` after a source; it never adds rows."""

    sql: str
    other: Dataset
    alias: str
    grouped: bool

    @property
    def found(self) -> str:
        return f"({self.alias}.{RECORD} IS NOT NULL)"

    def column(self, name: str) -> Value:
        """Missing where no record is found. Where several are, ask `disagree` before trusting it."""
        return self.other.column(name, self.alias)

    def disagree(self, name: str) -> str:
        """Whether several records are found that have different values."""
        return f"coalesce({self.alias}.{quote(f'#disagree {name}')}, false)" if self.grouped else "false"


def lookup(
    other: Dataset,
    on: On,
    values: Sequence[str] = (),
    where: str = "",
    *,
    alias: str = "s",
    take: str = "min",
    blank_too: Collection[str] = (),
) -> Lookup:
    """Join to ``other`` for its ``values``. ``where`` chooses among its records, which it calls ``d``.

    Blank text matches blank text, but a missing number matches nothing, except in the variables of ``blank_too``.
    Of several records, a value is the least or, if ``take`` is "max", the greatest.
    """
    pairs = [_keys(value, other.column(name)) for value, name in on]
    keys = [f'{theirs} AS "#key{place}"' for place, (_, theirs) in enumerate(pairs)]
    converted = any(theirs != other.column(name).sql for (_, theirs), (_, name) in zip(pairs, on, strict=True))
    grouped = bool(where or converted or not on or not is_unique(other, [name for _, name in on]))
    columns = [f"min({RECORD}) AS {RECORD}" if grouped else RECORD]
    for name in dict.fromkeys(values):
        columns += _grouped(other.column(name), take) if grouped else [quote(name)]
    chosen = f"SELECT {', '.join(keys + columns)} FROM {other.source} WHERE {where or 'true'}"
    equals = ["IS NOT DISTINCT FROM" if name in blank_too else "=" for _, name in on]
    matched = every(f'({ours} {equals[place]} {alias}."#key{place}")' for place, (ours, _) in enumerate(pairs))
    sql = f" LEFT JOIN ({chosen}{' GROUP BY ALL' if grouped else ''}) {alias} ON {matched}"
    return Lookup(sql, other, alias, grouped)


def _keys(ours: Value, theirs: Value) -> tuple[str, str]:
    """SAS pads a number that it puts into text, so the leading blanks of IDVARVAL do not count."""
    if ours.name == "IDVARVAL" and ours.kind == theirs.kind == "text":
        return f"ltrim({ours.sql})", f"ltrim({theirs.sql})"
    return as_key(ours, theirs)


def _grouped(column: Value, take: str) -> list[str]:
    least, greatest = (Value(column.kind, f"{function}({column.sql})") for function in ("min", "max"))
    disagree = f"NOT {is_same(least, greatest)} OR count({column.sql}) NOT IN (0, count(*))"
    taken = greatest if take == "max" else least
    return [f"{taken.sql} AS {quote(column.name)}", f"{disagree} AS {quote(f'#disagree {column.name}')}"]
