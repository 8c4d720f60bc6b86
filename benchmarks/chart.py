"""The results-over-time page with a million records: its size, its first drawing, and its answer to a control."""

import statistics
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser

from benchmarks.measure import Figure, chromium
from r4subreport import results_over_time
from r4subreport.publish.render import render_blocks

RECORDS, VISITS = 1_000_000, 10
SETTINGS = {"groups": ["TRTA", "SEX"], "filters": ["SEX", "SITEID"]}

# Each function resolves once the chart has been drawn and the browser has painted it.
_PAINTED = """() => new Promise((done) => {
  const poll = () => document.querySelector("r4-chart[aria-busy=false]")
    ? requestAnimationFrame(() => setTimeout(() => done(performance.now()))) : setTimeout(poll, 2);
  poll();
})"""
_CHANGE = f"""async (name) => {{
  const named = [...document.querySelectorAll(`r4-chart [name="${{name}}"]`)];
  const control = named.find((each) => each.type != "radio" || !each.checked);
  const start = performance.now();
  if (control.type == "select-one") control.selectedIndex = (control.selectedIndex + 1) % control.length;
  else if (control.type == "number") control.valueAsNumber *= 0.9;
  else control.checked = !control.checked;
  control.dispatchEvent(new Event("change"));
  return (await ({_PAINTED})()) - start;
}}"""
_CONTROLS = ("measure", "group", "filter.SEX", "upper", "scale", "values", "quantiles", "violins", "outliers")


def lab_data(measures: int) -> pd.DataFrame:
    """Results with all sixteen digits, which compress least, and a baseline and a normal range for each."""
    random = np.random.default_rng(1)
    participants = RECORDS // (measures * VISITS)
    person, measure, visit = np.indices((participants, measures, VISITS)).reshape(3, -1)
    values = random.lognormal(3 + measure / 10, 0.4)
    sex = random.integers(2, size=participants)[person]
    return pd.DataFrame(
        {
            "USUBJID": np.array([f"STUDY-01-{number:06}" for number in range(participants)])[person],
            "PARAM": np.array([f"Test {number + 1} (U/L)" for number in range(measures)])[measure],
            "AVISIT": np.array([f"Week {2 * number}" for number in range(VISITS)])[visit],
            "AVISITN": visit,
            "AVAL": values,
            "BASE": np.repeat(values[::VISITS], VISITS),
            "ANRLO": 10.0 + sex,
            "ANRHI": 40.0 + 5 * sex,
            "TRTA": random.choice(["Placebo", "Low dose", "High dose"], participants)[person],
            "SEX": np.array(["F", "M"])[sex],
            "SITEID": random.integers(100, 140, participants)[person],
        }
    )


def _time_page(browser: Browser, path: Path) -> tuple[float, dict[str, list[float]]]:
    """Milliseconds from navigation to the first drawing, and for four changes of each control."""
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    page.goto(path.resolve().as_uri())
    first = page.evaluate(_PAINTED)
    controls = {name: [page.evaluate(_CHANGE, name) for _ in range(4)] for name in _CONTROLS}
    assert page.locator(".boxes_marks path").count() >= VISITS
    page.close()
    return first, controls


def run(scratch: Path) -> list[Figure]:
    figures = []
    with chromium() as browser:
        for measures in (20, 1):
            chart = results_over_time(lab_data(measures), SETTINGS)
            (path,) = render_blocks([chart], scratch, name=f"chart-{measures}", formats=("html",), engine="embedded")
            size, (first, answers) = path.stat().st_size / 1e6, _time_page(browser, path)
            controls = {name: statistics.median(times) for name, times in answers.items()}
            slowest = max(controls, key=lambda name: controls[name])
            work = f"chart of 1,000,000 records in {measures} measure{'s' * (measures > 1)}"
            typical = f"median control {statistics.median(controls.values()):.0f} ms"
            worst = f"slowest single answer {max(map(max, answers.values())):.0f} ms"
            figures += [
                Figure(f"{work}: page size", f"{size:.1f} MB", "", "", "under 15 MB", size < 15),
                Figure(f"{work}: first drawing", f"{first / 1000:.2f} s", "", "", "within 3 s", first < 3000),
                Figure(
                    f"{work}: slowest control ({slowest})",
                    f"{controls[slowest]:.0f} ms",
                    "",
                    f"{typical}, {worst}",
                    "within 300 ms",
                    controls[slowest] < 300,
                ),
            ]
    return figures
