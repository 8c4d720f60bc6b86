"""The same plan, written in YAML."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from r4subreport.errors import InputError, located
from r4subreport.plans.definition.entries import KINDS
from r4subreport.plans.definition.rows import plan_of_blocks
from r4subreport.plans.definition.sources import make_source
from r4subreport.plans.meta import Meta, define, from_sources
from r4subreport.plans.tables.run import check_runnable
from r4subreport.read.datasets.text_dates import DateOrder
from r4subreport.read.files.settings import StrictModel, load_settings

Names = Annotated[list[str], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
_Empty = BeforeValidator(lambda value: {} if value is None else value)  # a name with nothing after its colon
_Subset = Annotated[
    str | None, BeforeValidator(lambda value: str(value).upper() if isinstance(value, bool) else value or "")
]


class _Entry(StrictModel):
    subset: _Subset = Field(default=None, description="The condition that selects the records. The default is all.")
    label: str | None = Field(default=None, description="Its name in titles and captions.")
    title: str | None = Field(default=None, description="Its title line, in place of the label.")
    var: Names | None = Field(default=None, description="The variable to summarise, or further variables to collect.")
    extra: dict[str, Any] = Field(
        default_factory=dict, description="Fields of your own, for titles and for your functions."
    )


class _Population(_Entry):
    id: str = Field(default="USUBJID", description="The variable that identifies a subject.")
    group: str | None = Field(default=None, description="The variable that gives each subject's arm.")
    levels: Names | None = Field(default=None, description="Every arm, in order. By default the data give the arms.")


class _Observation(_Entry):
    id: str | None = Field(default=None, description="The variable of subject ids. The default is the population's.")
    group: str | None = Field(
        default=None, description="The records' own variable for the arm. It is checked against the population's."
    )
    data: str | None = Field(default=None, description="The dataset of the records. The default is observation.")


class _Parameter(_Entry):
    soc: str | None = Field(default=None, description="The variable of body systems. The default is AEBODSYS.")
    term1: str | None = Field(default=None, description='Words before "Adverse Events" in titles.')
    term2: str | None = Field(default=None, description='Words after "Adverse Events" in titles.')
    summ_row: str | None = Field(default=None, description="Its caption in the adverse event summary.")
    levels: Names | None = Field(default=None, description="Every category of a baseline variable, in order.")
    type: Literal["numeric", "categorical"] | None = Field(
        default=None, description="How to summarise a baseline variable. By default its values decide."
    )


class _Analysis(StrictModel):
    model_config = ConfigDict(extra="allow")  # options, which are checked once the function is known
    title: str | None = Field(default=None, description="The first title line. A {field} is filled from the parameter.")
    label: str | None = Field(default=None, description="The first title line, if there is no title.")
    function: str | None = Field(
        default=None, description="A built-in analysis, or your own as my_tables.py:my_function."
    )
    footnotes: Names | None = Field(default=None, description="Lines to print under each of its outputs.")


class _Block(StrictModel):
    model_config = ConfigDict(extra="allow")  # further columns, checked in the same way
    analysis: str = Field(description="The analysis to run.")
    population: Names = Field(description="Who is analysed. A list gives one output each.")
    observation: Names | None = Field(default=None, description="Which records. A list gives one output each.")
    parameter: Names | None = Field(
        default=None, description='What is counted. A list gives one output each; "a;b" gives one with both.'
    )
    number: Names | None = Field(
        default=None, description="The output's number. If several outputs share it, .1, .2 and so on are added."
    )
    mock: int | None = Field(default=None, description="The number of the shell that these outputs share.")


class PlanFile(StrictModel):
    format_version: Literal[1] = Field(default=1, description="The version of this file's format.")
    study: str = Field(default="", description="The study's name, for page headings.")
    data: dict[str, str] = Field(
        default_factory=dict,
        description="The datasets' files, relative to the plan, by name: population, observation and any others.",
    )
    encoding: str | None = Field(default=None, description="The datasets' encoding, if it cannot be detected.")
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark of numbers in CSV files.")
    date_order: DateOrder | None = Field(default=None, description="How to read a date such as 01/02/2024.")
    plan: list[_Block] = Field(min_length=1, description="The outputs, in order.")
    populations: dict[str, Annotated[_Population, _Empty]] = Field(
        default_factory=dict, description="Who is analysed, by name."
    )
    observations: dict[str, Annotated[_Observation, _Empty]] = Field(
        default_factory=dict, description="Which records are analysed, by name."
    )
    parameters: dict[str, Annotated[_Parameter, _Empty]] = Field(
        default_factory=dict, description="What is counted or summarised, by name."
    )
    analyses: dict[str, Annotated[_Analysis, _Empty]] = Field(
        default_factory=dict, description="Titles, options and functions, by name."
    )


def read_plan(path: str | os.PathLike[str], *, mock: bool = False) -> Meta:
    """Read an analysis plan from a YAML file, build it and check it.

    Parameters
    ----------
    path
        The plan file. The paths in the file are relative to the file's folder.
    mock
        Whether to leave the datasets unread, so that the plan gives mock shells.

    Returns
    -------
    Meta
        A plan that is built and ready to run.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from pathlib import Path
    >>> size = Path("plan.yml").write_text('''
    ... plan: [{analysis: base_char, population: apat, parameter: age}]
    ... populations: {apat: {group: TRT01A}}
    ... parameters: {age: {var: AGE}}
    ... ''')
    >>> r4.read_plan("plan.yml", mock=True).spec_filename()
    ['base0char.rtf']
    """
    path = Path(path)
    file = load_settings(PlanFile, path)
    if not (file.data or mock):
        raise InputError("the plan names no data", path, hint='Name the datasets under "data", or use --mock.')
    given = file.model_dump(exclude_none=True)
    with located(path=path):
        rows = plan_of_blocks(given["plan"])
    files = {role: path.parent / name.replace("\\", "/") for role, name in file.data.items()}
    reading = file.model_dump(include={"encoding", "decimal", "date_order"})
    sources = {role: make_source(data, role, mock=mock, **reading) for role, data in files.items()}
    meta = from_sources(sources, study=file.study, path=path).define_plan(rows)
    with located(path=path):
        for kind, plural in KINDS.items():
            section = [(name, {**fields.pop("extra", {}), **fields}) for name, fields in given[plural].items()]
            meta = define(meta, kind, section)
    meta = meta.meta_build()
    check_runnable(meta)
    return meta
