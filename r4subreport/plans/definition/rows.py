"""The plan: one row for each table, listing or figure."""

import math
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import pandas as pd

from r4subreport.errors import InputError, located

NAMES = ("analysis", "population", "observation", "parameter")
TRACKING = ("number", "programmer", "reviewer")  # copied to titles and the tracker, and given to no function
MAX_ROWS = 5000

Names = str | Iterable[str] | None


def plan(
    analysis: str, population: Names, observation: Names = None, parameter: Names = None, mock: int = 1, **columns: Any
) -> "Plan":
    """List the outputs of one analysis, with one row for each combination of population, observation and parameter.

    Parameters
    ----------
    analysis
        The name of one analysis, such as ``"ae_summary"``.
    population
        The name of a population, or a list of names.
    observation
        The name of an observation, or a list of names.
    parameter
        The name of a parameter, or a list of names. The text ``"any;rel;ser"`` gives one output that shows all three
        parameters.
    mock
        The number of the mock shell that these rows share.
    **columns
        Further columns, such as the output's ``number`` or an option of the analysis. A list gives one row for each
        value.

    Returns
    -------
    Plan
        A data frame with one row for each output. It has the method `add_plan`.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.plan("ae_specific", "apat", "wk12", ["any", "ser"])
       mock     analysis population observation parameter
    0     1  ae_specific       apat        wk12       any
    1     1  ae_specific       apat        wk12       ser
    """
    return _from_rows(_crossed(analysis, population, observation, parameter, mock, columns))


def _crossed(
    analysis: str, population: Names, observation: Names, parameter: Names, mock: int, columns: Mapping[str, Any]
) -> list[dict[str, Any]]:
    if not isinstance(analysis, str):
        raise InputError("a block of the plan names exactly one analysis", hint="Add the others with add_plan.")
    given = {"population": population, "observation": observation, "parameter": parameter, **columns}
    choices = {name: _choices(name, values) for name, values in given.items()}
    _check_size(math.prod(map(len, choices.values())))
    crossed = [row[::-1] for row in product(*reversed(choices.values()))]  # population varies fastest
    rows = [{"mock": mock, "analysis": analysis, **dict(zip(choices, row, strict=True))} for row in crossed]
    if columns.get("number") is not None and len(choices["number"]) == 1 < len(rows):
        rows = [{**row, "number": f"{row['number']}.{place}"} for place, row in enumerate(rows, 1)]
    return rows


def add_plan(
    plan: pd.DataFrame,
    analysis: str,
    population: Names,
    observation: Names = None,
    parameter: Names = None,
    **columns: Any,
) -> "Plan":
    """Add the outputs of another analysis to a list of outputs. The new rows share the next mock number.

    Parameters
    ----------
    plan
        The rows so far, from `plan`.
    analysis
        The name of one analysis, such as ``"ae_summary"``.
    population
        The name of a population, or a list of names.
    observation
        The name of an observation, or a list of names.
    parameter
        The name of a parameter, or a list of names. The text ``"any;rel;ser"`` gives one output that shows all three
        parameters.
    **columns
        Further columns, such as the output's ``number`` or an option of the analysis. A list gives one row for each
        value.

    Returns
    -------
    Plan
        A new data frame, with the new rows at the end.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.plan("ae_summary", "apat", "wk12", "any;ser").add_plan("ae_specific", "apat", "wk12", "any")
       mock     analysis population observation parameter
    0     1   ae_summary       apat        wk12   any;ser
    1     2  ae_specific       apat        wk12       any
    """
    earlier = plan_rows(plan)
    mock = columns.pop("mock", max((int(row["mock"] or 0) for row in earlier), default=0) + 1)
    return _from_rows(earlier + _crossed(analysis, population, observation, parameter, mock, columns))


def plan_of_blocks(blocks: Iterable[Mapping[str, Any]]) -> "Plan":
    """What `plan` and then `add_plan` make of each block's arguments, without copying the earlier rows each time."""
    rows: list[dict[str, Any]] = []
    highest = 0
    for number, block in enumerate(blocks, 1):
        with located(f"plan, item {number}"):
            columns = dict(block)
            if "plan" in columns:
                raise InputError("a column cannot be named plan", hint="Check the indentation.")
            names, mock = [columns.pop(name, None) for name in NAMES], columns.pop("mock", highest + 1)
            rows += _crossed(names[0], names[1], names[2], names[3], mock, columns)
            highest = max(highest, mock)
            _check_size(len(rows))
    return _from_rows(rows)


class Plan(pd.DataFrame):
    """A frame of plan rows that chains: ``plan(...).add_plan(...)``."""

    add_plan = add_plan

    @property
    def _constructor(self) -> type["Plan"]:
        return Plan


def plan_rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows of any frame with a plan's columns, with None for what is empty."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"the plan must be a data frame, not {type(frame).__name__}", hint="Make one with plan().")
    if absent := [name for name in NAMES if name not in frame.columns]:
        raise InputError(f"the plan has no column {absent[0]!r}", hint="Make one with plan().")
    records = frame.astype(object).to_dict("records")
    return [{"mock": 1, **{key: None if _empty(value) else value for key, value in row.items()}} for row in records]


def parameter_names(parameter: str | None) -> list[str]:
    return list(dict.fromkeys(name.strip() for name in (parameter or "").split(";") if name.strip()))


def row_options(row: Mapping[str, Any]) -> dict[str, Any]:
    """The further columns of a row, which its analysis function receives by name."""
    return {key: value for key, value in row.items() if key not in ("mock", *NAMES, *TRACKING) and value is not None}


def _from_rows(rows: list[dict[str, Any]]) -> Plan:
    _check_size(len(rows))
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: pd.Series([row.get(name) for row in rows], dtype=object) for name in names}  # 5 never becomes 5.0
    return Plan({**columns, "mock": columns["mock"].infer_objects()})


def _choices(name: str, values: object) -> list[Any]:
    several = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    choices = list(values) if several else [values]  # type: ignore[call-overload]
    if not choices:
        raise InputError(f"the plan's {name} is an empty list, which would give no rows", hint="Give it a value.")
    return choices


def _empty(value: object) -> bool:
    return pd.api.types.is_scalar(value) and (pd.isna(value) or value == "")


def _check_size(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"the plan would have {rows:,} rows, over the limit of {MAX_ROWS:,}", hint="Split the plan.")
