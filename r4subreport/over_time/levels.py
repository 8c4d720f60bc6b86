"""Columns of names (subjects, visits, measures, groups) as codes and their texts, in the order shown."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

_NUMBER = re.compile(r"((?:(?<!\S)-)?[0-9]+(?:\.[0-9]+)?)")


def natural_key(text: str) -> tuple[list[str | float], str]:
    """Sorts Day -7 before Day 1, and Week 2 before Week 10."""
    return [float(part) if index % 2 else part for index, part in enumerate(_NUMBER.split(text.casefold()))], text


def _text(value: object) -> str:
    return f"{value:.0f}" if isinstance(value, float) and value.is_integer() else str(value).strip()


@dataclass(frozen=True)
class Levels:
    codes: np.ndarray  # one a record: its place in names, or -1 where it is blank or is SAS's "."
    names: list[str]

    @classmethod
    def of(cls, column: pd.Series, blank: Iterable[str] = ()) -> "Levels":
        codes, distinct = pd.factorize(column)
        texts = [_text(value) for value in distinct]
        return cls(codes, texts).ordered(sorted(set(texts) - {"", ".", *blank}, key=natural_key))

    @classmethod
    def in_order(cls, column: pd.Series, numbers: np.ndarray | None) -> "Levels":
        """In the order of an ordered categorical, else of ``numbers`` (such as AVISITN or TRTAN), else naturally."""
        if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
            numbers = column.cat.codes.to_numpy()
        return cls.of(column) if numbers is None else cls.of(column).ordered_by(numbers)

    def ordered(self, names: Sequence[str]) -> "Levels":
        """With these names, in this order. Records of any other name become blank."""
        places = {name: place for place, name in enumerate(names)}
        moves = np.array([*(places.get(name, -1) for name in self.names), -1])
        return Levels(moves[self.codes], list(names))

    def ordered_by(self, numbers: np.ndarray) -> "Levels":
        """By each name's least number. Names without one come last."""
        least = pd.Series(numbers).groupby(self.codes).min().reindex(range(len(self.names))).fillna(np.inf)
        return self.ordered([self.names[code] for code in np.argsort(least.to_numpy(), kind="stable")])

    def starting_with(self, names: Iterable[str]) -> "Levels":
        return self.ordered(list(dict.fromkeys([*(name for name in names if name in self.names), *self.names])))

    def named_blanks(self, name: str) -> "Levels":
        """With blank records as a last level of their own, if there are any."""
        if not (self.codes < 0).any():
            return self
        names = list(dict.fromkeys([*self.names, name]))
        return Levels(np.where(self.codes < 0, names.index(name), self.codes), names)

    def texts(self) -> np.ndarray:
        return np.array([*self.names, ""], dtype=object)[self.codes]
