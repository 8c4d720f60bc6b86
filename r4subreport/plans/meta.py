"""The metadata object: data, a plan, and the definitions that the plan names. Every step returns a changed copy."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from r4subreport.display import summary_html
from r4subreport.errors import InputError, R4SubWarning, suggest
from r4subreport.plans import collect
from r4subreport.plans.definition import build, specs
from r4subreport.plans.definition.entries import BUILT_IN, KINDS, as_list, make_entry
from r4subreport.plans.definition.model import (
    Definition,
    defined,
    entries_of,
    rows_of,
    sources_of,
    table_of,
    with_entries,
    with_rows,
)
from r4subreport.plans.definition.rows import Names, Plan, parameter_names, plan_rows
from r4subreport.plans.definition.sources import Data, Source, make_source
from r4subreport.plans.tables import run
from r4subreport.read.datasets.text_dates import DateOrder

_SUGGESTIONS = 20  # each is a search through every name


def meta_adam(
    observation: Data = None, population: Data = None, *, date_order: DateOrder | None = None, **tables: Data
) -> Meta:
    """Start an analysis plan from ADaM datasets. With no datasets, the plan gives mock shells.

    If you give only one of the two main datasets, it serves as both.

    Parameters
    ----------
    observation
        The dataset of the records to analyse, such as ADAE, as a data frame or a file.
    population
        The dataset of the subjects, ADSL, as a data frame or a file.
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates such as 01/02/2024 that could be read in two ways.
    **tables
        Further datasets by name. An observation chooses one, as in ``define_observation("lab", data="adlb")``.

    Returns
    -------
    Meta
        A plan with no outputs yet. Continue with `define_plan`.

    Examples
    --------
    >>> import r4subreport as r4
    >>> folder = r4.demo_study() / "m5/datasets/demo01/analysis/adam/datasets"
    >>> r4.meta_adam(folder / "adae.xpt", folder / "adsl.xpt").collect_dataname()
    {'population': 'ADSL', 'observation': 'ADAE'}
    """
    given = {"population": population, "observation": observation, **tables}
    sources = {role: make_source(data, role, date_order=date_order) for role, data in given.items() if data is not None}
    return from_sources(sources)


def from_sources(sources: Mapping[str, Source], **fields: Any) -> Meta:
    """If only one of the two main tables is given, it serves as both."""
    main = ("population", "observation")
    either = next((sources[role] for role in main if role in sources), None)
    if sources and either is None:
        raise InputError("there is neither a population nor an observation table", hint="Give at least one.")
    return Meta({**{role: either or make_source(None, role) for role in main}, **sources}, **fields)


def define_plan(meta: Meta, plan: pd.DataFrame) -> Meta:
    """Say which outputs a plan has. Any earlier list of outputs is replaced.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    plan
        One row for each output, from `plan` and `add_plan`.

    Returns
    -------
    Meta
        A new plan.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.meta_adam().define_plan(r4.plan("ae_summary", "apat", "wk12", "any")).plan
       mock    analysis population observation parameter
    0     1  ae_summary       apat        wk12       any
    """
    return with_rows(meta, plan_rows(plan))


def define_population(
    meta: Meta,
    name: str,
    id: str = "USUBJID",
    group: str | None = None,
    var: Names = None,
    subset: str | None = None,
    label: str | None = None,
    **fields: Any,
) -> Meta:
    """Define a population: which subjects are analysed, and which variable gives each subject's arm.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    name
        The name by which the rows of the plan refer to this definition.
    id
        The variable that identifies a subject.
    group
        The variable that gives the arm, such as ``"TRT01A"``.
    var
        Further variables that `collect_population_record` returns.
    subset
        The condition that selects the records, in SAS, R or Python spelling, such as ``'SAFFL == "Y"'``. By default
        all records are kept.
    label
        The words for this definition in titles and captions.
    **fields
        Further fields, such as ``title``, or ``levels`` to put the arms in order.

    Returns
    -------
    Meta
        A new plan.

    Examples
    --------
    >>> import r4subreport as r4
    >>> meta = r4.meta_example().define_population("apat", group="TRT01A", subset="AGE >= 65")
    >>> len(meta.collect_population_id("apat"))
    73
    """
    given = dict(id=id, group=group, var=var, subset=subset, label=label, **fields)
    return define(meta, "population", [(name, given)])


def define_observation(
    meta: Meta,
    name: str,
    id: str | None = None,
    group: str | None = None,
    var: Names = None,
    subset: str | None = None,
    label: str | None = None,
    **fields: Any,
) -> Meta:
    """Define an observation: which records are analysed, such as those of one period.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    name
        The name by which the rows of the plan refer to this definition.
    id
        The variable that identifies a subject. The default is that of the population.
    group
        The records' own variable for the arm. It is checked against the population's variable.
    var
        Further variables that `collect_observation_record` returns.
    subset
        The condition that selects the records, in SAS, R or Python spelling, such as ``'SAFFL == "Y"'``. By default
        all records are kept.
    label
        The words for this definition in titles and captions.
    **fields
        Further fields, such as ``title``, or ``data`` to choose one of the further datasets of `meta_adam`.

    Returns
    -------
    Meta
        A new plan.

    Examples
    --------
    >>> import r4subreport as r4
    >>> meta = r4.meta_example().define_observation("wk12", subset="ASTDY <= 84", label="Weeks 0 to 12")
    >>> meta.collect_adam_mapping("wk12").subset
    'ASTDY <= 84'
    """
    given = dict(id=id, group=group, var=var, subset=subset, label=label, **fields)
    return define(meta, "observation", [(name, given)])


def define_parameter(meta: Meta, name: str, subset: str | None = None, **fields: Any) -> Meta:
    """Define a parameter: a kind of event to count, a baseline variable to summarise, or a test.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    name
        The name by which the rows of the plan refer to this definition.
    subset
        The condition that selects the records, in SAS, R or Python spelling, such as ``'SAFFL == "Y"'``. By default
        all records are kept.
    **fields
        Further fields, such as ``label``, or ``var`` for the variable to summarise.

    Returns
    -------
    Meta
        A new plan.

    Examples
    --------
    >>> import r4subreport as r4
    >>> meta = r4.meta_example().define_parameter("ser", "AESEV == 'SEVERE'", label="severe adverse events")
    >>> meta.collect_title("apat", "wk12", "ser", "ae_specific")[0]
    'Participants With Severe Adverse Events'
    """
    return define(meta, "parameter", [(name, {"subset": subset, **fields})])


def define_analysis(meta: Meta, name: str, **fields: Any) -> Meta:
    """Define an analysis: its title, its options and the function that produces it.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    name
        The name by which the rows of the plan refer to this definition.
    **fields
        ``title``, ``footnotes``, the options of the analysis, and ``function``, which is your own function or the name
        of a built-in analysis.

    Returns
    -------
    Meta
        A new plan.

    Examples
    --------
    >>> import r4subreport as r4
    >>> meta = r4.meta_example().define_analysis("ae_summary", title="Overview of Adverse Events")
    >>> meta.spec_title()[0].splitlines()[0]
    'Overview of Adverse Events'
    """
    return define(meta, "analysis", [(name, fields)])


def meta_inherit(meta: Meta, inherit: Meta, name: str | Iterable[str], overwrite: bool = False) -> Meta:
    """Copy definitions from another plan, such as your company's standard plan.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    inherit
        The plan to copy from.
    name
        The name of the definition to copy, or a list of names.
    overwrite
        Whether a copy replaces a definition that ``meta`` already has.

    Returns
    -------
    Meta
        A new plan.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.meta_adam().meta_inherit(r4.meta_example(), "wk12").collect_adam_mapping("wk12").label
    'Weeks 0 to 12'
    """
    for wanted in as_list(name):
        found = {key: entry for key, entry in entries_of(inherit).items() if key[1] == wanted}
        if not found:
            hint = suggest(wanted, [known for _, known in entries_of(inherit)])
            raise InputError(f"the plan to inherit from does not define {wanted!r}", hint=hint)
        meta = with_entries(meta, {key: found[key] for key in found if overwrite or key not in entries_of(meta)})
    return meta


def define(meta: Meta, kind: str, definitions: Iterable[tuple[str, Mapping[str, Any]]]) -> Meta:
    """With these definitions of one kind, each given by its name and fields."""
    entries = {(kind, name): make_entry(kind, name, fields) for name, fields in definitions}
    named = {part for row in rows_of(meta) for part in parameter_names(str(row[kind] or ""))}
    named |= {parent for part in named for parent in BUILT_IN[kind].get(part, {}).get("parents", ())}
    unused = [name for _, name in entries if named and name not in named]
    for number, name in enumerate(unused):
        hint = suggest(name, sorted(named)) if number < _SUGGESTIONS else ""
        message = f"The {kind} {name!r} is defined, but no row of the plan uses it. {hint}"
        warnings.warn(message.rstrip(), R4SubWarning, stacklevel=3)
    return with_entries(meta, entries)


@dataclass(frozen=True, eq=False, repr=False)
class Meta(Definition):
    """An analysis plan: the datasets, the list of outputs, and the definitions that the outputs name.

    Make one with `meta_adam` or `read_plan`. Each function that takes a plan as ``meta`` is also a method, so the steps
    can be chained. A step returns a new plan and leaves the old plan unchanged.

    Attributes
    ----------
    study
        The study's name, for page headings.
    path
        The plan file, or None for a plan that was written in Python.

    Examples
    --------
    >>> import r4subreport as r4
    >>> meta = r4.meta_example()
    >>> len(meta.plan), meta.mock
    (10, False)
    """

    define_plan = define_plan
    define_population = define_population
    define_observation = define_observation
    define_parameter = define_parameter
    define_analysis = define_analysis
    meta_inherit = meta_inherit
    meta_build = build.meta_build
    meta_run = run.meta_run
    run_plan = run.run_plan
    collect_adam_mapping = collect.collect_adam_mapping
    collect_dataname = collect.collect_dataname
    collect_n_subject = collect.collect_n_subject
    collect_observation_index = collect.collect_observation_index
    collect_observation_record = collect.collect_observation_record
    collect_population = collect.collect_population
    collect_population_id = collect.collect_population_id
    collect_population_index = collect.collect_population_index
    collect_population_record = collect.collect_population_record
    collect_title = specs.collect_title
    spec_analysis_population = specs.spec_analysis_population
    spec_call_program = specs.spec_call_program
    spec_filename = specs.spec_filename
    spec_title = specs.spec_title
    planning_grid = specs.planning_grid
    validation_tracker = run.validation_tracker

    @property
    def plan(self) -> Plan:
        """The list of outputs, as a data frame with one row for each output."""
        frame = Plan(list(rows_of(self)), dtype=object)
        return frame.astype({"mock": "int64"}, errors="ignore") if len(frame) else frame

    @property
    def data_population(self) -> pd.DataFrame:
        """A copy of the population dataset, such as ADSL."""
        return table_of(self, "population").copy()

    @property
    def data_observation(self) -> pd.DataFrame:
        """A copy of the observation dataset, such as ADAE."""
        return table_of(self, "observation").copy()

    def _summary(self) -> dict[str, pd.DataFrame]:
        sources = sources_of(self)
        sizes = [(role, s.name, "none" if s.frame is None else f"{len(s.frame):,}") for role, s in sources.items()]
        parts = {"Data": pd.DataFrame(sizes, columns=["table", "name", "records"])}
        if rows_of(self):
            rows = [{"row": number, **row} for number, row in enumerate(rows_of(self), 1)]
            parts[f"Plan of {len(rows)} outputs"] = pd.DataFrame(rows, dtype=object)
        for kind, plural in KINDS.items():
            if entries := defined(self, kind).values():
                shown = ("name", "id", "group", "var", "subset", "label", "title")
                frame = pd.DataFrame([{key: entry.get(key) for key in shown} for entry in entries], dtype=object)
                parts[plural.capitalize()] = frame.dropna(axis="columns", how="all")
        return {heading: frame.where(frame.notna(), "") for heading, frame in parts.items()}

    def __repr__(self) -> str:
        return "\n\n".join(f"{heading}\n{frame.to_string(index=False)}" for heading, frame in self._summary().items())

    def _repr_html_(self) -> str:
        title = f"Analysis plan of {self.study}" if self.study else "Analysis plan"
        return summary_html(title, [], self._summary())
