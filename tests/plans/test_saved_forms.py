"""Each public ADaM and lab dataset gives the same tables and chart statistics however SAS, R or Excel saved it.

The first records of each stand for it, in one form from each program. With R4SUBREPORT_WHOLE_DATASETS set, every
record is written in every form, which takes minutes.
"""

import os
from itertools import islice

import pandas as pd
import pyarrow as pa
import pytest

import r4subreport as r4
from r4subreport.read.datasets import dataset_info, iter_batches
from tests.saved import EXCEL, SAS, R

pytestmark = [pytest.mark.filterwarnings("ignore::r4subreport.R4SubWarning"), pytest.mark.requirement("PLAN-15")]

RECORDS = None if os.environ.get("R4SUBREPORT_WHOLE_DATASETS") else 250
PACKAGES = ("pilot3/m5/datasets/rconsortiumpilot3/analysis/adam/datasets", "cdisc-adam-msg", "phuse-tdf-adam")
FINDINGS = [
    *(f"package/{name}.xpt" for name in ("cdisc-adam-msg/adcibc", "cdisc-adam-msg/adlbhy", "phuse-tdf-adam/adcibc")),
    *(f"package/{name}.xpt" for name in ("cdisc-sdtm-msg/lb", "cdisc-send-cber1/lb", "phuse-send-nimble/LB")),
    *(f"whole/cdisc-adam-msg/ad{name}.dsjc" for name in ("lbc", "lbcpv", "lbh", "lbhpv", "vs", "adas", "npix")),
    "lab/rho-data-library/renderer-specific/adbds.csv",
]
EVENTS = {
    "flagged": "TRTEMFL == 'Y'",
    "dated": "ASTDT >= TRTSDT & ASTDT <= TRTEDT + 30",
    "long": "is.na(AENDT) | AENDT - ASTDT > 7 & AEACN != 'NA'",
}


def writers(turn):
    return [each[turn % len(each)] for each in (SAS, R, EXCEL)] if RECORDS else [*SAS, *R, *EXCEL]


def records(path):
    frame = pa.Table.from_batches(islice(iter_batches(path), RECORDS and 1))[:RECORDS].to_pandas()
    frame.attrs["formats"] = {variable.name: variable.format for variable in dataset_info(path).variables}
    return frame


def tables(adsl, adae, adtte):
    described = ["AGE", "AGEGR1", "SEX", "RACE", "BMIBL", "WEIGHTBL", "DURDIS", "DTHFL", "DISCONFL", "TRTSDT"]
    rows = (
        r4.plan("ae_summary", "apat", list(EVENTS), "any;ser;dth")
        .add_plan("ae_specific", "apat", "dated", "any", display="n;prop;total")
        .add_plan("ae_listing", "apat", "dated", "any", sort_by="AENDT;ASTDT")
        .add_plan("ae_summary", "ended", "times", "any")
        .add_plan("base_char", "apat", parameter=";".join(described))
    )
    meta = r4.meta_adam(adae, adsl, adtte=adtte).define_plan(rows)
    meta = meta.define_population("apat", group="TRT01A", subset="SAFFL == 'Y' & TRTSDT < '2014-06-01'")
    meta = meta.define_population("ended", group="TRT01A", subset="RFENDTC >= '2013-10-05' & RFENDTC > RFSTDTC")
    meta = meta.define_observation("times", data="adtte", subset="ADT - STARTDT >= 28 & CNSR == 0")
    for name, subset in EVENTS.items():
        meta = meta.define_observation(name, subset=subset)
    for name in described:
        meta = meta.define_parameter(name, var=name, label=name)
    outputs = meta.run_plan()
    return [(output.table.to_numpy().tolist(), [n for n in output.data_notes if ".csv" not in n]) for output in outputs]


@pytest.mark.parametrize("package", PACKAGES, ids=lambda name: name.partition("/")[0])
def test_tables(shared, tmp_path, package):
    paths = [shared / "data/package" / package / f"{name}.xpt" for name in ("adsl", "adae", "adtte")]
    frames = [records(path) for path in paths]
    for frame, path in zip(frames, paths, strict=True):
        frame.attrs["name"] = path.stem.upper()
    expected = tables(*(frames if RECORDS else paths))
    assert all(len(table) > 2 for table, _ in expected)
    for writer in writers(PACKAGES.index(package)):
        saved = [writer(frame, tmp_path / path.stem) for frame, path in zip(frames, paths, strict=True)]
        assert tables(*saved) == expected, writer.__name__


def charts(data, has_baseline):
    settings = {"unscheduled_visits": True, "quantiles": "sas", "subjects": ""}
    views = [settings, {**settings, "change_from_baseline": True}] if has_baseline else [settings]
    return pd.concat(r4.results_over_time(data, view).statistics for view in views)


@pytest.mark.parametrize("name", FINDINGS)
def test_chart_statistics(shared, tmp_path, name):
    frame = records(shared / "data" / name)
    has_baseline = ("BASE" in frame and frame["BASE"].notna().any()) or (
        "LBBLFL" in frame and "Y" in set(frame["LBBLFL"])
    )
    expected = charts(frame if RECORDS else shared / "data" / name, has_baseline)
    for writer in writers(FINDINGS.index(name)):
        found = charts(writer(frame, tmp_path / "findings"), has_baseline)
        pd.testing.assert_frame_equal(found, expected, rtol=1e-8, atol=1e-6, obj=writer.__name__)
