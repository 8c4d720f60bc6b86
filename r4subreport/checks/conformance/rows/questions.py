"""One check of one dataset, as SQL."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from r4subreport.checks.conformance.rows.foresight import possible
from r4subreport.checks.conformance.rows.names import Marks, spelt, variables_like
from r4subreport.checks.conformance.rows.others import Join, NotAtHandError, Others
from r4subreport.checks.conformance.rows.row import Check, Other, Row, parsed
from r4subreport.errors import InputError, suggest
from r4subreport.records.datasets import Dataset
from r4subreport.records.expressions import Node
from r4subreport.records.joins import count_distinct, is_known_unique, repeats, same_subject, summary
from r4subreport.records.sql import every, quote, some
from r4subreport.records.translate import condition, unit_notes
from r4subreport.records.values import Value, is_missing

_BLANK = Value("text", "''", "a variable that is not there")


class NoVariableError(InputError):
    """Another dataset lacks a variable that the check reads."""


@dataclass(eq=False)
class Question:
    """`prepare` fills in the SQL. A record is checked if it meets ``scope``, and is a fault if it meets ``bad``."""

    row: Row
    check: Check
    marks: Marks
    others: Others
    scope: list[str] = field(default_factory=list)
    bad: str = "true"
    joins: dict[Join, None] = field(default_factory=dict)
    shown: dict[str, Value] = field(default_factory=dict)
    groups: list[tuple[list[str], str]] = field(default_factory=list)  # keys, and the variable that they determine

    @property
    def dataset(self) -> Dataset:
        return self.others.dataset

    def names(self, written: Sequence[str]) -> list[str]:
        return [spelt(name, self.marks) for name in written]

    @property
    def variable(self) -> str:
        """Where a finding is located."""
        if self.check.has or self.check.lacks:
            return (self.barred or self.names(self.check.has or self.check.lacks))[0]
        return next(filter(self.dataset.has, self.names([*self.check.own_names, "USUBJID"])), "")

    @property
    def barred(self) -> list[str]:
        return [each for name in self.names(self.check.lacks) for each in variables_like(name, self.dataset)]

    @property
    def source(self) -> str:
        return self.dataset.source + "".join(join.sql for join in self.joins)

    def prepare(self) -> bool:
        """False where the check has nothing to say about this dataset."""
        check = self.check
        if self._present(check.needs_values) != self.names(check.needs_values):
            return False
        if check.when and True not in possible(parsed(check.when).tree, self._filled):
            return False
        if check.require:
            results = possible(parsed(check.require).tree, self._filled)
            if False not in results:
                self.bad = "false"
                return True in results
            self.bad = condition(Node("not", (parsed(check.require).tree,)), self._value)
        elif other := check.exists or check.not_exists:
            if not self._seek(other):
                return False
        elif check.has:
            is_there = any(variables_like(name, self.dataset) for name in self.names(check.has))
            self.bad = "false" if is_there else "true"
        elif check.lacks:
            self.bad = "true" if self.barred else "false"
        elif not self._group():
            return False
        if check.when and self.bad != "false":
            self.scope.append(self._condition(check.when))
        return True

    def measures(self, name: str, weight: str) -> tuple[list[str], list[str]]:
        """Columns to calculate for each row, and from them: how many records are checked, and how many may be bad.

        Where a row stands for several records that are alike, the column ``weight`` has their number.
        """
        checked, bad = "count({})", "count_if({})"
        if weight:
            checked, bad = (f"sum(CASE WHEN {test} THEN {weight} END)" for test in ("{} IS NOT NULL", "{}"))
        if not self.groups or (self.check.unique and is_known_unique(self.dataset, self.groups[0][0])):
            test = "false" if self.groups else self.bad
            return [f"{self._in_scope(test)} AS {name}"], [checked.format(name), bad.format(name)]
        columns, excess = [], []
        for place, (keys, value) in enumerate(self.groups):
            key, pair = f"{name}k{place}", f"{name}p"
            columns.append(f"{self._in_scope(f'hash({_listed(keys)})')} AS {key}")
            found = count_distinct(self.dataset, pair) if value else f"count({key})"
            excess.append(f"{found} - {count_distinct(self.dataset, key)}")
        keys, value = self.groups[0]
        if value:
            columns.append(f"{self._in_scope(f'hash({_listed([*keys, value])})')} AS {name}p")
        return columns, [checked.format(f"{name}k0"), " + ".join(excess)]

    def _in_scope(self, value: str) -> str:
        return f"CASE WHEN {every(self.scope)} THEN {value} END" if self.scope else value

    def offenders(self) -> tuple[str, str]:
        """A source and a condition that give the bad records.

        They are those that repeat an earlier record's key, or that differ from the commonest value of their group.
        """
        if not self.groups:
            return self.source, every([*self.scope, self.bad])
        chosen = f"(SELECT d.* FROM {self.source} WHERE {every(self.scope)}) d"
        keys, value = self.groups[0]
        if not value:
            return repeats(self.dataset, keys, chosen), "true"
        measures = f'count(*) AS "#n", min(({self.dataset.order})) AS "#first"'
        counted = f"(SELECT {_listed([*dict.fromkeys([*keys, value])])}, {measures} FROM {chosen} GROUP BY ALL) d"
        source, differs = chosen, []
        for number, (keys, value) in enumerate(self.groups):
            usual = replace(self.dataset.column(value), sql=f'u{number}."#usual"')
            commonest = f'arg_min({_listed([value])}, (-"#n", "#first")) AS "#usual"'
            source += summary(counted, keys, commonest, f"u{number}")
            differs.append(f"{_listed([value])} <> {usual.sql}")
            self.shown[f"usual {value}"] = usual
        return source, some(differs)

    def notes(self) -> list[str]:
        """On the unit of a bare number beside a datetime."""
        trees = [parsed(text).tree for text in (self.check.when, self.check.require) if text]
        return list(dict.fromkeys(note for tree in trees for note in unit_notes(tree, self._value)))

    def _group(self) -> bool:
        check, within = self.check, self._present(self.check.within)
        compared = self.names([*check.unique, *check.one_to_one, *check.per, *filter(None, [check.one_value])])
        if self._present(compared) != compared:
            return False
        self.scope += [f"NOT {is_missing(self._own(name))}" for name in compared if self._filled(name) != "all"]
        self.shown |= {name: self._own(name) for name in [*compared, *within]}
        if check.unique:
            self.groups = [([*within, *compared], "")]
        else:
            self.groups = [([*within, *compared[:-1]], compared[-1])]
        if check.one_to_one:
            self.groups.append(([*within, compared[1]], compared[0]))
        return True

    def _seek(self, other: Other) -> bool:
        """A record whose first key is blank seeks nothing: it may be about a pool, or a value may be optional."""
        ours = self.names([name for name, _ in other.pairs])
        if self._present(ours[:1]) != ours[:1]:
            return False
        self.shown |= {name: self._own(name) for name in ours}
        self.scope += [f"NOT {is_missing(self._own(name))}" for name in ours[:1] if self._filled(name) != "all"]
        try:
            found = self._join(other).lookup.found
        except NotAtHandError as error:
            if error.is_expected or other.if_absent == "not_checked":
                raise
            if other.if_absent == "skip":
                return False
            found = "false"
        self.bad = f"(NOT {found})" if self.check.exists else found
        return True

    def _present(self, written: Sequence[str]) -> list[str]:
        return [name for name in self.names(written) if self._filled(name) in ("all", "some")]

    def _filled(self, name: str) -> str:
        name, dataset = spelt(name, self.marks), self.dataset
        if "." in name:
            return self._filled_elsewhere(*name.split(".", 1))
        return _filled(dataset, name) if dataset.has(name) else "blank"

    def _filled_elsewhere(self, prefix: str, name: str) -> str:
        """Only of a dataset that is named outright. Never "all", since a record may have no partner there."""
        if prefix == "PREVIOUS" or prefix in map(str.upper, self.check.using):
            return "some"
        try:
            other = self.others.named(prefix)
        except NotAtHandError:
            return "some"
        return _filled(other, name).replace("all", "some") if other.has(name) else "some"

    def _condition(self, text: str) -> str:
        return condition(parsed(text).tree, self._value)

    def _own(self, name: str) -> Value:
        return _column(self.dataset, spelt(name, self.marks))

    def _value(self, written: str) -> Value:
        name = spelt(written, self.marks)
        prefix, _, variable = name.rpartition(".")
        using = {alias.upper(): other for alias, other in self.check.using.items()}
        if not prefix or (prefix == self.dataset.name and prefix not in using):
            if prefix and not self.dataset.has(variable):
                raise _no_variable(self.dataset, variable)
            if self.dataset.has(variable):
                self.shown[variable] = self.dataset.column(variable)
            return self._own(variable)
        other = using.get(prefix) or Other.model_validate({"dataset": prefix})
        join = self._previous() if prefix == "PREVIOUS" else self._join(other)
        if not join.lookup.other.has(variable):
            if written in self.check.optional:
                return _BLANK
            raise _no_variable(join.lookup.other, variable)
        join.values[variable] = None
        if name not in self.shown:  # with no such record, or with several that differ, the record is undecided
            self.scope.append(join.lookup.found)
            if not other.take and join.lookup.grouped:
                self.scope.append(f"NOT {join.lookup.disagree(variable)}")
            if other.take and variable.endswith("DTC") and not join.lookup.other.is_numeric(variable):
                self._leave_out_unsorted(other, join.lookup.other, variable)
        self.shown[name] = join.lookup.column(variable)
        return self.shown[name]

    def _leave_out_unsorted(self, other: Other, theirs: Dataset, variable: str) -> None:
        """Text that is not ISO 8601 has no place among dates, so then no date is known to be the first or the last."""
        unsorted = f"present({variable}) and not matches({variable}, '[0-9]{{4}}(-.*)?')"
        if theirs.database.counts(theirs.source, [condition(parsed(unsorted).tree, theirs.column)]) != [0]:
            self.scope.append(f"NOT {self._join(other.model_copy(update={'where': unsorted})).lookup.found}")

    def _previous(self) -> Join:
        in_when = parsed(self.check.when).columns if self.check.when else []
        if not self.check.order or any("." in name for name in in_when):
            hint = "Give order, such as [VISITNUM], and name only the dataset's own variables in when."
            raise InputError("it is not clear which record is PREVIOUS", hint=hint)
        order = self.names(self.check.order)
        where = [f"NOT {is_missing(self._own(name))}" for name in order[:1]]
        if self.check.when:
            where.append(self._condition(self.check.when))
        join = self.others.previous(self._present(self.check.within), order, every(where))
        self.joins[join] = None
        return join

    def _join(self, other: Other) -> Join:
        dataset = self.dataset
        theirs = self.others.named(spelt(other.dataset, self.marks)) if other.dataset else dataset

        def their(written: str) -> Value:
            name = spelt(written, self.marks)
            if not theirs.has(name) and written not in self.check.optional:
                raise _no_variable(theirs, name)
            return _column(theirs, name)

        on = []
        for ours, name in map(self.names, other.pairs):
            for owner, variable in ((dataset, ours), (theirs, name)):
                if not owner.has(variable):
                    raise _no_variable(owner, variable)
            on += same_subject(dataset, theirs) if ours == name == "USUBJID" else [(dataset.column(ours), name)]
        within = list(filter(theirs.has, self._present(other.within)))
        on += [(dataset.column(name), name) for name in within]
        where = condition(parsed(other.where).tree, their) if other.where else ""
        join = self.others.join(theirs, on, where, other.take or "min", within)
        self.joins[join] = None
        return join


def _filled(dataset: Dataset, name: str) -> str:
    if dataset.missing[name] == dataset.rows:
        return "none" if dataset.is_numeric(name) else "blank"
    return "some" if dataset.missing[name] else "all"


def _column(dataset: Dataset, name: str) -> Value:
    """An empty column is often of the wrong type, so it fits any."""
    if not dataset.has(name):
        return _BLANK
    if dataset.is_numeric(name) and dataset.missing[name] == dataset.rows:
        return Value("missing", "NULL", name)
    return dataset.column(name)


def _no_variable(dataset: Dataset, name: str) -> NoVariableError:
    return NoVariableError(f"{dataset.name} has no variable {name}", hint=suggest(name, dataset.columns))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f"d.{quote(name)}" for name in names)
