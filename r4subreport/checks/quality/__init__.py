"""The quality pillar: would the package be accepted, and are the data what the define says they are?"""

from r4subreport.checks.quality.config import QualityConfig
from r4subreport.checks.quality.run import RULES, check_quality

__all__ = ["RULES", "QualityConfig", "check_quality"]
