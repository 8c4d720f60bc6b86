"""Fetch a plan's definitions, and the subjects and records that they select."""

from typing import Literal

import numpy as np
import pandas as pd

from r4subreport.plans.definition.build import id_column, observation_role
from r4subreport.plans.definition.entries import KINDS, Entry, as_list
from r4subreport.plans.definition.model import Definition, entries_of, entry_of, source_of, sources_of, table_of
from r4subreport.plans.definition.options import BaselineOptions
from r4subreport.plans.definition.rows import Names
from r4subreport.plans.tables.baseline import Style, describe_variable
from r4subreport.plans.tables.cohort import find_cohort, require_shared_ids
from r4subreport.plans.tables.outputs import Line, lines_table
from r4subreport.read.files.settings import load_settings
from r4subreport.records.frame_columns import cell_text, column_text, require_columns
from r4subreport.records.subsets import all_of, parse_joined, select_rows


def collect_adam_mapping(meta: Definition, name: str) -> Entry | None:
    """Look up a definition by its name. Populations are searched first, then observations, parameters and analyses.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    name
        The name of the definition.

    Returns
    -------
    Entry or None
        The definition, or None if there is none. Read a field as ``entry.label`` or ``entry["label"]``. The field
        ``location`` says which kind of definition was found.

    Examples
    --------
    >>> import r4subreport as r4
    >>> entry = r4.meta_example().collect_adam_mapping("apat")
    >>> entry.location, entry.label
    ('population', 'All Participants as Treated')
    """
    for kind in KINDS:
        if (kind, name) in entries_of(meta):
            return Entry(**{**entry_of(meta, kind, name), "location": kind})
    return None


def collect_dataname(meta: Definition) -> dict[str, str]:
    """Get the names of a plan's datasets.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.

    Returns
    -------
    dict
        The name of each dataset, by its role in the plan.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.meta_example().collect_dataname()
    {'population': 'ADSL', 'observation': 'ADAE'}
    """
    return {role: source.name for role, source in sources_of(meta).items()}


def collect_population(
    meta: Definition, population: str, observation: str | None = None, parameter: str | None = None
) -> dict[str, str]:
    """Get the subsets of a population, an observation and a parameter as text.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    population
        The name of a population of the plan.
    observation
        The name of an observation of the plan.
    parameter
        The name of a parameter of the plan.

    Returns
    -------
    dict
        The subset of each definition that was named. It is empty for a definition that keeps every record.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.meta_example().collect_population("apat", parameter="ser")
    {'population': "SAFFL == 'Y'", 'parameter': "AESER == 'Y'"}
    """
    names = {"population": population, "observation": observation, "parameter": parameter}
    return {kind: entry_of(meta, kind, name).subset or "" for kind, name in names.items() if name}


def collect_population_index(meta: Definition, population: str) -> list[int]:
    """Find the records of a population in the population dataset.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    population
        The name of a population of the plan.

    Returns
    -------
    list of int
        The positions of the records, counted from 0 as ``iloc`` counts them.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.meta_example().collect_population_index("apat")[:3]
    [0, 1, 2]
    """
    subset = entry_of(meta, "population", population).subset
    kept, _ = select_rows(table_of(meta, "population"), subset, source_of(meta, "population").name)
    return np.flatnonzero(kept).tolist()


def collect_population_id(meta: Definition, population: str) -> list[object]:
    """List the subjects of a population.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    population
        The name of a population of the plan.

    Returns
    -------
    list
        The subject identifier of each record of the population.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.meta_example().collect_population_id("apat")[:2]
    ['EXAMPLE-001', 'EXAMPLE-002']
    """
    return collect_population_record(meta, population)[id_column(meta, population)].tolist()


def collect_population_record(meta: Definition, population: str, var: Names = None) -> pd.DataFrame:
    """Get the records of a population from the population dataset.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    population
        The name of a population of the plan.
    var
        Further variables to return.

    Returns
    -------
    pandas.DataFrame
        The records, with the variables that the definition uses and those in ``var``.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.meta_example().collect_population_record("apat", var="AGE").head(2)
           USUBJID    TRT01A SAFFL  AGE
    0  EXAMPLE-001   Placebo     Y   64
    1  EXAMPLE-002  Low Dose     Y   48
    """
    rows = collect_population_index(meta, population)
    return _records(meta, "population", rows, [entry_of(meta, "population", population)], as_list(var))


def collect_observation_index(
    meta: Definition, population: str, observation: str, parameter: str | None = None
) -> list[int]:
    """Find the records that belong to a population's subjects and meet the subsets of an observation and a parameter.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    population
        The name of a population of the plan.
    observation
        The name of an observation of the plan.
    parameter
        The name of a parameter of the plan.

    Returns
    -------
    list of int
        The positions of the records in the observation dataset, counted from 0 as ``iloc`` counts them.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.meta_example().collect_observation_index("apat", "wk12", "ser")[:3]
    [19, 26, 37]
    """
    entries = _record_entries(meta, observation, parameter)
    role = observation_role(entries[0])
    table, name, key = table_of(meta, role), source_of(meta, role).name, id_column(meta, population, observation)
    require_columns(table, [key], name)
    members = set(map(cell_text, collect_population_id(meta, population))) - {""}
    require_shared_ids(meta, population, observation)
    kept, _ = select_rows(table, all_of(*(entry.subset for entry in entries)), name)
    return np.flatnonzero(kept & pd.Series(column_text(table[key])).isin(members).to_numpy()).tolist()


def collect_observation_record(
    meta: Definition, population: str, observation: str, parameter: str | None = None, var: Names = None
) -> pd.DataFrame:
    """Get the records that belong to a population's subjects and meet the subsets of an observation and a parameter.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    population
        The name of a population of the plan.
    observation
        The name of an observation of the plan.
    parameter
        The name of a parameter of the plan.
    var
        Further variables to return.

    Returns
    -------
    pandas.DataFrame
        The records, with the variables that the definitions use and those in ``var``.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.meta_example().collect_observation_record("apat", "wk12", "ser")[["USUBJID", "AEDECOD"]].head(2)
            USUBJID    AEDECOD
    19  EXAMPLE-009  DIZZINESS
    26  EXAMPLE-014  DIARRHOEA
    """
    rows = collect_observation_index(meta, population, observation, parameter)
    entries = [Entry(id=id_column(meta, population, observation)), *_record_entries(meta, observation, parameter)]
    return _records(meta, observation_role(entries[1]), rows, entries, as_list(var))


def collect_n_subject(
    meta: Definition,
    population: str,
    parameter: str,
    *,
    type: str = "Subjects",
    use_na: Literal["ifany", "always", "no"] = "ifany",
    display_total: bool = True,
    decimal_places_summary: int = 1,
    decimal_places_percent: int = 1,
) -> pd.DataFrame:
    """Summarise one variable of the population dataset by arm.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    population
        The name of a population of the plan.
    parameter
        The name of a parameter whose ``var`` is the variable to summarise.
    type
        The word for what is counted, as in "Number of Subjects".
    use_na
        When to show the row for missing values: ``"ifany"``, ``"always"`` or ``"no"``.
    display_total
        Whether to add a column for all arms together.
    decimal_places_summary
        The decimal places of means and other statistics.
    decimal_places_percent
        The decimal places of percentages.

    Returns
    -------
    pandas.DataFrame
        The table as text, with one column for each arm. ``attrs["notes"]`` counts any subjects that were left out.

    Examples
    --------
    >>> import r4subreport as r4
    >>> meta = r4.meta_adam(population=r4.meta_example().data_population)
    >>> meta = meta.define_population("all", group="TRT01A").define_parameter("sex", var="SEX")
    >>> meta.collect_n_subject("all", "sex", display_total=False)
                     name      Placebo     Low Dose    High Dose
    0  Number of Subjects           50           50           50
    1                 SEX
    2  Subjects with Data           50           50           50
    3                   F  21 ( 42.0%)  21 ( 42.0%)  25 ( 50.0%)
    4                   M  29 ( 58.0%)  29 ( 58.0%)  25 ( 50.0%)
    """
    given = {"decimal_places_summary": decimal_places_summary, "decimal_places_percent": decimal_places_percent}
    style = Style(load_settings(BaselineOptions, {"use_na": use_na, **given}), type, "{} ({:>5}%)", coded=False)
    cohort = find_cohort(meta, population, total=display_total)
    described = describe_variable(cohort, entry_of(meta, "parameter", parameter), style)
    sizes = Line(f"Number of {type}", ["xx" if cohort.mock else str(size) for size in cohort.sizes])
    table = lines_table([sizes, *described.lines], cohort.columns)
    table.attrs["notes"] = [*cohort.notes, *described.notes]
    return table


def _record_entries(meta: Definition, observation: str, parameter: str | None) -> list[Entry]:
    parameters = [entry_of(meta, "parameter", name) for name in as_list(parameter)]
    return [entry_of(meta, "observation", observation), *parameters]


def _records(meta: Definition, role: str, rows: list[int], entries: list[Entry], wanted: list[str]) -> pd.DataFrame:
    table = table_of(meta, role)
    required = [name for entry in entries for name in (entry.id, entry.group) if name] + wanted
    require_columns(table, required, source_of(meta, role).name)
    used = [name for entry in entries for name in (entry.id, entry.group, *as_list(entry.var))]
    used += [name for entry in entries if entry.subset for name in parse_joined(entry.subset).columns]
    records = table.iloc[rows][[name for name in dict.fromkeys(used + wanted) if name in table.columns]].copy()
    records.attrs.pop("notes", None)  # the reader's, which would otherwise become the footnotes of a user's table
    return records
