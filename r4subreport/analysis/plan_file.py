"""The same plan, written in YAML."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from r4subreport.analysis.build import placed
from r4subreport.analysis.entries import KINDS
from r4subreport.analysis.meta import Meta, define, from_sources
from r4subreport.analysis.plans import add_plan, plan
from r4subreport.analysis.run import check_runnable
from r4subreport.analysis.sources import make_source
from r4subreport.errors import InputError
from r4subreport.read.settings import StrictModel, load_settings

EXAMPLE_PLAN = Path(__file__).with_name("example_plan.yml")

Names = Annotated[list[str], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
_Empty = BeforeValidator(lambda value: {} if value is None else value)  # a name with nothing after its colon
_Subset = Annotated[
    str | None, BeforeValidator(lambda value: str(value).upper() if isinstance(value, bool) else value or "")
]


class _Definition(StrictModel):
    subset: _Subset = None
    label: str | None = None
    title: str | None = None
    var: Names | None = None
    extra: dict[str, Any] = Field(default_factory=dict)  # fields for titles and for the user's functions


class _Population(_Definition):
    id: str = "USUBJID"
    group: str | None = None
    levels: Names | None = None


class _Observation(_Definition):
    id: str | None = None
    group: str | None = None
    data: str | None = None


class _Parameter(_Definition):
    soc: str | None = None
    term1: str | None = None
    term2: str | None = None
    summ_row: str | None = None
    levels: Names | None = None
    type: Literal["numeric", "categorical"] | None = None


class _Analysis(StrictModel):
    model_config = ConfigDict(extra="allow")  # options, which are checked once the function is known
    title: str | None = None
    label: str | None = None
    function: str | None = None
    footnotes: Names | None = None


class _Block(StrictModel):
    model_config = ConfigDict(extra="allow")  # further columns, checked in the same way
    analysis: str
    population: Names
    observation: Names | None = None
    parameter: Names | None = None
    number: Names | None = None
    mock: int | None = None


class PlanFile(StrictModel):
    format_version: Literal[1] = 1
    study: str = ""
    data: dict[str, str] = Field(default_factory=dict)
    encoding: str | None = None
    plan: list[_Block] = Field(min_length=1)
    populations: dict[str, Annotated[_Population, _Empty]] = Field(default_factory=dict)
    observations: dict[str, Annotated[_Observation, _Empty]] = Field(default_factory=dict)
    parameters: dict[str, Annotated[_Parameter, _Empty]] = Field(default_factory=dict)
    analyses: dict[str, Annotated[_Analysis, _Empty]] = Field(default_factory=dict)


def read_plan(path: str | os.PathLike[str], *, mock: bool = False) -> Meta:
    """Read, build and check a plan file. Its paths are relative to it. With ``mock``, no data is opened."""
    path = Path(path)
    return build_plan(load_settings(PlanFile, path), path, mock=mock)


def build_plan(file: PlanFile, path: Path, *, mock: bool = False) -> Meta:
    if not (file.data or mock):
        raise InputError(
            "the plan names no data", path, hint="Add data: with population and observation, or use --mock."
        )
    sources = {
        role: make_source(data, role, mock=mock, encoding=file.encoding) for role, data in _data(file, path).items()
    }
    meta = from_sources(sources, study=file.study, path=path)
    rows = None
    for number, block in enumerate(file.plan, 1):
        with placed(f"plan, item {number}", meta):
            columns = block.model_dump(exclude_none=True)
            if "plan" in columns:
                raise InputError("a column cannot be named plan", hint="Check the indentation.")
            rows = plan(**columns) if rows is None else add_plan(rows, **columns)
    meta = meta.define_plan(rows)
    sections: tuple[Mapping[str, StrictModel], ...] = (
        file.populations,
        file.observations,
        file.parameters,
        file.analyses,
    )
    with placed("", meta):
        for kind, section in zip(KINDS, sections, strict=True):
            for name, definition in section.items():
                fields = definition.model_dump(exclude_none=True)
                meta = define(meta, kind, name, {**fields.pop("extra", {}), **fields})
    meta = meta.meta_build()
    check_runnable(meta)
    return meta


def _data(file: PlanFile, path: Path) -> dict[str, Path]:
    return {role: path.parent / name.replace("\\", "/") for role, name in file.data.items()}


def example_plan(study: Path, *, mock: bool = False) -> Meta:
    """The example plan, on the demo study wherever that is."""
    file = load_settings(PlanFile, EXAMPLE_PLAN)
    data = {role: str(study.resolve() / name.removeprefix("study/")) for role, name in file.data.items()}
    return build_plan(file.model_copy(update={"data": data}), EXAMPLE_PLAN, mock=mock)
