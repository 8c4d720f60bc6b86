"""The options of the built-in analyses. They come from the analysis's definition and from the plan row's columns."""

import difflib
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from r4subreport.errors import located
from r4subreport.over_time import ChartSettings
from r4subreport.plans.definition.entries import Entry, as_list
from r4subreport.read.files.settings import StrictModel, load_settings

_DEFINITION = ("name", "label", "title", "function", "footnotes")

# A list in a plan column would be crossed, so there several values are written as "n;prop".
_Several = BeforeValidator(
    lambda value: [part.strip() for part in value.split(";")] if isinstance(value, str) else value
)
_PARTS = "The parts shown: counts, percentages, the total, differences, intervals, p-values."
Shown = Annotated[tuple[Literal["n", "prop", "total", "diff", "diff_ci", "diff_p"], ...], _Several, Field(min_length=1)]
Columns = Annotated[tuple[str, ...], _Several]


class Options(StrictModel):
    def columns(self, parameter: Entry) -> list[str]:
        """The columns that the analysis needs in the observation table."""
        return []


class SummaryOptions(Options):
    display: Shown = Field(default=("n", "prop", "total"), description=_PARTS)
    reference_group: str | None = Field(
        default=None, description="The reference arm. The default is the second of two arms, or the first of more."
    )
    ci: float = Field(default=0.95, gt=0, lt=1, description="The confidence level, as a fraction.")


class SpecificOptions(SummaryOptions):
    display: Shown = Field(default=("n", "prop", "total", "diff", "diff_ci"), description=_PARTS)
    components: Annotated[tuple[Literal["soc", "par"], ...], _Several, Field(min_length=1)] = Field(
        default=("soc", "par"), description="The rows: body systems (soc), terms (par) or both."
    )
    filter_method: Literal["percent", "count"] = Field(
        default="percent", description="Whether filter_criteria is a percentage or a count."
    )
    filter_criteria: float = Field(
        default=0, ge=0, description="Show a row only if at least one arm reaches this value."
    )
    sort_order: Literal["alphabetical", "count_des", "count_asc"] = Field(
        default="alphabetical", description="Sort the rows by name, or by the count in all arms."
    )

    def columns(self, parameter: Entry) -> list[str]:
        names = {"soc": parameter.soc or "AEBODSYS", "par": (as_list(parameter.var) or ["AEDECOD"])[0]}
        return [name for component, name in names.items() if component in self.components]


class ForestOptions(SpecificOptions):
    display: Shown = Field(default=("n", "prop", "diff", "diff_ci"), description="A forest plot ignores this.")
    components: Annotated[tuple[Literal["soc", "par"], ...], _Several, Field(min_length=1, max_length=1)] = Field(
        default=("par",), description="The rows: body systems (soc) or terms (par)."
    )


class VolcanoOptions(ForestOptions):
    display: Shown = Field(
        default=("n", "prop", "diff", "diff_ci", "diff_p"), description="A volcano plot ignores this."
    )


class ListingOptions(Options):
    var_name: Columns = Field(default=(), description="The variables to list. The default is the usual ones of ADAE.")
    sort_by: Columns = Field(default=(), description="The variables to sort by. The default is the order of the data.")

    def columns(self, parameter: Entry) -> list[str]:
        return [*self.var_name, *self.sort_by]


class BaselineOptions(Options):
    display_total: bool = Field(default=True, description="Show a column for all arms together.")
    use_na: Literal["ifany", "always", "no"] = Field(default="ifany", description="When to show the Missing row.")
    decimal_places_summary: int = Field(default=1, ge=0, le=10, description="Decimals of means, SDs and quantiles.")
    decimal_places_percent: int = Field(default=1, ge=0, le=10, description="Decimals of percentages.")


class OverTimeOptions(Options):
    settings: ChartSettings = Field(
        default_factory=lambda: load_settings(ChartSettings, None),
        description="The chart's settings. The plan sets the groups.",
    )


OPTIONS: dict[str, type[Options]] = {
    "ae_summary": SummaryOptions,
    "ae_specific": SpecificOptions,
    "ae_forest": ForestOptions,
    "ae_forestly": ForestOptions,
    "ae_volcano": VolcanoOptions,
    "ae_listing": ListingOptions,
    "base_char": BaselineOptions,
    "results_over_time": OverTimeOptions,
}


def analysis_options(analysis: Entry, columns: Mapping[str, Any], *, strict: bool = True) -> Any:
    """The options of a built-in analysis. Unless ``strict``, a key far from any option is left for another function."""
    model = OPTIONS[analysis.function]
    given = {key: value for key, value in analysis.items() if key not in _DEFINITION} | dict(columns)
    if not strict:
        given = {key: given[key] for key in given if difflib.get_close_matches(key, model.model_fields, 1, 0.8)}
    with located(f"analysis {analysis.name!r}"):
        return load_settings(model, given)
