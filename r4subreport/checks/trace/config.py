"""The traceability settings."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from r4subreport.checks.editable import EditableSettings
from r4subreport.errors import suggest
from r4subreport.evidence import RESULTS, SEVERITIES
from r4subreport.read.files.settings import load_settings

_Level = Literal["L0", "L1", "L2", "L3"]
_SEVERITIES = {"L0": "high", "L1": "medium", "L2": "low", "L3": "info"}
_RESULTS = {"L0": "fail", "L1": "warn", "L2": "warn", "L3": "pass"}


class TraceConfig(EditableSettings):
    severity_by_level: dict[str, str] = Field(
        default=_SEVERITIES, description="The severity at each trace level, L0 to L3."
    )
    result_by_level: dict[str, str] = Field(default=_RESULTS, description="The result at each trace level, L0 to L3.")
    confidence_threshold_L3: float = Field(
        0.8, ge=0, le=1, description="The confidence from which a link counts for level 3 without a derivation."
    )
    uppercase_datasets: bool = Field(default=True, description="Whether dataset names are reported in capitals.")

    @field_validator("severity_by_level", "result_by_level")
    @classmethod
    def _complete_levels(cls, given: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        defaults, allowed = (_RESULTS, RESULTS) if info.field_name == "result_by_level" else (_SEVERITIES, SEVERITIES)
        for level, value in given.items():
            if level not in defaults:
                raise ValueError(f"unknown level {level!r}. {suggest(level, defaults)}")
            if value not in allowed:
                raise ValueError(f"{level} cannot be {value!r}. {suggest(value, allowed)}")
        return {**defaults, **given}


TraceSettings = TraceConfig | Mapping[str, Any] | None


def trace_config_default(
    severity_by_level: Mapping[_Level, Literal["info", "low", "medium", "high", "critical"]] | None = None,
    result_by_level: Mapping[_Level, Literal["pass", "fail", "warn", "na"]] | None = None,
    confidence_threshold_L3: float = 0.8,
    uppercase_datasets: bool = True,
) -> TraceConfig:
    """Choose the settings of the traceability checks.

    Parameters
    ----------
    severity_by_level
        The severity at each trace level, ``"L0"`` to ``"L3"``. A level that is left out keeps its default.
    result_by_level
        The result at each trace level. A level that is left out keeps its default.
    confidence_threshold_L3
        The confidence, from 0 to 1, at which a link with no derivation reaches level 3.
    uppercase_datasets
        Whether dataset names are reported in capitals.

    Returns
    -------
    TraceConfig
        The settings, to pass as ``config`` to `build_trace_model`.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.trace_config_default(result_by_level={"L2": "pass"}).result_by_level
    {'L0': 'fail', 'L1': 'warn', 'L2': 'pass', 'L3': 'pass'}
    """
    settings = {
        "severity_by_level": severity_by_level or {},
        "result_by_level": result_by_level or {},
        "confidence_threshold_L3": confidence_threshold_L3,
        "uppercase_datasets": uppercase_datasets,
    }
    return load_settings(TraceConfig, settings)
