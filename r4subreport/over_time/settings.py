"""The chart's settings. Those of Rho's safety-results-over-time keep their names, so that its settings objects work."""

import re
import warnings
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from r4subreport.errors import R4SubWarning
from r4subreport.read.datasets.text_dates import DateOrder
from r4subreport.read.files.settings import ONE_OR_MORE, StrictModel

UNGROUPED = "srot_none"

_MARKS = [("line", None), ("circle", None), ("circle", 1.75)]  # the type and radius of each of the original's marks
# Webcharts settings that mean nothing here, with the original's defaults. Any other value is met with a warning.
_WEBCHARTS: dict[str, Any] = {
    "x": {"type": "ordinal", "behavior": "flex", "sort": "alphabetical-ascending"},
    "marks": _MARKS,
    **dict.fromkeys(("width", "height", "max_width", "margin", "padding", "transitions", "exportable")),
}
_WEBCHARTS_Y: dict[str, Any] = {"behavior": "flex", "stat": "mean", "domain": [None, None]}


Names = Annotated[tuple[str, ...], ONE_OR_MORE]
Colour = Annotated[str, Field(pattern=r"^(#[0-9a-fA-F]{3,8}|[a-zA-Z]+|rgba?\([\d\s.,%]+\))$")]


def _is_default(value: Any, default: Any) -> bool:
    if isinstance(value, Mapping) and isinstance(default, Mapping):
        return all(_is_default(inner, default.get(key)) for key, inner in value.items())
    if isinstance(value, list) and default == _MARKS:
        return [isinstance(mark, Mapping) and (mark.get("type"), mark.get("radius")) for mark in value] == _MARKS
    return value is None or value == default


def _without(settings: Any, unused: Mapping[str, Any], prefix: str = "") -> Any:
    if not isinstance(settings, Mapping):
        return settings
    for key, default in unused.items():
        if not _is_default(settings.get(key), default):
            warnings.warn(f"The Webcharts setting {prefix}{key} has no effect here.", R4SubWarning, stacklevel=2)
    return {key: value for key, value in settings.items() if key not in unused}


def visit_pattern(text: str) -> re.Pattern[str]:
    """Compile ``/pattern/flags``, as JavaScript writes it, or a bare pattern. An empty one matches nothing."""
    literal = re.fullmatch(r"/(.*)/([a-z]*)", text, re.DOTALL)
    pattern, flags = literal.groups() if literal else (text, "")
    return re.compile(pattern or "(?!)", re.IGNORECASE if "i" in flags else 0)


def _column(description: str) -> Any:
    return Field(default=None, description=f"{description}. By default the chart looks for its usual names.")


class TimeSettings(StrictModel):
    value_col: str | None = _column("The column of visit names")
    order_col: str | None = _column("The column that orders visits")
    label: str = Field(default="Visit", description="The title of the horizontal axis.")
    order: Names = Field(default=(), description="Visits to put first, in this order. The others follow.")
    rotate_tick_labels: bool = Field(default=True, description="Turn visit names by 45 degrees.")
    vertical_space: float = Field(
        default=100, ge=0, description="The greatest height of turned visit names, in pixels."
    )


class Group(StrictModel):
    value_col: str = Field(description="The column, in the data or in ADSL or DM.")
    label: str | None = Field(default=None, description="Its name on the page. The default is the column's name.")

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"value_col": value} if isinstance(value, str) else value


class Filter(Group):
    start: str | None = Field(default=None, description="The level shown at first and in the PDF. The default is all.")


class YAxis(StrictModel):
    type: Literal["linear", "log"] = Field(default="linear", description="The scale at first, and in the PDF.")

    @model_validator(mode="before")
    @classmethod
    def _from_webcharts(cls, value: Any) -> Any:
        return _without(value, _WEBCHARTS_Y | dict.fromkeys(("column", "label", "format")), "y.")


class Legend(StrictModel):
    order: Names = Field(default=(), description="Group levels to put first, in this order. The others follow.")
    mark: Literal["square", "circle"] = Field(default="square", description="The shape of the legend's keys.")

    @model_validator(mode="before")
    @classmethod
    def _from_webcharts(cls, value: Any) -> Any:
        return _without(value, {"label": None, "location": None}, "legend.")


class ChartSettings(StrictModel):
    """How to read the data, and what the chart shows at first. ``""`` switches an optional column off."""

    id_col: str | None = _column("The column of subject ids")
    measure_col: str | None = _column("The column of measure names")
    value_col: str | None = _column("The column of results")
    unit_col: str | None = _column("The column of units")
    normal_col_low: str | None = _column("The column of lower limits of normal")
    normal_col_high: str | None = _column("The column of upper limits of normal")
    baseline_col: str | None = _column("The column of baseline results")
    baseline_visit: str | None = Field(default=None, description="Take each subject's baseline from this visit.")
    time_settings: TimeSettings = Field(default_factory=TimeSettings, description="The visits and their axis.")

    start_value: str | None = Field(default=None, description="The measure shown at first, with or without its unit.")
    filters: Annotated[tuple[Filter, ...], ONE_OR_MORE] = Field(
        default=(), description="Columns to filter by: names, or value_col with label and start."
    )
    groups: Annotated[tuple[Group, ...], ONE_OR_MORE] = Field(
        default=(), description="Columns to group by: names, or value_col with label."
    )
    color_by: str | None = Field(
        default=None,
        description=f"The column to group by at first, or {UNGROUPED}. The default is the first of groups.",
    )
    subjects: str | None = Field(
        default=None,
        description="The path of ADSL or DM from the settings file, for groups and filters that the data lacks. "
        "By default the chart looks in the data's folder.",
    )

    boxplots: bool = Field(default=True, description="Show box plots at first.")
    outliers: bool = Field(default=True, description="Show results outside the 5th and 95th percentiles at first.")
    violins: bool = Field(default=False, description="Show violin plots at first.")
    normal_range: bool = Field(default=True, description="Show the normal range at first.")
    change_from_baseline: bool = Field(
        default=False, description="Show the change from baseline at first, not the result."
    )
    visits_without_data: bool = Field(
        default=False, description="Show visits that have no data for the measure at first."
    )
    unscheduled_visits: bool = Field(default=False, description="Show unscheduled visits at first.")
    unscheduled_visit_pattern: str | None = Field(
        default="/unscheduled|early termination/i", description="A regular expression that finds unscheduled visits."
    )
    unscheduled_visit_values: Names = Field(
        default=(), description="The names of unscheduled visits. They replace the pattern."
    )
    missingValues: Names = Field(
        default=("", "NA", "N/A"),
        description="Texts that mean no result or no measure. A measure named NA is sodium, and is always kept.",
    )

    quantiles: Literal["linear", "sas"] = Field(
        default="linear", description="linear interpolates, as R and NumPy do; sas is SAS's default, PCTLDEF=5."
    )
    decimals: int | None = Field(
        default=None,
        ge=0,
        le=12,
        description="Decimals of the minimum and maximum. By default they are taken from the data.",
    )
    participant_ids: bool = Field(
        default=True, description="Show subject ids in tooltips. If false, the page holds no id."
    )

    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark of results stored as text.")
    date_order: DateOrder | None = Field(default=None, description="How to read a date such as 01/02/2024.")
    encoding: str | None = Field(default=None, description="The data file's encoding, if it cannot be detected.")
    sheet: str | None = Field(default=None, description="The sheet to read, in a workbook.")

    y: YAxis = Field(default_factory=YAxis, description="The vertical axis.")
    legend: Legend = Field(default_factory=Legend, description="The legend.")
    colors: Annotated[tuple[Colour, ...], ONE_OR_MORE] = Field(
        default=(), description="The groups' colours, in legend order."
    )
    gridlines: Literal["x", "y", "xy", "none"] | None = Field(default="y", description="Which axes have grid lines.")
    aspect: float = Field(
        default=3, gt=0, description="The plot's width divided by its height. The height stays from 340 to 900 pixels."
    )
    resizable: bool = Field(default=True, description="Follow the width of the page.")

    @model_validator(mode="before")
    @classmethod
    def _from_webcharts(cls, value: Any) -> Any:
        return _without(value, _WEBCHARTS)

    @field_validator("unscheduled_visit_pattern")
    @classmethod
    def _compiles(cls, text: str | None) -> str | None:
        try:
            visit_pattern(text or "")
        except re.error as error:
            raise ValueError(f"not a regular expression ({error})") from error
        return text
