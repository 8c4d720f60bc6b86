"""A number may be the expected one at the precision of its parameter, or at that which the define states."""

import re
from collections import defaultdict
from typing import NamedTuple

from r4subreport.checks.derivations.recomputation import Recomputation
from r4subreport.records.sql import every, is_in, some
from r4subreport.records.values import as_text

_MOST_DECIMALS = 8


class Rounding(NamedTuple):
    found: str  # SQL for the variable
    places: dict[str, int]  # by SQL for the records that may be rounded to so many decimals

    def excuses(self, expected: str) -> str:
        """A number with more decimals is no rounding, however near it is."""
        gap = _gap(self.found, expected)
        return some(
            every([chosen, _has_decimals(self.found, places), f"{gap} <= {0.5 * 10.0**-places:e}"])
            for chosen, places in self.places.items()
        )


def can_be_rounded(each: Recomputation) -> bool:
    found = each.dataset.column(each.variable)
    return not each.agrees and found.kind == "number" and each.expected.kind in ("number", "duration")


def find_rounding(each: Recomputation, source: str, expected: str, differs: str) -> Rounding | None:
    """None where no record that ``differs`` is near enough to be a rounding.

    A parameter's precision is the most decimals among its values that are right as far as they go. So a wrong value
    cannot change it, and 2 is no rounding of 2.3 where other records have a decimal. Nor is there any rounding where
    the parameter's values mostly have more decimals than that.
    """
    dataset, found = each.dataset, each.dataset.column(each.variable).sql
    texts = [as_text(dataset.column(name)) for name in ("PARAMCD", "DTYPE") if dataset.has(name)]
    parameter = " || ' ' || ".join(texts) or "''"
    steps = " ".join(f"WHEN {_has_decimals(found, places)} THEN {places}" for places in range(_MOST_DECIMALS))
    measured = (
        f"SELECT {parameter} AS parameter, {differs} AS differs, {_gap(found, expected)} AS gap, "
        f"CASE WHEN {found} <> 0 THEN CASE {steps} ELSE {_MOST_DECIMALS} END END AS decimals FROM {source}"
    )
    rows = dataset.database.rows(
        "SELECT parameter, max(CASE WHEN gap <= 0.5 * pow(10, -decimals) THEN decimals END), "
        f"ceil(avg(decimals) - 0.5), min(CASE WHEN differs THEN gap END) AS nearest FROM ({measured}) "
        "GROUP BY parameter HAVING nearest <= 0.5"
    )
    parameters = defaultdict(list)
    for name, most, usual, nearest in rows:
        if most is not None and most >= usual - 1 and nearest <= 0.5 * 10.0**-most:
            parameters[most].append(name)
    places = {is_in(f"({parameter})", names): most for most, names in parameters.items()}
    if rows and (stated := _stated_decimals(each)):
        places["true"] = stated
    return Rounding(found, places) if places else None


def _noise(number: str) -> str:
    return f"(1e-11 + abs({number}) * 1e-13)"


def _gap(found: str, expected: str) -> str:
    return f"(abs({found} - {expected}) - 100 * {_noise(found)})"


def _has_decimals(number: str, most: int) -> str:
    return f"abs({number} - round({number}, {most})) < {_noise(number)}" if most < _MOST_DECIMALS else "true"


def _stated_decimals(each: Recomputation) -> int:
    """From a display format such as 8.1, or SignificantDigits. Zero is often a default, and allows nothing."""
    declared = each.dataset.declared.variables.get(each.variable, {}) if each.dataset.declared else {}
    found = re.fullmatch(r"[Ff]?[0-9]*\.([0-9])", declared.get("format") or "")
    return int(found[1]) if found else min(declared.get("significant_digits") or 0, _MOST_DECIMALS)
