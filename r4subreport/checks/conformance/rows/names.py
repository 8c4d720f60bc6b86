"""Which datasets a check is about, and which of their variables its names stand for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache, cached_property

from r4subreport.checks.conformance.rows.row import Check
from r4subreport.records.datasets import Dataset
from r4subreport.standards.domains import Domain
from r4subreport.standards.guides import version_key

CLASSES = ("Events", "Findings", "Interventions", "BDS", "OCCDS", "TTE", "SDTM", "SEND", "ADaM")
_MARKS = {"xx": r"\d\d", "zz": r"\d\d", "y": r"\d\d?", "w": r"\d", "*": r"\w*"}
_MARK = re.compile(r"(xx|zz|y|w|\*)")

Marks = dict[str, str]  # what each mark of a name pattern stands for, such as {"--": "AE"} or {"xx": "01"}


@dataclass(eq=False)
class Target:
    """A dataset, with all that a row can call it."""

    dataset: Dataset
    domain: Domain | None  # None where the dataset is not SDTM, SEND or ADaM

    @cached_property
    def prefix(self) -> str:
        """What ``--`` stands for. With none it stays, and so is the name of no variable."""
        return (self.domain and self.domain.prefix) or "--"

    @cached_property
    def whole(self) -> str:
        """QS for the part QSPH, and otherwise the dataset's own name."""
        if not self.domain or not self.domain.prefix:
            return self.dataset.name
        return f"AP{self.prefix}" if self.domain.is_associated else self.prefix

    @cached_property
    def titles(self) -> set[str]:
        titles = {self.dataset.name, self.whole, self.dataset.model.upper()}
        if self.domain and self.dataset.model == "ADaM":
            titles |= {self.domain.code, self.domain.code.replace("TTE", "BDS")}
        elif self.domain:
            titles |= {self.domain.kind, self.domain.kind.removesuffix(" ABOUT")}
        return titles

    def is_called(self, titles: Sequence[str]) -> bool:
        for title in map(str.upper, titles):
            if title in self.titles or ("*" in title and fnmatchcase(self.dataset.name, title)):
                return True
        return False

    def is_chosen(self, check: Check) -> bool:
        if check.models and self.dataset.model not in check.models:
            return False
        if (check.datasets and not self.is_called(check.datasets)) or self.is_called(check.not_datasets):
            return False
        guide = str(self.domain.guide) if self.domain else ""
        is_late_enough = not check.since or _in_order(check.since, guide)
        return is_late_enough and (not check.until or _in_order(guide, check.until))

    def readings(self, check: Check) -> Iterator[Marks]:
        """Each way to read the check's names so that the dataset has the variables that the check needs."""
        needed = [name for name in check.own_names if name not in check.optional]
        for marks in self._readings(needed, {"--": self.prefix}):
            if not check.not_variables or not any(
                _pattern(barred).fullmatch(spelt(name, marks)) for name in needed for barred in check.not_variables
            ):
                yield marks

    def _readings(self, names: Sequence[str], marks: Marks) -> Iterator[Marks]:
        for place, name in enumerate(names):
            name = spelt(name, marks)
            if name in self.dataset.columns:
                continue
            if open_marks := _MARK.findall(name):
                for found in filter(None, map(_pattern(name).fullmatch, self.dataset.columns)):
                    more = dict(zip(open_marks, found.groups(), strict=True))
                    yield from self._readings(names[place + 1 :], marks | more)
            return
        yield marks


def _in_order(earlier: str, later: str) -> bool:
    """Whether these are versions of one guide, and the first is not the newer."""
    (name, _, first), (other, _, second) = earlier.upper().partition(" "), later.upper().partition(" ")
    return name == other and version_key(first) <= version_key(second)


@cache
def _pattern(name: str) -> re.Pattern[str]:
    parts = _MARK.split(name)
    return re.compile("".join(f"({_MARKS[part]})" if part in _MARKS else re.escape(part) for part in parts))


@cache
def _in_capitals(name: str) -> str:
    """A name may be in any letter case, but a pattern such as TRTxxP keeps its marks."""
    return name if _MARK.sub("", name).isupper() or name == "*" else name.upper()


def spelt(name: str, marks: Marks) -> str:
    name = _in_capitals(name)
    if len(marks) > 1:
        name = _MARK.sub(lambda found: marks.get(found[0], found[0]), name)
    return name.replace("--", marks["--"])


def spelt_in(text: str, marks: Marks) -> str:
    """A message, with the dataset's own names in place of the patterns."""
    return re.sub(r"(?<![\w-])(?:--|\*)?[A-Z](?:[A-Z0-9]|xx|zz|y|w)+\b", lambda found: spelt(found[0], marks), text)


def variables_like(name: str, dataset: Dataset) -> list[str]:
    return list(filter(_pattern(name).fullmatch, dataset.columns))
