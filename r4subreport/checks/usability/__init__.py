"""The usability pillar: how easily a reviewer can find their way around the package."""

from r4subreport.checks.usability.config import UsabilityConfig, usability_config_default
from r4subreport.checks.usability.indicators import (
    assess_annotation_coverage,
    assess_define_completeness,
    assess_label_quality,
    assess_reviewer_guide,
    check_usability,
    usability_indicators,
)
from r4subreport.checks.usability.rules import RULES
from r4subreport.checks.usability.summary import UsabilityResult, usability_summary

__all__ = [
    "RULES",
    "UsabilityConfig",
    "UsabilityResult",
    "assess_annotation_coverage",
    "assess_define_completeness",
    "assess_label_quality",
    "assess_reviewer_guide",
    "check_usability",
    "usability_config_default",
    "usability_indicators",
    "usability_summary",
]
