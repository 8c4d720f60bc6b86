import pandas as pd
import pytest

from r4subreport.checks.config import QualityConfig
from r4subreport.checks.package.transport import check_names_and_labels
from r4subreport.demo.transport import write_xpt
from r4subreport.read.submission.package import read_study
from r4subreport.records.loading import open_records

pytestmark = pytest.mark.requirement("QUAL-06")


def test_only_formats_that_do_not_come_with_sas_warn(tmp_path):
    usual = ["8.", "BEST12.", "NLNUM8.", "DATE9.", "E8601DT19.", "IS8601DA10.", "YYMMDDN8.", "TOD8.", "EURDFDD8."]
    rarer = ["DEUDFDD8.", "JDATEYMD12.", "JNENGO10.", "DTWEEKV11.", "YYWEEKV7.", "PDJULG4.", "ND8601DA8.", "HDATE17."]
    custom = ["SEXF.", "DATEF9.", "VISIT2.", "E8601ZZ8.", "EURDFOO8."]
    formats = {f"V{number}": name for number, name in enumerate([*usual, *rarer, *custom])}
    write_xpt(tmp_path / "adsl.xpt", pd.DataFrame(dict.fromkeys(formats, (1.0,))), "ADSL", formats=formats)
    with open_records(read_study(tmp_path)) as records:
        outcomes = list(check_names_and_labels("ADSL", None, records.datasets[0], "utf-8", QualityConfig()))
    warned = [each.location for each in outcomes if (each.indicator_id, each.result) == ("Q-SAS-FORMAT", "warn")]
    assert [formats[location.removeprefix("ADSL.")] for location in warned] == custom
