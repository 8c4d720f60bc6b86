"""The options of the built-in analyses. They come from the analysis's definition and from the plan row's columns."""

import difflib
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from r4subreport.analysis.entries import Entry, as_list
from r4subreport.analysis.over_time import ChartSettings
from r4subreport.errors import InputError
from r4subreport.read.settings import StrictModel, load_settings

_DEFINITION = ("name", "label", "title", "function", "footnotes")

# A list in a plan column would be crossed, so there several values are written as "n;prop".
_Several = BeforeValidator(
    lambda value: [part.strip() for part in value.split(";")] if isinstance(value, str) else value
)
Shown = Annotated[tuple[Literal["n", "prop", "total", "diff", "diff_ci", "diff_p"], ...], _Several, Field(min_length=1)]
Columns = Annotated[tuple[str, ...], _Several]


class Options(StrictModel):
    def columns(self, parameter: Entry) -> list[str]:
        """The columns that the analysis needs in the observation table."""
        return []


class SummaryOptions(Options):
    display: Shown = ("n", "prop", "total")
    reference_group: str | None = None
    ci: float = Field(0.95, gt=0, lt=1)


class SpecificOptions(SummaryOptions):
    display: Shown = ("n", "prop", "total", "diff", "diff_ci")
    components: Annotated[tuple[Literal["soc", "par"], ...], _Several, Field(min_length=1)] = ("soc", "par")
    filter_method: Literal["percent", "count"] = "percent"
    filter_criteria: float = Field(0, ge=0)
    sort_order: Literal["alphabetical", "count_des", "count_asc"] = "alphabetical"

    def columns(self, parameter: Entry) -> list[str]:
        names = {"soc": parameter.soc or "AEBODSYS", "par": (as_list(parameter.var) or ["AEDECOD"])[0]}
        return [name for component, name in names.items() if component in self.components]


class ForestOptions(SpecificOptions):
    display: Shown = ("n", "prop", "diff", "diff_ci")
    components: Annotated[tuple[Literal["soc", "par"], ...], _Several, Field(min_length=1, max_length=1)] = ("par",)


class ListingOptions(Options):
    var_name: Columns = ()
    sort_by: Columns = ()

    def columns(self, parameter: Entry) -> list[str]:
        return [*self.var_name, *self.sort_by]


class BaselineOptions(Options):
    display_total: bool = True
    use_na: Literal["ifany", "always", "no"] = "ifany"
    decimal_places_summary: int = Field(1, ge=0, le=10)
    decimal_places_percent: int = Field(1, ge=0, le=10)


class OverTimeOptions(Options):
    settings: ChartSettings = Field(default_factory=lambda: load_settings(ChartSettings, None))


OPTIONS: dict[str, type[Options]] = {
    "ae_summary": SummaryOptions,
    "ae_specific": SpecificOptions,
    "ae_forest": ForestOptions,
    "ae_forestly": ForestOptions,
    "ae_listing": ListingOptions,
    "base_char": BaselineOptions,
    "results_over_time": OverTimeOptions,
}


def analysis_options(analysis: Entry, columns: Mapping[str, Any], *, strict: bool = True) -> Any:
    """The options of a built-in analysis. Unless ``strict``, a key far from any option is left for another function."""
    model = OPTIONS[analysis.function]
    given = {key: value for key, value in analysis.items() if key not in _DEFINITION} | dict(columns)
    if not strict:
        given = {
            key: value for key, value in given.items() if difflib.get_close_matches(key, model.model_fields, 1, 0.8)
        }
    try:
        return load_settings(model, given)
    except InputError as error:
        place = ", ".join(filter(None, (f"analysis {analysis.name!r}", error.place)))
        raise InputError(error.cause, place=place, hint=error.hint) from None
