"""The trace pillar: whether each ADaM variable can be followed back to SDTM."""

from r4subreport.checks.trace.build import build_trace_model, trace_study
from r4subreport.checks.trace.config import TraceConfig, trace_config_default
from r4subreport.checks.trace.model import TraceModel, compute_trace_levels
from r4subreport.checks.trace.rules import RULES, check_trace, trace_indicator_scores, trace_model_to_evidence

__all__ = [
    "RULES",
    "TraceConfig",
    "TraceModel",
    "build_trace_model",
    "check_trace",
    "compute_trace_levels",
    "trace_config_default",
    "trace_indicator_scores",
    "trace_model_to_evidence",
    "trace_study",
]
