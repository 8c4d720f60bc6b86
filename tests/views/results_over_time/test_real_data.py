"""The browser's numbers against NumPy's, on Rho's adbds.csv and CDISC's adlbc.dsjc, read here without our readers."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest

from r4subreport import results_over_time

pytestmark = pytest.mark.requirement("CHART-X18")

_EVERY_MEASURE = """async (chart) => {
  const menu = chart.querySelector("[name=measure]"), seen = [];
  const texts = (selector) => [...chart.querySelectorAll(selector)].map((node) => node.textContent);
  for (const option of menu.options) {
    option.selected = true;
    menu.dispatchEvent(new Event("change"));
    await chart.work;
    const marks = (name) => [...chart.querySelectorAll(`.${name}_marks path`)].map((path) => path.__data__.datum);
    const visits = texts('[aria-label^="X-axis"] .role-axis-label text');
    const groups = texts(".role-legend-label text");
    const outliers = marks("outliers");
    for (const box of marks("boxes")) {
      const dots = outliers.filter((dot) => dot.visit === box.visit && dot.slot === box.slot);
      const names = { measure: option.text, visit: visits[box.visit], group: groups[box.slot] ?? "All" };
      const people = parseInt(chart.querySelector(".r4-count").textContent);
      seen.push({ ...box, ...names, people, outliers: dots.reduce((sum, dot) => sum + dot.count, 0) });
    }
  }
  return JSON.stringify(seen);
}"""
KEYS = ["measure", "visit", "group"]
NUMBERS = ["n", "min", "p05", "q1", "median", "q3", "p95", "max", "mean", "sd"]


def numpy_statistics(records, method="linear"):
    rows, people = [], records.groupby("measure").USUBJID.nunique()
    for key, sample in records.groupby(KEYS).value:
        x = sample.to_numpy()
        q = np.percentile(x, [5, 25, 50, 75, 95], method=method)
        outliers = np.sum((x < q[0] - 1e-11) | (x > q[4] + 1e-11))
        sd = x.std(ddof=1) if len(x) > 1 else np.nan
        rows.append((*key, len(x), x.min(), *q, x.max(), x.mean(), sd, outliers, people[key[0]]))
    return pd.DataFrame(rows, columns=[*KEYS, *NUMBERS, "outliers", "people"])


def assert_same(found, expected):
    found, expected = (frame.sort_values(KEYS).set_index(KEYS) for frame in (found, expected))
    assert len(found) > 100
    assert found.index.tolist() == expected.index.tolist()
    names = [name for name in expected if name in found]
    np.testing.assert_allclose(found[names].astype(float), expected[names], rtol=1e-12, atol=1e-12)


def in_browser(chart):
    return pd.DataFrame(json.loads(chart.root.evaluate(_EVERY_MEASURE)))


def test_rho(show, shared):
    path = shared / "data/lab/rho-data-library/renderer-specific/adbds.csv"
    data = pd.read_csv(path, converters={"STRESN": lambda text: float(text or "nan")})
    data = data.dropna(subset=["STRESN", "VISIT", "TEST"])
    data = data.assign(measure=data.TEST + " (" + data.STRESU + ")", visit=data.VISIT, value=data.STRESN, group="All")
    expected = numpy_statistics(data[~data.VISIT.str.contains("Unscheduled|Early Termination")])
    chart = show(path, groups="ARM", filters="SEX", color_by="srot_none")
    found = in_browser(chart)
    assert_same(found, expected)
    assert sorted(found["max"]) == sorted(expected["max"])  # not a digit is lost on the way into the page
    assert_same(results_over_time(path).statistics, expected)

    chart.choose("Group", "ARM").choose("SEX", "F").tick("Unscheduled visits").tick("Log")
    assert_same(in_browser(chart), numpy_statistics(data[(data.SEX == "F") & (data.value > 0)].assign(group=data.ARM)))


def test_cdisc(show, shared):
    path = shared / "data/lab/cdisc-adam-msg/adlbc.dsjc"
    header, *rows = map(json.loads, gzip.decompress(path.read_bytes()).splitlines())
    data = pd.DataFrame(rows, columns=[column["name"] for column in header["columns"]])
    data = data.assign(measure=data.PARAM, visit=data.AVISIT, group=data.TRTA, value=pd.to_numeric(data.AVAL))
    data = data[data.value.notna() & (data.visit != "")]
    settings = {"groups": "TRTA", "filters": ["SEX", "AGEGR1"]}
    chart = show(path, **settings)
    assert chart.legend() == ["Placebo", "Xanomeline Low Dose", "Xanomeline High Dose"]
    assert_same(in_browser(chart), numpy_statistics(data))

    chart.choose("SEX", "M").choose("AGEGR1", "65-80").tick("Change from baseline").tick("SAS")
    changes = data.assign(value=data.value - pd.to_numeric(data.BASE)).query("SEX == 'M' and AGEGR1 == '65-80'")
    expected = numpy_statistics(changes.dropna(subset="value"), "averaged_inverted_cdf")
    assert_same(in_browser(chart), expected)

    starts = [{"value_col": "SEX", "start": "M"}, {"value_col": "AGEGR1", "start": "65-80"}]
    opening = {**settings, "filters": starts, "quantiles": "sas", "change_from_baseline": True}
    saved = results_over_time(path, opening).statistics
    assert_same(saved.assign(measure=saved.measure.str.removesuffix(", change from baseline")), expected)
